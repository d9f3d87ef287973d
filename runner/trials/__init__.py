"""One trial: its method, its run, its judging and its record."""
