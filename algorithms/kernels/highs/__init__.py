"""All that touches HiGHS: building a model, and running it."""
