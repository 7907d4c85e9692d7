"""What a timetable costs."""
