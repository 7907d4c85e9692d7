"""Daiya."""
