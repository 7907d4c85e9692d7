"""Inbound trains that recur in a log: by name or planned time, as one long cut a day, or as a busy window."""
