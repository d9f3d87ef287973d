"""What the trials say: the summary, comparisons and tests."""
