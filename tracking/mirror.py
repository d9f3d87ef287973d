"""Brings MLflow in line with the store. It can stop anywhere and start again, and logs nothing twice.

Each run carries the key of what it mirrors and, once it is complete, a digest of the content.
"""

import json
import math
import re
import sqlite3
import tempfile
import time
from collections.abc import Callable, Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from tracking.bulk_runs import FinishedRun, insert_runs
from tracking.log import write_parquet
from tracking.manifest import Configuration, Manifest, digest, label
from tracking.mlflow_client import ARTIFACTS, DATABASE, open_experiment
from tracking.snapshot import SCHEDULE_SCHEMA, Snapshot
from tracking.summary import summarise
from tracking.views import REPORT_FILE, schedules_of

MOST_CHILD_RUNS = 1_000
MOST_PARENT_RUNS = 1_000
MOST_PICTURES = 100
MOST_REPORTS = 20
RUNS_AT_ONCE = 200
MOST_CURVE_POINTS = 200
MOST_ARTIFACT_ROWS = 1_000_000
KEY, CONTENT, REPORT, CURRENT, LEVEL = "uclab.key", "uclab.content", "uclab.report", "current", "level"


def wants_child_runs(manifest: Manifest) -> bool:
    asked = manifest.study["child_runs"]
    return manifest.size <= MOST_CHILD_RUNS if asked is None else asked


@dataclass
class _Run:
    id: str
    status: str
    tags: dict[str, str]


class Mirror:
    """A study's experiment. After any error, make a new one: a call that failed may yet have had its effect."""

    def __init__(self, folder: Path, name: str, uri: str | None) -> None:
        self._client, self.experiment_id = open_experiment(folder.parent, name, uri)
        self._workspace = None if uri else folder.parent
        self._runs: dict[str, _Run] = {}
        for run in list(self._stored_runs()):
            if run.tags[KEY] in self._runs:
                self._client.delete_run(run.id)
            else:
                self._runs[run.tags[KEY]] = run

    def _stored_runs(self) -> Iterator[_Run]:
        token = None
        while True:
            page = self._client.search_runs([self.experiment_id], order_by=["start_time ASC"], page_token=token)
            yield from (_Run(r.info.run_id, r.info.status, r.data.tags) for r in page if KEY in r.data.tags)
            if not (token := page.token):
                return

    def log_trials(self, snapshot: Snapshot, cancelled: Callable[[], bool]) -> None:
        """One child run for each trial that has none yet, or an outdated one."""
        if not wants_child_runs(snapshot.manifest):
            return
        rows = snapshot.curves.groupby("trial_id").indices
        points = snapshot.curves[["seconds", "cost"]].to_numpy()
        due = [
            trial
            for trial in snapshot.trials.to_dict("records")
            if not self._is_current(trial["trial_id"], _content(trial))
        ]
        for first in range(0, len(due), RUNS_AT_ONCE):
            runs = [
                self._trial_run(
                    snapshot.configurations[trial["configuration"]], trial, points[rows.get(trial["trial_id"], [])]
                )
                for trial in due[first : first + RUNS_AT_ONCE]
            ]
            self._insert([run for run in runs if run.tags[KEY] not in self._runs])
            for run in runs:
                if cancelled():
                    return
                if not self._is_current(run.tags[KEY], run.tags[CONTENT]):
                    self._log_through_client(run)

    def _trial_run(self, item: Configuration, trial: dict[str, Any], curve: np.ndarray) -> FinishedRun:
        ended = int(trial["finished"].timestamp() * 1000)
        began = ended - int(np.nan_to_num(trial["seconds"]) * 1000)
        numbers = {name: str(number) for name in ("scenario", "trial") if pd.notna(number := trial.pop(name))}
        name = " · ".join([_name(item), *(f"{key} {number}" for key, number in numbers.items())])
        tags = _tags(item) | {"mlflow.parentRunId": self._parent(item).id, LEVEL: "trial", "status": trial["status"]}
        tags |= {"trial_id": trial["trial_id"], KEY: trial["trial_id"], CONTENT: _content(trial)}
        if pd.notna(trial["message"]):
            tags["mlflow.note.content"] = trial["message"][:2000]
        kept = curve[np.linspace(0, len(curve) - 1, min(len(curve), MOST_CURVE_POINTS)).astype(int)].tolist()
        steps = [("convergence", cost, began + int(seconds * 1000), step) for step, (seconds, cost) in enumerate(kept)]
        status = "FAILED" if trial["status"] == "error" else "FINISHED"
        return FinishedRun(name[:250], status, began, ended, tags, _params(item) | numbers, _figures(trial) + steps)

    def _insert(self, runs: list[FinishedRun]) -> None:
        """If the database has changed its form, nothing is inserted, and the client logs the runs instead."""
        if runs and self._workspace:
            with suppress(sqlite3.Error):
                for run, key in zip(
                    runs, insert_runs(self._workspace / DATABASE, self.experiment_id, runs), strict=True
                ):
                    self._runs[run.tags[KEY]] = _Run(key, run.status, run.tags)

    def _log_through_client(self, finished: FinishedRun) -> None:
        opening = {key: value for key, value in finished.tags.items() if key != CONTENT}
        run = self._open(finished.tags[KEY], finished.name, opening, finished.began)
        news = {key: value for key, value in finished.tags.items() if run.tags.get(key) != value}
        self._log(run, finished.metrics, finished.params, news)
        self._end(run, finished.status, finished.ended)

    def log_summaries(self, snapshot: Snapshot, cancelled: Callable[[], bool]) -> None:
        """Complete each configuration's run with its statistics and artifacts."""
        summary = summarise(snapshot).query("trials > 0")
        ranked = summary.iloc[
            np.argsort(summary.groupby(["case", "algorithm"])["mean"].rank(method="first"), kind="stable")
        ]
        rows, report = snapshot.trials.groupby("configuration").indices, snapshot.folder / REPORT_FILE
        for place, row in enumerate(ranked.to_dict("records")):
            item = snapshot.configurations[row["configuration"]]
            if cancelled():
                return
            if place >= MOST_PARENT_RUNS and item.id not in self._runs and not wants_child_runs(snapshot.manifest):
                continue
            run, content = self._parent(item), digest(row)
            lost = self._workspace is not None and not (self._workspace / ARTIFACTS / run.id).exists()
            if lost or not self._is_current(item.id, content):
                self._log_artifacts(run, snapshot, snapshot.trials.iloc[rows[item.id]], place < MOST_PICTURES)
                self._log(run, _figures(row), {}, {CONTENT: content})
                self._end(run, "FAILED" if row["errors"] == row["trials"] else "FINISHED")
            if place < MOST_REPORTS and report.exists() and (lost or run.tags.get(REPORT) != snapshot.stamp):
                self._client.log_artifact(run.id, str(report))
                self._log(run, [], {}, {REPORT: snapshot.stamp})
        for key, run in self._runs.items():
            current = str(key in snapshot.configurations).lower()
            if run.tags.get(LEVEL) == "summary" and run.tags.get(CURRENT) != current:
                self._log(run, [], {}, {CURRENT: current})

    def _log_artifacts(self, run: _Run, snapshot: Snapshot, trials: pd.DataFrame, picture: bool) -> None:
        from tracking.report.schedule_plot import save_schedule_picture  # A finished study need not load matplotlib.

        with tempfile.TemporaryDirectory() as name:
            folder = Path(name)
            trials.to_parquet(folder / "trials.parquet", index=False)
            write_parquet(
                folder / "schedules.parquet", SCHEDULE_SCHEMA, schedules_of(snapshot, trials, MOST_ARTIFACT_ROWS)
            )
            if picture and trials["cost"].notna().any():
                save_schedule_picture(snapshot, trials.loc[trials["cost"].idxmin()], folder / "best_schedule.png")
            self._client.log_artifacts(run.id, name)

    def close_open_runs(self) -> None:
        for run in self._runs.values():
            if run.status == "RUNNING":
                self._end(run, "KILLED")

    def _is_current(self, key: str, content: str) -> bool:
        run = self._runs.get(key)
        return run is not None and run.tags.get(CONTENT) == content and run.status in ("FINISHED", "FAILED")

    def _parent(self, item: Configuration) -> _Run:
        run = self._open(item.id, _name(item), _tags(item) | {LEVEL: "summary"})
        if CURRENT not in run.tags:
            self._log(run, [], _params(item), {CURRENT: "true"})
        return run

    def _open(self, key: str, name: str, tags: dict[str, str], began: int | None = None) -> _Run:
        if key not in self._runs:
            tags = tags | {KEY: key}
            created = self._client.create_run(self.experiment_id, began, tags, name[:250])
            self._runs[key] = _Run(created.info.run_id, "RUNNING", tags)
        return self._runs[key]

    def _log(self, run: _Run, metrics: list[tuple], params: Mapping[str, Any], tags: dict[str, str]) -> None:
        from mlflow.entities import Metric, Param, RunTag

        self._client.log_batch(
            run.id,
            [Metric(*metric) for metric in metrics],
            [Param(key, value) for key, value in params.items()],
            [RunTag(*tag) for tag in tags.items()],
        )
        run.tags |= tags

    def _end(self, run: _Run, status: str, ended: int | None = None) -> None:
        self._client.set_terminated(run.id, status, ended)
        run.status = status


def _content(trial: Mapping[str, Any]) -> str:
    return digest([trial["finished"], trial["gap"]])


def _name(item: Configuration) -> str:
    return f"{label(item.algorithm, item.params_text)} · {item.case}"


def _tags(item: Configuration) -> dict[str, str]:
    return {"case": item.case, "algorithm": item.algorithm}


def _params(item: Configuration) -> dict[str, str]:
    ours = _tags(item) | {"seed": str(item.seed), "time_limit": str(item.time_limit)}
    taken = {*ours, "trial", "scenario"}
    return ours | {
        safe_key(f"params.{key}" if key in taken else key): (value if isinstance(value, str) else json.dumps(value))[
            :6000
        ]
        for key, value in item.settings.items()
    }


def _figures(row: Mapping[str, Any]) -> list[tuple]:
    """The row's finite numbers as metrics. At one step, MLflow shows the latest value."""
    now = int(time.time() * 1000)
    numbers = {
        key: value for key, value in row.items() if isinstance(value, int | float) and not isinstance(value, bool)
    }
    return [(safe_key(key), float(value), now, 0) for key, value in numbers.items() if math.isfinite(value)]


def safe_key(name: str) -> str:
    """A key that MLflow accepts. A changed name gains a digest, so that two names never become one."""
    key = re.sub(r"[^\w .-]|^[. ]|[. ]$", "_", name)[:200]
    return key if key and key == name else f"{key}_{digest(name)[:4]}"
