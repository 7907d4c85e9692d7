"""Observed beside predicted: timetables run on random or recorded cars."""
