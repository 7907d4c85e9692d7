"""Limited change: the best timetables within a few moves of today's. docs/method.md has the method."""
