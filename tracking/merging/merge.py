"""Adds the trials of some copies of a study to another, and shows their union."""

from collections.abc import Iterator
from contextlib import ExitStack
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd

from scenarios import InputError
from tracking.exports import write_report, write_views
from tracking.merging.paths import IDENTITIES_FOLDER, pair_folders
from tracking.store.cases import case_path, read_case, stored_case_ids, stored_code
from tracking.store.log import Log, write_bytes
from tracking.store.log_files import LOG_FOLDER, LogRows, open_log
from tracking.store.migrations.recovery import with_recovered
from tracking.store.parts import StoredParts
from tracking.store.schema import RECORD_KEY, TRIAL_KEY
from tracking.store.snapshot import Snapshot
from tracking.store.union import unite
from tracking.store.versions import (
    Latest,
    Version,
    archive,
    earlier_versions,
    folder_of_earlier,
    versions_shown,
)
from tracking.store.writer import locked, writing_to


class Addition(NamedTuple):
    """What one source brought, counted in trials."""

    source: Path
    new: int
    completed: int
    """Results for trials that the target had only as errors."""
    known: int
    """Trials that the target had already."""


class Merged(NamedTuple):
    """A study's folder after a merge."""

    snapshot: Snapshot
    additions: list[Addition]


class _Source:
    """A study's folder at one moment. It is only read, and so may be running or read-only."""

    def __init__(self, path: Path) -> None:
        """`path` is the folder, or the file of one of its earlier versions."""
        owner = folder_of_earlier(path)
        folder = owner or path
        self.path = path
        self.folder = folder
        # A run stores its manifest before its trials, so what is read later describes this log.
        self.log = open_log(folder / LOG_FOLDER)
        if owner:
            self.shown = [Version.read(path, folder)]
        else:
            self.shown = with_recovered(folder, versions_shown(folder), self.log)
        self.earlier = earlier_versions(folder)
        self.seen = Latest(folder).seen


def merge(sources: list[Path], target: Path) -> Iterator[Merged]:
    """Merge studies, and yield each when it is done.

    Args:
        sources: Studies' folders, workspaces, or files of earlier versions.
        target: A study's folder or a workspace. It may be new.

    Raises:
        InputError: The paths do not fit together, a target is in use, or a file is damaged. Every
            target is checked and locked before any changes.
    """
    pairs = pair_folders(sources, target)
    with ExitStack() as locks:
        for folder in pairs:
            locks.enter_context(locked(folder, "choose another target"))
        for folder, origins in pairs.items():
            yield _merge_study([_Source(origin) for origin in origins], folder)


def _merge_study(sources: list[_Source], folder: Path) -> Merged:
    """Each step leaves a study that opens, and the same merge again does the steps that remain."""
    with writing_to(folder):
        for source in sources:
            _copy_inputs(source, folder)
            archive(folder, source.earlier)
        _show_union(sources, folder)
        log = Log(folder / LOG_FOLDER)
        log.tidy()
        additions = [_add_trials(source, folder, log) for source in sources]
    snapshot = Snapshot(folder)
    _copy_parts(sources, snapshot)
    write_views(snapshot)
    write_report(snapshot)
    return Merged(snapshot, additions)


def _copy_parts(sources: list[_Source], snapshot: Snapshot) -> None:
    """The finished blocks of long trials that were interrupted, so that a run can go on."""
    trials = snapshot.trials
    finished = set(trials.loc[trials["status"] != "error", "trial_id"])
    for source in sources:
        StoredParts(snapshot.folder).take_from(StoredParts(source.folder), finished)


def _copy_inputs(source: _Source, folder: Path) -> None:
    """Cases, code and identities are named after their content, so those there already stay."""
    needed = {one.case_id for version in source.shown for one in version.manifest.configurations}
    for case_id in sorted(needed.union(stored_case_ids(source.folder))):
        copy = case_path(folder, case_id)
        if not _is_intact_case(copy):
            original = case_path(source.folder, case_id)
            read_case(original)  # A damaged file must not spread.
            write_bytes(copy, original.read_bytes())
    code = stored_code(source.folder).values()
    identities = source.folder.glob(f"{IDENTITIES_FOLDER}/[!.]*")
    for original in [*code, *identities]:
        copy = folder / original.relative_to(source.folder)
        if not copy.exists():
            write_bytes(copy, original.read_bytes())


def _is_intact_case(path: Path) -> bool:
    try:
        read_case(path)
    except InputError:
        return False
    return True


def _show_union(sources: list[_Source], folder: Path) -> None:
    """Make the folder show all that it and the sources show."""
    latest = Latest(folder)
    shown = with_recovered(folder, latest.versions, open_log(folder / LOG_FOLDER))
    versions: dict[str, Version] = {version.name: version for version in shown}
    for source in sources:
        versions |= {version.name: version for version in source.shown}
    union = unite(list(versions.values()))
    if not latest.is_settled_on(versions.keys(), union):
        # What a source has replaced stays replaced, should the result be copied back over it.
        latest.seen.update(*(source.seen for source in sources))
        latest.replace(list(versions.values()), union)


def _add_trials(source: _Source, folder: Path, log: Log) -> Addition:
    """Append the source's records that the folder lacks, and count them by trial."""
    held = open_log(folder / LOG_FOLDER)
    keys = LogRows([*held.files, *source.log.files]).frame(RECORD_KEY)
    incoming = keys.index >= len(held)
    wanted = np.flatnonzero(incoming & ~keys.duplicated()) - len(held)
    if len(wanted):
        log.append_from(source.log, wanted)

    finished = keys["status"] != "error"
    flags = {
        "offered": incoming,
        "offered_result": incoming & finished,
        "held": ~incoming,
        "held_result": ~incoming & finished,
    }
    groups = pd.DataFrame(flags).groupby([keys[name] for name in TRIAL_KEY], dropna=False)
    trials = groups.any().query("offered")
    new = int((~trials["held"]).sum())
    completed = int((trials["held"] & ~trials["held_result"] & trials["offered_result"]).sum())
    return Addition(source.path, new, completed, len(trials) - new - completed)
