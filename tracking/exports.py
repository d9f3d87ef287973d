"""The plain tables and the report in a study's folder. They are derived from the log at any time.

Each set has a seal: a digest of what it was made from, and of its own files. So a change to the
record makes it stale, and so does a file that is deleted, or that a copy overwrites or adds.
"""

import hashlib
import shutil
from collections.abc import Iterable, Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path

import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq

from tracking.analysis.summary import summarise
from tracking.report.extras import replacing_extra
from tracking.store.log import replacing, write_parquet
from tracking.store.manifest import digest
from tracking.store.named_tables import NamedTables
from tracking.store.snapshot import CODED_SCHEDULE_SCHEMA, Snapshot
from tracking.store.writer import writing_to

MOST_SCHEDULE_ROWS = 10_000_000
REPORT_FILE = "report.html"
REPORT_FOLDER = "report"
TABLES_SEAL = ".views"
REPORT_SEAL = ".report"
TABLES = ("trials", "summary", "schedules", "curves", "violations", "references", "refutations")
_REFERENCE_COLUMNS = [
    *("trial_id", "case", "scenario", "status"),
    *("cost", "caveat", "lower_bound", "seconds"),
]


def write_views(snapshot: Snapshot) -> None:
    """Write the study's tables. Those that are up to date are left alone."""
    folder = snapshot.folder
    if _is_sealed(snapshot, TABLES_SEAL, _table_paths(folder)):
        return
    frames = _frames(snapshot)
    with writing_to(folder):
        # If the writing stops half-way, a table is better missing than stale.
        for outdated in _table_paths(folder):
            outdated.unlink()
        for name, frame in frames.items():
            with replacing(folder / f"{name}.parquet") as partial:
                frame.to_parquet(partial, index=False, compression="zstd")
        schedules = schedules_of(snapshot, snapshot.trials)
        write_parquet(folder / "schedules.parquet", CODED_SCHEDULE_SCHEMA, schedules)
        _write_named_tables(snapshot.tables, folder / "tables")
        (folder / TABLES_SEAL).write_bytes(_seal(snapshot, _table_paths(folder)))


def _write_named_tables(tables: NamedTables, folder: Path) -> None:
    """A file for each name, all in one pass through the log."""
    with ExitStack() as stack:
        writers = {}
        for name, schema in tables.schemas.items():
            partial = stack.enter_context(replacing(folder / f"{name}.parquet"))
            writer = pq.ParquetWriter(partial, schema, compression="zstd")
            writers[name] = stack.enter_context(writer)
        for name, part in tables.parts():
            writers[name].write_table(part)


def _frames(snapshot: Snapshot) -> dict[str, pd.DataFrame]:
    """The tables that are small enough to be made in memory, by name."""
    frames = {"trials": snapshot.column_names.published(snapshot.trials)}
    frames["summary"] = snapshot.column_names.published(summarise(snapshot))
    frames["curves"] = snapshot.curves
    frames["violations"] = snapshot.violations()
    if len(snapshot.references):
        frames["references"] = snapshot.references.filter(_REFERENCE_COLUMNS)
    if len(snapshot.bounds.refutations):
        frames["refutations"] = snapshot.bounds.refutations
    return frames


def write_report(snapshot: Snapshot, again: bool = False, week: str | None = None) -> Path:
    """Write the report, and give its path. Unless `again`, one that is up to date is left alone.

    `week` is the date or the period from which a new report shows a long case in detail.
    """
    folder = snapshot.folder
    if again or not _is_sealed(snapshot, REPORT_SEAL, _report_paths(folder)):
        from tracking.report.page import write_page  # It loads matplotlib and scipy's statistics.

        with writing_to(folder):
            write_page(snapshot, folder / REPORT_FILE, week)
            (folder / REPORT_SEAL).write_bytes(_seal(snapshot, _report_paths(folder)))
    return folder / REPORT_FILE


def write_for_journal(snapshot: Snapshot, week: str | None = None) -> Path:
    """Write the figures and tables at a journal's sizes, and give their folder."""
    from tracking.report.journal.bundle import write_journal

    with _extra(snapshot, "journal") as folder:
        write_journal(snapshot, folder, week)
    return snapshot.folder / REPORT_FOLDER / "journal"


def write_for_iohanalyzer(snapshot: Snapshot) -> Path:
    """Write the searches' curves in IOHanalyzer's format, and give their folder.

    Raises:
        InputError: No method of the study has counted evaluations.
    """
    from tracking.report.benchmarking.iohanalyzer import write_iohanalyzer

    with _extra(snapshot, "iohanalyzer") as folder:
        write_iohanalyzer(snapshot, folder)
    return snapshot.folder / REPORT_FOLDER / "iohanalyzer"


@contextmanager
def _extra(snapshot: Snapshot, name: str) -> Iterator[Path]:
    destination = snapshot.folder / REPORT_FOLDER / name
    with writing_to(snapshot.folder), replacing_extra(destination, snapshot.stamp) as folder:
        yield folder


def remove_stale_report(snapshot: Snapshot) -> None:
    """For a run that stops early, and has no time to draw a new one."""
    folder = snapshot.folder
    if not _is_sealed(snapshot, REPORT_SEAL, _report_paths(folder)):
        with writing_to(folder):
            (folder / REPORT_FILE).unlink(missing_ok=True)
            shutil.rmtree(folder / REPORT_FOLDER, ignore_errors=True)


def _table_paths(folder: Path) -> list[Path]:
    paths = [*(folder / f"{name}.parquet" for name in TABLES), *folder.glob("tables/*.parquet")]
    return [path for path in paths if path.is_file()]


def _report_paths(folder: Path) -> list[Path]:
    paths = [folder / REPORT_FILE, *folder.glob(f"{REPORT_FOLDER}/[!.]*")]
    return [path for path in paths if path.is_file()]


def _seal(snapshot: Snapshot, paths: list[Path]) -> bytes:
    """A digest of these files, and of the record that they were made from."""
    contents = {}
    for path in paths:
        with path.open("rb") as file:
            name = path.relative_to(snapshot.folder).as_posix()
            contents[name] = hashlib.file_digest(file, "sha256").hexdigest()
    return digest([snapshot.stamp, contents]).encode()


def _is_sealed(snapshot: Snapshot, seal_file: str, paths: list[Path]) -> bool:
    path = snapshot.folder / seal_file
    return path.is_file() and path.read_bytes() == _seal(snapshot, paths)


def schedules_of(
    snapshot: Snapshot, trials: pd.DataFrame, most_rows: int = MOST_SCHEDULE_ROWS
) -> Iterable[pa.Table]:
    """These trials' schedules, or only each configuration's best if all take too many rows."""
    rows = 0
    for key, count in trials["configuration"].value_counts().items():
        configuration = snapshot.configurations[key]
        rows += count * configuration.units * configuration.periods
    if rows > most_rows:
        trials = trials.sort_values("cost", kind="stable").drop_duplicates("configuration")
    return snapshot.schedules(trials["trial_id"])
