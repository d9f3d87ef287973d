"""The classic methods that the papers learn from or compare with."""
