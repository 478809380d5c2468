"""Starts, the search for a maximum, and the diagnosis of what it finds."""
