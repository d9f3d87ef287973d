"""Counts a study's trials without reading its schedules, which are nearly all of its bytes."""

from datetime import datetime
from pathlib import Path
from typing import NamedTuple

import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq

from scenarios import InputError
from tracking.store.log_files import (
    LARGEST_BUFFERED_BYTES,
    LOG_FOLDER,
    LogFile,
    LogRows,
    log_paths,
    open_file,
)
from tracking.store.manifest import Manifest
from tracking.store.schema import ESSENTIAL_COLUMNS
from tracking.store.trial_index import index_trials


class Tally(NamedTuple):
    """How far one version of a study has come. The trials of reference bounds do not count."""

    stored: int
    planned: int
    failed: int
    """Stored trials without a valid schedule: infeasible, timed out, or ended in error."""
    errors: int
    last_run: datetime | None
    """When the newest of them finished."""
    is_complete: bool
    """Whether all are stored that can be. A plan that failed leaves nothing to hold."""


def tally(log: LogRows, manifest: Manifest) -> Tally:
    references = [one.id for one in manifest.configurations if one.role == "reference"]
    trials = index_trials(log, manifest)
    trials = trials[~trials["configuration"].isin(references)]
    newest = log.frame(["finished"], trials.index.to_numpy())["finished"].max()
    failures = trials.loc[trials["status"] != "ok", "configuration"].value_counts().to_dict()
    unheld = sum(failures.get(one.holds, 0) * one.scenarios for one in manifest.configurations)
    return Tally(
        stored=len(trials),
        planned=manifest.size,
        failed=sum(failures.values()),
        errors=int((trials["status"] == "error").sum()),
        last_run=None if pd.isna(newest) else newest.to_pydatetime(),
        is_complete=len(trials) + unheld >= manifest.size,
    )


def skim_log(folder: Path) -> tuple[LogRows, list[Path]]:
    """The files of a study's log that open, and the paths of those that do not.

    Of a large file only the pages that are read are checked, so this is for counting alone.
    """
    while True:
        listed = log_paths(folder / LOG_FOLDER)
        opened = {path: _skim_file(path) for path in listed}
        if log_paths(folder / LOG_FOLDER) == listed:  # Else a running study has merged some.
            files = [file for file in opened.values() if file is not None]
            return LogRows(files), [path for path, file in opened.items() if file is None]


def _skim_file(path: Path) -> LogFile | None:
    try:
        if not path.is_file():
            return None
        if path.stat().st_size <= LARGEST_BUFFERED_BYTES:
            return open_file(path)
        parquet = pq.ParquetFile(path, page_checksum_verification=True)
    except (InputError, OSError, pa.ArrowException):
        return None
    if not set(ESSENTIAL_COLUMNS) <= set(parquet.schema_arrow.names):
        return None
    return LogFile(path, parquet, parquet.schema_arrow, has_checksum=True)
