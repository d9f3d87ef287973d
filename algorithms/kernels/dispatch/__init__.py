"""Given which units run: their outputs, and the prices."""
