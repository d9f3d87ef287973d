"""A trial that solves a long horizon window by window, with any algorithm."""
