"""Writes a study's folder: its manifest, its inputs, and its trials as they finish."""

import fcntl
import gzip
import os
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
from tracking.store.cases import case_path, code_path
from tracking.store.log import PARTIAL, Log, write_bytes
from tracking.store.log_files import LOG_FOLDER, open_log
from tracking.store.manifest import Manifest, digest
from tracking.store.migrations.recovery import with_recovered
from tracking.store.union import unite
from tracking.store.versions import Latest, Version, archive, note_replaced

FLUSH_SECONDS = 0.25
MOST_WAITING_BATCHES = 256
LONGEST_FOLDER_BYTES = 200
"""File systems allow 255."""
SHORTENED_LENGTH = 40
CASE_COMPRESSION = 3
LOCK_FILE = ".lock"
LOCK_SECONDS = 0.1
"""`is_locked` takes a free lock for an instant, which must not turn a run away."""

_UNSAFE_IN_NAMES = re.compile(
    r"""
    [\x00-\x1f/\\:*?"<>|%]          # What some file system refuses, and the escape itself.
    | ^\. | [. ]$                   # A hidden name, or an ending that Windows drops.
    | ^m(?=lflow(\.db|-artifacts))  # The workspace's own files.
    """,
    re.VERBOSE,
)


class StoreError(OSError):
    """The disk refused a write. What was stored before is intact."""


def study_folder(workspace: Path, name: str) -> Path:
    """A folder directly inside the workspace, whatever the name holds. No two names share one."""
    escaped = _UNSAFE_IN_NAMES.sub(lambda match: f"%{ord(match.group()):02X}", name)
    if len(escaped.encode()) > LONGEST_FOLDER_BYTES:
        return workspace / f"{escaped[:SHORTENED_LENGTH]}-{digest(name)}"
    return workspace / escaped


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
def locked(folder: Path, alternative: str = "choose another --out") -> Iterator[None]:
    """Hold the study's folder, and clear away the files that a crash left half written."""
    with holding(folder, alternative):
        for leftover in folder.rglob(f".*{PARTIAL}"):
            if not leftover.is_dir():  # The report clears its own when it writes them again.
                leftover.unlink()
        yield


@contextmanager
def holding(folder: Path, alternative: str) -> Iterator[None]:
    """Keep every other uclab from writing there. The system frees the lock if the process dies."""
    lock = FileLock(folder / LOCK_FILE)
    try:
        folder.mkdir(parents=True, exist_ok=True)
        lock.acquire(timeout=LOCK_SECONDS)
    except Timeout:
        message = f"{folder} is in use by another uclab; wait for it, or {alternative}"
        raise InputError(message) from None
    except OSError as error:
        raise InputError(f"cannot write to {folder}: {error.strerror}; {alternative}") from None
    try:
        yield
    finally:
        lock.release()


def is_locked(folder: Path) -> bool:
    """Whether a uclab holds the folder now. Unlike `FileLock`, this makes and changes no file."""
    try:
        descriptor = os.open(folder / LOCK_FILE, os.O_RDONLY | os.O_NONBLOCK)
    except OSError:
        return False
    try:
        fcntl.flock(descriptor, fcntl.LOCK_SH | fcntl.LOCK_NB)
    except OSError as error:
        return isinstance(error, BlockingIOError)  # Some file systems have no locks.
    finally:
        os.close(descriptor)
    return False


def record_study(
    folder: Path, manifest: Manifest, cases: Mapping[str, Case], sources: Mapping[str, bytes]
) -> str | None:
    """Make this the study's current version. Earlier versions stay under `versions/`.

    If the folder showed a union of versions that is wider than this one, return the union's name.
    """
    latest = Latest(folder)
    shown = with_recovered(folder, latest.intact, open_log(folder / LOG_FOLDER))
    union = _wider_union(shown, manifest)
    new = Version.of(manifest)
    earlier = [*latest.versions, *shown]
    if union:
        earlier.append(Version.of(union))
    with writing_to(folder):
        _write_inputs(folder, cases, sources)
        replaced = {version.name: version for version in earlier if version.name != new.name}
        archive(folder, replaced.values())
        note_replaced(folder, list(replaced))
        latest.replace([new], manifest)
        Log(folder / LOG_FOLDER).tidy()
    return union.version if union else None


def _wider_union(shown: list[Version], manifest: Manifest) -> Manifest | None:
    """The union of the versions shown, if it is none of them and has more than the manifest."""
    if len(shown) <= 1:
        return None
    union = unite(shown)
    return union if union.united and not manifest.covers(union) else None


def _write_inputs(folder: Path, cases: Mapping[str, Case], sources: Mapping[str, bytes]) -> None:
    for case_id, case in cases.items():
        path = case_path(folder, case_id)
        if not path.exists():
            write_bytes(path, gzip.compress(case_to_json(case).encode(), CASE_COMPRESSION))
    for version, source in sources.items():
        write_bytes(code_path(folder, version, source), source)


def update_manifest(folder: Path, manifest: Manifest) -> None:
    """Record how far a run has come. What another copy has brought in since it began stays."""
    latest = Latest(folder)
    others = [version for version in latest.intact if not _is_stage_of(version.manifest, manifest)]
    new = Version.of(manifest)
    with writing_to(folder):
        latest.replace([new, *others], unite([new, *others]))


def _is_stage_of(earlier: Manifest, manifest: Manifest) -> bool:
    return earlier.study == manifest.study and manifest.covers(earlier)


class TrialWriter:
    """Appends finished trials on a thread of its own, so that a slow disk holds nothing up."""

    def __init__(self, folder: Path) -> None:
        self._folder = folder
        self._log = Log(folder / LOG_FOLDER)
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
        """Write what is still waiting, and then `check`."""
        self._closing.set()
        self._thread.join()
        self.check()

    def _run(self) -> None:
        closing = False
        while not closing:
            is_filling_up = self._waiting.qsize() >= MOST_WAITING_BATCHES // 2
            closing = self._closing.wait(0 if is_filling_up else FLUSH_SECONDS)
            tables = [self._waiting.get() for _ in range(self._waiting.qsize())]
            if tables and not self._failure:
                try:
                    self._log.append(tables)
                except Exception as error:
                    self._failure = error
