"""From a sheet as it is laid out to plain columns, with a row for each train or cut."""
