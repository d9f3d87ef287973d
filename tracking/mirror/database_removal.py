"""Takes a study's runs out of the workspace's own database, for good and in one transaction.

MLflow's own deleting only hides a run. A new study of the same name would take such a run for its
own, and restore it. So the rows themselves go, by SQL, and MLflow is not loaded in this process.
"""

import sqlite3
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from tracking.mirror.database import DATABASE, connect, workspace_lock
from tracking.mirror.faults import Fault, diagnose
from tracking.mirror.front_page import erasures
from tracking.mirror.process import run_job
from tracking.mirror.removal import (
    RunsFound,
    Subject,
    artifact_folders,
    count_annotated,
    delete_path,
)
from tracking.mirror.run_ownership import identities_of, our_runs
from tracking.mirror.runs import Run
from tracking.mirror.saved_views import view_key
from tracking.store.manifest import Manifest

DEFAULT_EXPERIMENT = 0
"""MLflow makes it with the database, and expects to find it."""
_PARTS_OF_EXPERIMENT = ("experiment_tags", "datasets")
"""The tables whose rows mean nothing without the experiment's runs."""


def find_in_database(subject: Subject) -> RunsFound | None:
    """The study's runs, deleted ones included; None if it has no experiment. Nothing is changed.

    Raises:
        ConnectionError: The database cannot be read.
    """
    database = subject.folder.parent / DATABASE
    if not database.exists():
        return None
    with _opened(database) as connection:
        experiment = _experiment_id(connection, subject.name)
        if experiment is None:
            return None
        runs = _runs_in(connection, experiment)
        holds_more = _holds_more_than_runs(connection, experiment)
    # The manifest may be damaged, and here it is not needed: every unmarked run is the study's.
    nameplate = Manifest(name=subject.name, study={}, configurations=[])
    ours = our_runs(subject.folder, nameplate, runs, own_database=True)
    going = [run for run in ours if run.configuration not in subject.spared]
    return RunsFound(
        place=str(database),
        ids=[run.id for run in going],
        annotated=count_annotated(going),
        of_copies=len(ours) - len(going),
        of_others=len(runs) - len(ours),
        ends_experiment=len(going) == len(runs) and not holds_more,
    )


def remove_from_database(subject: Subject, found: RunsFound) -> None:
    """Remove the runs that were found, and their artifacts.

    Raises:
        ConnectionError: The database cannot be changed. It then holds all that it held.
    """
    workspace = subject.folder.parent
    outcome = run_job("prepare", workspace)  # It refuses a database that is newer or damaged.
    if isinstance(outcome, Fault):
        raise ConnectionError(outcome.message)
    with workspace_lock(workspace), _opened(workspace / DATABASE) as connection, connection:
        connection.execute("BEGIN IMMEDIATE")
        _delete_runs(connection, found.ids)
        if found.ends_experiment:
            _delete_experiment_if_empty(connection, subject.name)
        if not found.of_copies:
            _erase_front_page(connection, subject)
        # Before the commit, since only the rows tell a second attempt whose these folders are.
        for folder in artifact_folders(workspace, found.ids):
            delete_path(folder)


@contextmanager
def _opened(database: Path) -> Iterator[sqlite3.Connection]:
    try:
        with connect(database) as connection:
            yield connection
    except sqlite3.Error as error:
        raise ConnectionError(diagnose(error, database).message) from None


def _experiment_id(connection: sqlite3.Connection, name: str) -> int | None:
    if not connection.execute("SELECT 1 FROM sqlite_master").fetchone():
        return None
    query = "SELECT experiment_id FROM experiments WHERE name = ?"
    row = connection.execute(query, (name,)).fetchone()
    return row[0] if row else None


def _runs_in(connection: sqlite3.Connection, experiment: int) -> list[Run]:
    """With their tags, but without their parameters and metrics."""
    query = "SELECT run_uuid, status, start_time FROM runs WHERE experiment_id = ?"
    runs = {row[0]: Run(*row) for row in connection.execute(query, (experiment,))}
    query = "SELECT run_uuid, key, value FROM tags JOIN runs USING (run_uuid) WHERE experiment_id=?"
    for run_id, key, value in connection.execute(query, (experiment,)):
        if run_id in runs:
            runs[run_id].tags[key] = value
    return list(runs.values())


def _references_to(connection: sqlite3.Connection, table: str) -> list[tuple[str, str, str]]:
    """Each table and column that refers to the table's rows, and what a deletion should do there.

    The database is asked, because every few releases of MLflow add such a table.
    """
    query = """SELECT tables.name, keys."from", keys.on_delete
        FROM sqlite_master AS tables, pragma_foreign_key_list(tables.name) AS keys
        WHERE tables.type = 'table' AND keys."table" = ?"""
    return connection.execute(query, (table,)).fetchall()


def _delete_runs(connection: sqlite3.Connection, run_ids: list[str]) -> None:
    connection.execute("CREATE TEMPORARY TABLE going (id TEXT PRIMARY KEY)")
    connection.executemany("INSERT INTO going VALUES (?)", [(run_id,) for run_id in run_ids])
    for table, column, on_delete in _references_to(connection, "runs"):
        rows = f'WHERE "{column}" IN (SELECT id FROM going)'
        if on_delete == "SET NULL":
            connection.execute(f'UPDATE "{table}" SET "{column}" = NULL {rows}')
        else:
            connection.execute(f'DELETE FROM "{table}" {rows}')
    _delete_inputs(connection)
    connection.execute("DELETE FROM runs WHERE run_uuid IN (SELECT id FROM going)")


def _delete_inputs(connection: sqlite3.Connection) -> None:
    """No foreign key ties these to the runs. A data set goes unless another run has it too."""
    is_going = "destination_id IN (SELECT id FROM going)"
    connection.execute(
        f"""DELETE FROM datasets
        WHERE dataset_uuid IN (SELECT source_id FROM inputs WHERE {is_going})
        AND dataset_uuid NOT IN (SELECT source_id FROM inputs WHERE NOT {is_going})"""
    )
    going = f"SELECT input_uuid FROM inputs WHERE {is_going}"
    connection.execute(f"DELETE FROM input_tags WHERE input_uuid IN ({going})")
    connection.execute(f"DELETE FROM inputs WHERE {is_going}")


def _erase_front_page(connection: sqlite3.Connection, subject: Subject) -> None:
    """An experiment that stays must not go on showing the study's findings and views."""
    experiment = _experiment_id(connection, subject.name)
    query = "SELECT key, value FROM experiment_tags WHERE experiment_id = ?"
    tags = dict(connection.execute(query, (experiment,)))
    view_keys = [view_key(identity) for identity in (None, *identities_of(subject.folder))]
    for key, value in erasures(tags, view_keys).items():
        row = "WHERE experiment_id = :experiment AND key = :key"
        change = (
            "UPDATE experiment_tags SET value = :value" if value else "DELETE FROM experiment_tags"
        )
        connection.execute(
            f"{change} {row}", {"experiment": experiment, "key": key, "value": value}
        )


def _holds_more_than_runs(connection: sqlite3.Connection, experiment: int) -> bool:
    """Whether it must stay even without runs: for a user's models or traces, say."""
    if experiment == DEFAULT_EXPERIMENT:
        return True
    return any(
        connection.execute(f'SELECT 1 FROM "{table}" WHERE "{column}"=?', (experiment,)).fetchone()
        for table, column, _ in _references_to(connection, "experiments")
        if table not in ("runs", *_PARTS_OF_EXPERIMENT)
    )


def _delete_experiment_if_empty(connection: sqlite3.Connection, name: str) -> None:
    """Someone may have logged to it while the user was being asked."""
    experiment = _experiment_id(connection, name)
    if experiment is None or _runs_in(connection, experiment):
        return
    if not _holds_more_than_runs(connection, experiment):
        for table in (*_PARTS_OF_EXPERIMENT, "experiments"):
            connection.execute(f"DELETE FROM {table} WHERE experiment_id = ?", (experiment,))
