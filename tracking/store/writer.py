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
from tracking.store.cases import case_path
from tracking.store.log import PARTIAL, Log, write_bytes
from tracking.store.log_files import LOG_FOLDER, open_log
from tracking.store.manifest import Manifest, digest
from tracking.store.recovery import with_recovered
from tracking.store.union import unite
from tracking.store.versions import Latest, Version, archive

FLUSH_SECONDS = 0.25
MOST_WAITING_BATCHES = 256


class StoreError(OSError):
    """The disk refused a write. What was stored before is intact."""


def study_folder(workspace: Path, name: str) -> Path:
    """One folder directly inside the workspace, whatever the name holds, and never the same for two names."""
    unsafe = r'[\x00-\x1f/\\:*?"<>|%]|^\.|[. ]$|^m(?=lflow(\.db|-artifacts))'
    escaped = re.sub(unsafe, lambda match: f"%{ord(match[0]):02X}", name)
    return workspace / (
        escaped if len(escaped.encode()) <= 200 else f"{escaped[:40]}-{digest(name)}"
    )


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
    """Hold the study's folder. The system frees the lock if the process dies."""
    lock = FileLock(folder / ".lock")
    try:
        folder.mkdir(parents=True, exist_ok=True)
        lock.acquire(timeout=0)
    except Timeout:
        message = f"{folder} is in use by another uclab; wait for it, or {alternative}"
        raise InputError(message) from None
    except OSError as error:
        raise InputError(f"cannot write to {folder}: {error.strerror}; {alternative}") from None
    try:
        for leftover in folder.rglob(f".*{PARTIAL}"):
            leftover.unlink()
        yield
    finally:
        lock.release()


def record_study(
    folder: Path, manifest: Manifest, cases: Mapping[str, Case], sources: Mapping[str, bytes]
) -> str | None:
    """Make this the study's current version. Earlier versions stay under `versions/`.

    If the folder showed a union of versions that is wider than this one, return the union's name.
    """
    latest = Latest(folder)
    shown = with_recovered(folder, latest.intact, open_log(folder / LOG_FOLDER))
    union = unite(shown) if len(shown) > 1 else None
    if union and (not union.united or manifest.covers(union)):
        union = None
    with writing_to(folder):
        for case_id, case in cases.items():
            if not (path := case_path(folder, case_id)).exists():
                write_bytes(path, gzip.compress(case_to_json(case).encode(), compresslevel=3))
        for version, source in sources.items():
            write_bytes(folder / "code" / f"{version}.py", source)
        new = Version.of(manifest)
        earlier = [*latest.versions, *shown, *([Version.of(union)] if union else [])]
        archive(folder, (version for version in earlier if version.name != new.name))
        latest.replace([new], manifest)
        Log(folder / LOG_FOLDER).tidy()
    return union.version if union else None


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
    """Appends finished trials on a thread of its own, so that a slow disk does not hold up scheduling."""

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
        self._closing.set()
        self._thread.join()
        self.check()

    def _run(self) -> None:
        closing = False
        while not closing:
            closing = self._closing.wait(
                FLUSH_SECONDS if self._waiting.qsize() < MOST_WAITING_BATCHES // 2 else 0
            )
            tables = [self._waiting.get() for _ in range(self._waiting.qsize())]
            if tables and not self._failure:
                try:
                    self._log.append(tables)
                except Exception as error:
                    self._failure = error
