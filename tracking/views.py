"""The plain tables and the report in a study's folder. They are derived from the log at any time."""

from collections.abc import Iterable
from pathlib import Path

import pandas as pd
import pyarrow as pa

from tracking.log import replacing, write_parquet
from tracking.snapshot import SCHEDULE_SCHEMA, Snapshot
from tracking.store import writing_to
from tracking.summary import summarise

MOST_SCHEDULE_ROWS = 10_000_000
REPORT_FILE = "report.html"
STAMP_FILE = ".views"
FILES = ("trials.parquet", "summary.parquet", "schedules.parquet", "curves.parquet", "violations.parquet")


def write_views(snapshot: Snapshot) -> None:
    folder = snapshot.folder
    stamp = folder / STAMP_FILE
    if all((folder / name).exists() for name in (STAMP_FILE, *FILES)) and stamp.read_text() == snapshot.stamp:
        return
    frames = {"trials": snapshot.trials, "summary": summarise(snapshot), "curves": snapshot.curves}
    frames |= {"violations": snapshot.violations()} | {f"tables/{name}": t for name, t in snapshot.tables.items()}
    if len(snapshot.references):
        frames["references"] = snapshot.references[
            ["trial_id", "case", "scenario", "status", "cost", "lower_bound", "seconds"]
        ]
    with writing_to(folder):
        for outdated in (stamp, folder / "references.parquet", *folder.glob("tables/*.parquet")):
            outdated.unlink(missing_ok=True)
        for name, frame in frames.items():
            with replacing(folder / f"{name}.parquet") as partial:
                frame.to_parquet(partial, index=False, compression="zstd")
        write_parquet(folder / "schedules.parquet", SCHEDULE_SCHEMA, schedules_of(snapshot, snapshot.trials))
        stamp.write_text(snapshot.stamp)


def write_report(snapshot: Snapshot, again: bool = False) -> Path:
    """Unless `again`, a report that is up to date is left alone."""
    path = snapshot.folder / REPORT_FILE
    if again or not path.exists() or snapshot.stamp.encode() not in path.read_bytes():
        from tracking.report.page import write_page  # It loads matplotlib and scipy's statistics.

        with writing_to(snapshot.folder):
            write_page(snapshot, path)
    return path


def schedules_of(snapshot: Snapshot, trials: pd.DataFrame, most_rows: int = MOST_SCHEDULE_ROWS) -> Iterable[pa.Table]:
    """These trials' schedules, or only each configuration's best if all would take too many rows."""
    keys = trials["configuration"]
    cells = keys.map({key: (item := snapshot.configurations[key]).units * item.periods for key in keys.unique()})
    if cells.sum() > most_rows:
        trials = trials.sort_values("cost", kind="stable").drop_duplicates("configuration")
    return snapshot.schedules(trials["trial_id"])
