"""Which units run: one unit's path, priority lists, repair and searches."""
