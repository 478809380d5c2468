"""Special functions for writing families."""
