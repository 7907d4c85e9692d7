"""A table's columns, and the part that each plays."""
