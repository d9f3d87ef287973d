"""Tells a worker when its trials have left too much memory behind."""

import ctypes
import gc
import sys

import psutil

MIB = 1024 * 1024
MOST_GROWTH_BYTES = 256 * MIB


class MemoryGrowth:
    """What a process has gained, beyond the cost of loading and compiling each algorithm once."""

    def __init__(self) -> None:
        self._process = psutil.Process()
        self._resident = self._process.memory_info().rss
        self.bytes = 0

    @property
    def excessive(self) -> bool:
        return self.bytes > MOST_GROWTH_BYTES

    def measure(self) -> None:
        """Count the change since the last call."""
        self.bytes += self._change()
        if self.excessive:
            _release_unused()
            self.bytes += self._change()

    def excuse(self) -> None:
        """Leave out the change since the last call, which a new worker would pay again."""
        _release_unused()  # Or else releasing it later would hide as much growth.
        self._change()

    def _change(self) -> int:
        before = self._resident
        self._resident = self._process.memory_info().rss
        return self._resident - before


def _release_unused() -> None:
    """Garbage in cycles is no leak, and nor is freed memory that the C library keeps for later."""
    gc.collect()
    if sys.platform == "linux" and (trim := getattr(ctypes.CDLL(None), "malloc_trim", None)):
        trim(0)
