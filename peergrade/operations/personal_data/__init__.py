"""Giving one student a copy of their data, and erasing it."""
