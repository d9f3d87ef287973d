"""Cases and schedules as files: a package for each format, and `formats` to choose among them."""
