"""Giving one student a copy of their data, and the page that erases it."""
