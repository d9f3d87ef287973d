"""The exact mixed-integer model, and `milp`, which solves it plainly."""
