"""Tells a study's runs from those of a colleague's study of the same name.

A study gets a random identity when it is first logged to a shared store. The identity is the name
of an empty file in the study's folder, so it moves with the folder, and a copy of one folder over
another leaves both identities. Where the file is missing, the log decides: a run that shows one
of our records, to the millisecond, was made from this study or from a copy of it.
"""

import uuid
from collections import defaultdict
from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any

import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq

from scenarios import InputError
from tracking.mirror.run_content import is_planned, start_of
from tracking.mirror.runs import PARENT, STUDY, WITNESS, Run
from tracking.store.manifest import Manifest
from tracking.store.snapshot import manifest_of
from tracking.store.writer import writing_to

IDENTITIES = "identities"
RECORD_COLUMNS = ["trial_id", "configuration", "finished", "seconds"]


def witness_of(trial: Mapping[str, Any]) -> str:
    """Names one record. The same trial, run by someone else, starts at another time."""
    return f"{trial['trial_id']}@{start_of(trial)}"


def identity_of(folder: Path) -> str:
    """The identity that new runs get."""
    if not identities_of(folder):
        _add_identity(folder, uuid.uuid4().hex)
    return min(identities_of(folder))


def our_runs(folder: Path, manifest: Manifest, runs: list[Run], own_database: bool) -> list[Run]:
    """Those of an experiment's runs that mirror this study.

    In the workspace's own database, every run that names no identity is ours. If the log proves
    a run to be ours, the study takes on the identity that the run names.
    """
    identities = identities_of(folder)

    def is_marked_ours(run: Run) -> bool:
        if STUDY in run.tags:
            return run.tags[STUDY] in identities
        return own_database

    mirrored = [run for run in runs if run.key]
    doubtful = [run for run in mirrored if not is_marked_ours(run)]
    if not doubtful:
        return mirrored
    records = _records(folder)
    records = records[records["configuration"].isin({run.configuration for run in doubtful})]
    witnesses = {witness_of(record) for record in records.to_dict("records")}
    proven = {run.id for run in doubtful if _witness_in(run) in witnesses}
    regained = {run.tags[STUDY] for run in doubtful if run.id in proven and STUDY in run.tags}
    for identity in regained:
        _add_identity(folder, identity)
        identities.add(identity)

    ours = proven | {run.id for run in mirrored if is_marked_ours(run)}
    unmarked = [run for run in doubtful if STUDY not in run.tags]
    ours |= _unmarked_summaries(unmarked, proven, records)
    ours |= _unmarked_children(unmarked, ours, manifest)
    return [run for run in mirrored if run.id in ours]


def configurations_ever(folder: Path) -> set[str]:
    """Those that this copy of the study has stored, or that an earlier version of it lists."""
    known = set(_records(folder)["configuration"])
    for path in folder.glob("versions/*.json"):
        with suppress(InputError):  # A damaged earlier version must not stop the mirror.
            earlier = manifest_of(folder, path.stem)
            known.update(configuration.id for configuration in earlier.configurations)
    return known


def _witness_in(run: Run) -> str | None:
    """The record that a run claims to show, named as `witness_of` names it."""
    if run.is_summary:
        return run.tags.get(WITNESS)
    return f"{run.key}@{run.began}"


def _unmarked_summaries(unmarked: list[Run], proven: set[str], records: pd.DataFrame) -> set[str]:
    """uclab 0.1.0 gave a summary run no witness, so its figures and its children speak for it."""
    children = defaultdict(set)
    for run in unmarked:
        children[run.tags.get(PARENT)].add(run.id)
    durations = records.groupby("configuration")["seconds"].agg(set).to_dict()

    def is_ours(run: Run) -> bool:
        longest = run.metrics.get("seconds_max")
        if longest and longest in durations[run.key]:
            return True
        if children[run.id]:
            return children[run.id] <= proven
        return not run.metrics  # An interrupted sync left it empty, so it shows nobody's results.

    return {run.id for run in unmarked if run.key in durations and is_ours(run)}


def _unmarked_children(unmarked: list[Run], ours: set[str], manifest: Manifest) -> set[str]:
    """Those under our summary runs whose records have since been lost or replaced."""
    listed = {configuration.id: configuration for configuration in manifest.configurations}
    return {
        run.id
        for run in unmarked
        if not run.is_summary
        and run.tags.get(PARENT) in ours
        and run.configuration in listed
        and is_planned(listed[run.configuration], run.key)
    }


def _records(folder: Path) -> pd.DataFrame:
    """Every record in the log: of any version, and also those that another has superseded."""
    while True:
        paths = sorted(folder.glob("log/*.parquet"))
        frames = []
        for path in paths:
            with suppress(OSError, pa.ArrowInvalid):  # Reading the study reports a damaged file.
                frames.append(pq.ParquetFile(path).read(RECORD_COLUMNS).to_pandas())
        if all(path.exists() for path in paths):  # A running study merges its files.
            return pd.concat(frames) if frames else pd.DataFrame(columns=RECORD_COLUMNS)


def identities_of(folder: Path) -> set[str]:
    """A study has several once it has been merged with another."""
    return {path.name for path in folder.glob(f"{IDENTITIES}/*") if path.name.isalnum()}


def _add_identity(folder: Path, identity: str) -> None:
    if identity.isalnum():  # It may come from a server, and becomes a file's name.
        with writing_to(folder):
            (folder / IDENTITIES).mkdir(exist_ok=True)
            (folder / IDENTITIES / identity).touch()
