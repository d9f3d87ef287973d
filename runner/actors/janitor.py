"""Cleans up after a private Ray, however its driver ends.

After a SIGKILL, Ray's agents would stay for minutes. So this runs as a script beside the driver,
and acts when its input closes. It ends the processes whose working folder is inside the folder
that was made for this run, and no others.
"""

import contextlib
import os
import shutil
import signal
import subprocess
import sys
from collections.abc import Iterator
from pathlib import Path

import psutil

MOST_SWEEPS = 5


@contextlib.contextmanager
def janitor_of(scratch: Path) -> Iterator[None]:
    """Keep a janitor during the block, and wait at its end until the folder is gone."""
    # In a process group of its own, Ctrl-C cannot end it before it has begun to ignore signals.
    command = [sys.executable, "-P", __file__, str(scratch)]
    janitor = subprocess.Popen(command, stdin=subprocess.PIPE, cwd="/", process_group=0)
    try:
        yield
    finally:
        janitor.communicate()  # Popen's own exit would not wait after a KeyboardInterrupt.


def _clean_up(scratch: Path) -> None:
    # While Ray starts, a process may start another between our finding it and ending it.
    for _ in range(MOST_SWEEPS):
        if not _end_processes_in(scratch):
            break
    shutil.rmtree(scratch, ignore_errors=True)


def _end_processes_in(scratch: Path) -> bool:
    """Return whether there were any."""
    ended = []
    for process in psutil.process_iter():
        with contextlib.suppress(psutil.Error, OSError):
            works_in_scratch = Path(process.cwd()).is_relative_to(scratch)
            is_driver = process.pid == os.getppid()
            if works_in_scratch and not is_driver:
                process.kill()
                ended.append(process)
    psutil.wait_procs(ended, timeout=1)
    return bool(ended)


if __name__ == "__main__":
    # A batch system sends these to every process.
    for stop in signal.Signals:
        if stop.name in ("SIGINT", "SIGTERM", "SIGHUP"):
            signal.signal(stop, signal.SIG_IGN)
    sys.stdin.read()
    _clean_up(Path(sys.argv[1]).resolve())
