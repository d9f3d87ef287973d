"""The record: a study's manifest and its log of trials, written and read."""
