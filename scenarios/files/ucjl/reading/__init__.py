"""From the format to a case or a schedule."""
