"""The timetable run today, and how far a new one may stray from it."""
