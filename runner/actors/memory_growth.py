"""Tells a worker when its trials have left too much memory behind."""

import gc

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
            gc.collect()  # Garbage in cycles is no leak.
            self.bytes += self._change()

    def excuse(self) -> None:
        """Leave out the change since the last call, which a new worker would pay again."""
        self._change()

    def _change(self) -> int:
        before = self._resident
        self._resident = self._process.memory_info().rss
        return self._resident - before
