"""Thermal units: their data, the checks on it, their restrictions, and their costs and rules."""
