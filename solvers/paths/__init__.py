"""Layered graphs, linear bounds on their paths, and rings."""
