"""The validated input: clock, arrivals and limits."""
