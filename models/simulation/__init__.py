"""Timetables run car by car. Nothing here comes from models.loss, so each can check the other."""
