"""Questions about life, and the ways to put an interval on their answers."""
