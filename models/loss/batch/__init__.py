"""The exact loss of many timetables at once, for the proof by cuts."""
