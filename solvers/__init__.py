"""Optimisation over arrays. Nothing here knows about trains."""
