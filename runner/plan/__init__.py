"""What must run: a study expanded into configurations, each with its identity."""
