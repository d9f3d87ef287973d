"""Steps that several algorithms share. Schedules are arrays of shape (units, periods)."""
