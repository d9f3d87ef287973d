"""Sweeps: the points that an algorithm was tried at, and how much each parameter matters."""
