"""The tables, figures and sentences on a study's sweeps."""
