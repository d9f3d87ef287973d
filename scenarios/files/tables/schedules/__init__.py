"""Schedules from any tool or paper: long or wide, with outputs or with on and off alone."""
