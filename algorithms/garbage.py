"""Spares Python's garbage collector work that frees nothing."""

import gc
from collections.abc import Iterator
from contextlib import contextmanager

OBJECTS_BETWEEN_COLLECTIONS = 200_000
"""Python's own figure is 700."""


@contextmanager
def collecting_seldom() -> Iterator[None]:
    """For work that makes millions of lasting objects, which would be searched again and again."""
    thresholds = gc.get_threshold()
    gc.set_threshold(OBJECTS_BETWEEN_COLLECTIONS)
    try:
        yield
    finally:
        gc.set_threshold(*thresholds)
