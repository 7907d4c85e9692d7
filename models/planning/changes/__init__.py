"""Limited change: the best timetables within a few moves of today's. docs/changes.md has the method."""
