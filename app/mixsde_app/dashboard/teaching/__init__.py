"""Lessons, and the page as it is shown to a room."""
