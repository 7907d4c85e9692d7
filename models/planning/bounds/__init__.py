"""Lower bounds on a timetable's loss."""
