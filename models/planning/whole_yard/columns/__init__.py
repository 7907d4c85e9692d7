"""Column generation: each destination offers timetables, and a master problem chooses among them."""
