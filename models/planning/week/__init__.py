"""What a week adds: the trains for each group of days, and one daily timetable as a rival."""
