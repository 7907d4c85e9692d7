"""From a table to its meaning: which column plays which role, and which rows count."""
