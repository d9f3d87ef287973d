"""Catches what a worker prints, from Python or from native code, trial by trial."""

import ctypes
import os
import sys
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager

HEAD_BYTES = 4_000
TAIL_BYTES = 16_000
"""Of a longer output, only the beginning and the end are kept."""
STREAMS = {"stdout": 1, "stderr": 2}


class Printed:
    """Standard output and standard error together, in a file that has no name."""

    def __init__(self) -> None:
        self._file = tempfile.TemporaryFile(buffering=0)  # noqa: SIM115 - it lasts as the worker does
        self._c_library = ctypes.CDLL(None)
        self._streams = {name: getattr(sys, name) for name in STREAMS}

    @contextmanager
    def catching(self) -> Iterator[None]:
        """Outside this block the streams are Ray's, whose logs explain a worker's death."""
        self._flush()
        originals = {stream: os.dup(stream) for stream in STREAMS.values()}
        for stream in originals:
            os.dup2(self._file.fileno(), stream)
        try:
            yield
        finally:
            self._flush()
            for stream, original in originals.items():
                os.dup2(original, stream)
                os.close(original)

    def add(self, text: str) -> None:
        """What an earlier step of the trial printed, perhaps on another worker."""
        self._file.write(text.encode())

    def so_far(self) -> str:
        """What has reached the file. Another thread may ask this."""
        descriptor = self._file.fileno()
        size = os.fstat(descriptor).st_size
        if size <= HEAD_BYTES + TAIL_BYTES:
            return os.pread(descriptor, size, 0).decode(errors="replace")
        head = os.pread(descriptor, HEAD_BYTES, 0)
        tail = os.pread(descriptor, TAIL_BYTES, size - TAIL_BYTES)
        gap = f"\n[{size - HEAD_BYTES - TAIL_BYTES:,} bytes left out]\n".encode()
        return (head + gap + tail).decode(errors="replace")

    def take(self) -> str:
        """All that was printed since the last call."""
        self._flush()
        self._restore_streams()
        if self._file.seek(0, os.SEEK_END) == 0:  # Most trials print nothing.
            return ""
        text = self.so_far()
        self._file.seek(0)
        self._file.truncate()
        return text

    def _restore_streams(self) -> None:
        """The next trial must not suffer because this one closed or replaced a stream."""
        for name, descriptor in STREAMS.items():
            if self._streams[name].closed:
                self._streams[name] = os.fdopen(descriptor, "w", buffering=1, closefd=False)
            setattr(sys, name, self._streams[name])

    def _flush(self) -> None:
        for stream in (sys.stdout, sys.stderr):
            try:  # noqa: SIM105 - `suppress` would cost a short trial a percent of its time
                stream.flush()
            except Exception:
                pass  # An algorithm may have closed or replaced it.
        self._c_library.fflush(None)
