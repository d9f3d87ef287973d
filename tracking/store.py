"""Writes a study's folder: its manifest, its inputs, and its trials as they finish."""

import gzip
import queue
import re
import threading
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path

import pyarrow as pa
from filelock import FileLock, Timeout

from scenarios import Case, InputError
from scenarios.case import case_to_json
from tracking.log import PARTIAL, Log, replacing
from tracking.manifest import MANIFEST_FILE, Manifest, digest, require_known_format

FLUSH_SECONDS = 0.25
MOST_WAITING_BATCHES = 256


class StoreError(OSError):
    """The disk refused a write. What was stored before is intact."""


def study_folder(workspace: Path, name: str) -> Path:
    """One folder directly inside the workspace, whatever the name holds, and never the same for two names."""
    unsafe = r'[\x00-\x1f/\\:*?"<>|%]|^\.|[. ]$|^m(?=lflow(\.db|-artifacts))'
    escaped = re.sub(unsafe, lambda match: f"%{ord(match[0]):02X}", name)
    return workspace / (escaped if len(escaped.encode()) <= 200 else f"{escaped[:40]}-{digest(name)}")


@contextmanager
def writing_to(folder: Path) -> Iterator[None]:
    """Turn a failed write into a message that says what to do."""
    try:
        yield
    except StoreError:
        raise
    except OSError as error:
        raise StoreError(
            f"cannot write to {folder}: {error.strerror or error}. What was stored is intact. "
            "Free some space or mend the folder, then run the same command again"
        ) from error


@contextmanager
def locked(folder: Path) -> Iterator[None]:
    """Hold the study's folder. The system frees the lock if the process dies."""
    lock = FileLock(folder / ".lock")
    try:
        folder.mkdir(parents=True, exist_ok=True)
        lock.acquire(timeout=0)
    except Timeout:
        raise InputError(f"{folder} is in use by another uclab; wait for it, or choose another --out") from None
    except OSError as error:
        raise InputError(f"cannot write to {folder}: {error.strerror}; choose another --out") from None
    try:
        for leftover in folder.rglob(f".*{PARTIAL}"):
            leftover.unlink()
        yield
    finally:
        lock.release()


def record_study(folder: Path, manifest: Manifest, cases: Mapping[str, Case], sources: Mapping[str, bytes]) -> None:
    """Make this the study's current version. Earlier versions stay under `versions/`."""
    current = folder / MANIFEST_FILE
    if current.exists():
        require_known_format(current)
    with writing_to(folder):
        for case_id, case in cases.items():
            if not (path := folder / "cases" / f"{case_id}.json.gz").exists():
                _write(path, gzip.compress(case_to_json(case).encode(), compresslevel=3))
        for version, source in sources.items():
            _write(folder / "code" / f"{version}.py", source)
        if current.exists() and (earlier := current.read_bytes()) != manifest.text.encode():
            _write(folder / "versions" / f"{digest(earlier.decode(errors='replace'))}.json", earlier)
    update_manifest(folder, manifest)


def update_manifest(folder: Path, manifest: Manifest) -> None:
    with writing_to(folder):
        _write(folder / MANIFEST_FILE, manifest.text.encode())


def _write(path: Path, content: bytes) -> None:
    if not path.exists() or path.read_bytes() != content:
        with replacing(path) as partial:
            partial.write_bytes(content)


class TrialWriter:
    """Appends finished trials on a thread of its own, so that a slow disk does not hold up scheduling."""

    def __init__(self, folder: Path) -> None:
        self._folder, self._log = folder, Log(folder / "log")
        self._waiting: queue.Queue[pa.Table] = queue.Queue(MOST_WAITING_BATCHES)
        self._closing = threading.Event()
        self._failure: Exception | None = None
        self._thread = threading.Thread(target=self._run, name="uclab-store")
        self._thread.start()

    def add(self, records: pa.Table) -> None:
        self._waiting.put(records)

    def check(self) -> None:
        """Raise the error that stopped the writing, if there is one."""
        if self._failure:
            with writing_to(self._folder):
                raise self._failure

    def close(self) -> None:
        self._closing.set()
        self._thread.join()
        self.check()

    def _run(self) -> None:
        closing = False
        while not closing:
            closing = self._closing.wait(FLUSH_SECONDS if self._waiting.qsize() < MOST_WAITING_BATCHES // 2 else 0)
            tables = [self._waiting.get() for _ in range(self._waiting.qsize())]
            if tables and not self._failure:
                try:
                    self._log.append(tables)
                except Exception as error:
                    self._failure = error
