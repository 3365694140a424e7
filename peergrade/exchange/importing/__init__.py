"""Saving what a file holds into a course: all or nothing, and undoable until release."""
