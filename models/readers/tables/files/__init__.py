"""From a file to a table of cells, whatever its format."""
