"""Cases and schedules as files."""
