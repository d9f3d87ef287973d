"""Adds finished runs to the workspace's own database, many in one transaction.

Through MLflow's client a run takes seven transactions and about 40 ms. The five tables written here are the oldest and
steadiest of its schema, and the tests read every such run back through the client.
"""

import sqlite3
import uuid
from contextlib import closing
from pathlib import Path
from typing import Any, NamedTuple

Metric = tuple[str, float, int, int]
"""(key, value, milliseconds, step)"""


class FinishedRun(NamedTuple):
    name: str
    status: str
    began: int
    ended: int
    tags: dict[str, str]
    params: dict[str, str]
    metrics: list[Metric]
    """In rising order of step within a key."""


def insert_runs(database: Path, experiment_id: str, runs: list[FinishedRun]) -> list[str]:
    """All of them or none. Return their ids."""
    ids = [uuid.uuid4().hex for _ in runs]
    with closing(sqlite3.connect(database, timeout=60)) as connection, connection:

        def insert(table: str, columns: str, rows: list[tuple[Any, ...]]) -> None:
            connection.executemany(
                f"INSERT INTO {table} ({columns}) VALUES ({', '.join('?' * len(columns.split()))})", rows
            )

        query = "SELECT artifact_location FROM experiments WHERE experiment_id = ?"
        (root,) = connection.execute(query, (int(experiment_id),)).fetchone()
        unset = "UNKNOWN", "", "", "", "unknown", "active"
        insert(
            "runs",
            "run_uuid, experiment_id, name, status, start_time, end_time, artifact_uri, "
            "source_type, source_name, entry_point_name, source_version, user_id, lifecycle_stage",
            [
                (key, int(experiment_id), *run[:4], f"{root}/{key}/artifacts", *unset)
                for key, run in zip(ids, runs, strict=True)
            ],
        )
        figures = "key, value, timestamp, step, is_nan, run_uuid"
        for key, run in zip(ids, runs, strict=True):
            for table, pairs in (("tags", run.tags | {"mlflow.runName": run.name}), ("params", run.params)):
                insert(table, "key, value, run_uuid", [(*pair, key) for pair in pairs.items()])
            insert("metrics", figures, [(*metric, False, key) for metric in run.metrics])
            insert(
                "latest_metrics", figures, list({metric[0]: (*metric, False, key) for metric in run.metrics}.values())
            )
    return ids
