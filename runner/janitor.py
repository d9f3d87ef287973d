"""Cleans up after a private Ray, however its driver ends. After a SIGKILL, Ray's agents would stay for minutes.

It runs as a script beside the driver, and acts when its input closes. It ends the processes whose working folder is
inside the folder that was made for this run, and no others.
"""

import contextlib
import shutil
import signal
import subprocess
import sys
from collections.abc import Iterator
from pathlib import Path

import psutil


@contextlib.contextmanager
def janitor_of(scratch: Path) -> Iterator[None]:
    with subprocess.Popen([sys.executable, "-P", __file__, scratch], stdin=subprocess.PIPE, cwd="/"):
        yield


def _clean_up(scratch: Path) -> None:
    ended = []
    for process in psutil.process_iter():
        with contextlib.suppress(psutil.Error, OSError):
            if Path(process.cwd()).is_relative_to(scratch) and process.pid != psutil.Process().ppid():
                process.kill()
                ended.append(process)
    psutil.wait_procs(ended, timeout=1)
    shutil.rmtree(scratch, ignore_errors=True)


if __name__ == "__main__":
    for name in ("SIGINT", "SIGTERM", "SIGHUP"):  # These reach the whole process group.
        signal.signal(getattr(signal, name, signal.SIGINT), signal.SIG_IGN)
    sys.stdin.read()
    _clean_up(Path(sys.argv[1]).resolve())
