"""From a case or a schedule to the format."""
