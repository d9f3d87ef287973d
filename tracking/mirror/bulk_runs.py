"""Writes runs to the workspace's own database, many in one transaction.

Through MLflow's client a run takes seven transactions and about 40 ms, and its parameters can
never change. The seven tables written here are among the oldest and steadiest of its schema, and
the tests read every such run back through the client.
"""

import sqlite3
import uuid
from collections.abc import Iterable
from pathlib import Path

from tracking.mirror.database import connect
from tracking.mirror.run_change import Change
from tracking.mirror.runs import NAME, USER, Dataset, Point, Run


def read_tags(database: Path, runs: list[Run]) -> list[dict[str, str]]:
    """Each run's tags as the database has them now."""
    query = "SELECT key, value FROM tags WHERE run_uuid = ?"
    with connect(database) as connection:
        return [dict(connection.execute(query, (run.id,))) for run in runs]


def write_changes(database: Path, experiment_id: str, changes: list[Change]) -> None:
    """All of them or none. Every run keeps its id."""
    with connect(database) as connection, connection:
        for change in changes:
            if change.old is None:
                _add_run(connection, int(experiment_id), change.new.id)
            _update_run(connection, change)
            _update_inputs(connection, int(experiment_id), change)


def _add_run(connection: sqlite3.Connection, experiment_id: int, run_id: str) -> None:
    added = connection.execute(
        "INSERT INTO runs (run_uuid, experiment_id, artifact_uri, lifecycle_stage, "
        "source_type, source_name, entry_point_name, source_version) "
        "SELECT :run, experiment_id, artifact_location || '/' || :run || '/artifacts', 'active', "
        "'UNKNOWN', '', '', '' FROM experiments WHERE experiment_id = :experiment",
        {"run": run_id, "experiment": experiment_id},
    )
    if not added.rowcount:
        raise sqlite3.IntegrityError("the experiment is gone")


def _update_run(connection: sqlite3.Connection, change: Change) -> None:
    run = change.new
    connection.execute(
        """UPDATE runs SET name = ?, user_id = ?, status = ?, start_time = ?, end_time = ?
        WHERE run_uuid = ?""",
        (run.tags.get(NAME), run.tags[USER], run.status, run.began, run.ended, run.id),
    )
    if change.old is not None:
        outdated_metrics = change.dropped_metrics | {point.key for point in change.points}
        _delete(connection, "tags", run.id, change.dropped_tags)
        _delete(connection, "metrics", run.id, outdated_metrics)
        _delete(connection, "latest_metrics", run.id, outdated_metrics)

    _put_pairs(connection, "tags", run.id, change.new_tags)
    _put_pairs(connection, "params", run.id, change.new_params)
    latest = {point.key: point for point in change.points}
    _put_points(connection, "metrics", run.id, change.points)
    _put_points(connection, "latest_metrics", run.id, latest.values())


def _update_inputs(connection: sqlite3.Connection, experiment_id: int, change: Change) -> None:
    for dataset in change.dropped_datasets:
        connection.execute(
            "DELETE FROM inputs WHERE source_type = 'DATASET' AND source_id = ? "
            "AND destination_type = 'RUN' AND destination_id = ?",
            (_dataset_id(connection, experiment_id, dataset), change.new.id),
        )
    for dataset in change.new_datasets:
        connection.execute(
            "INSERT OR IGNORE INTO inputs (input_uuid, source_type, source_id, destination_type, "
            "destination_id) VALUES (?, 'DATASET', ?, 'RUN', ?)",
            (uuid.uuid4().hex, _dataset_id(connection, experiment_id, dataset), change.new.id),
        )


def _dataset_id(connection: sqlite3.Connection, experiment_id: int, dataset: Dataset) -> str:
    """The experiment gains the dataset if it lacks it."""
    key = (experiment_id, dataset.name, dataset.digest)
    query = "SELECT dataset_uuid FROM datasets WHERE experiment_id = ? AND name = ? AND digest = ?"
    if found := connection.execute(query, key).fetchone():
        return found[0]
    dataset_id = uuid.uuid4().hex
    connection.execute(
        "INSERT INTO datasets (dataset_uuid, experiment_id, name, digest, dataset_source_type, "
        "dataset_source, dataset_schema, dataset_profile) VALUES (?, ?, ?, ?, ?, ?, ?, ?)",
        (dataset_id, *key, dataset.source_type, dataset.source, dataset.schema, dataset.profile),
    )
    return dataset_id


def _delete(connection: sqlite3.Connection, table: str, run_id: str, keys: set[str]) -> None:
    statement = f"DELETE FROM {table} WHERE run_uuid = ? AND key = ?"
    connection.executemany(statement, [(run_id, key) for key in keys])


def _put_pairs(
    connection: sqlite3.Connection, table: str, run_id: str, pairs: dict[str, str]
) -> None:
    statement = f"REPLACE INTO {table} (run_uuid, key, value) VALUES (?, ?, ?)"
    connection.executemany(statement, [(run_id, key, value) for key, value in pairs.items()])


def _put_points(
    connection: sqlite3.Connection, table: str, run_id: str, points: Iterable[Point]
) -> None:
    statement = (
        f"REPLACE INTO {table} (run_uuid, key, value, timestamp, step, is_nan) "
        "VALUES (?, ?, ?, ?, ?, 0)"
    )
    connection.executemany(statement, [(run_id, *point) for point in points])
