"""Saved results read back, and two plans side by side."""
