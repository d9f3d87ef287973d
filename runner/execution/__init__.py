"""The driver: which trials run next, in which batches, and what becomes of their records."""
