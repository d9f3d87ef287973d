"""Opens MLflow without contacting anything but the tracking store, and finds a study's experiment."""

import logging
import os
import sqlite3
from contextlib import closing
from pathlib import Path
from typing import Any
from urllib.parse import quote

from filelock import FileLock

DATABASE = "mlflow.db"
ARTIFACTS = "mlflow-artifacts"

NO_TELEMETRY = {"MLFLOW_DISABLE_TELEMETRY": "true", "DO_NOT_TRACK": "true"}
# MLflow's own defaults wait 4 minutes on a refused connection, and 20 on a silent server.
_PATIENCE = {"MLFLOW_HTTP_REQUEST_TIMEOUT": "10", "MLFLOW_HTTP_REQUEST_MAX_RETRIES": "0"}


def workspace_uri(workspace: Path) -> str:
    return "sqlite:///" + quote((workspace.resolve() / DATABASE).as_posix(), safe="/:")


def open_experiment(workspace: Path, name: str, uri: str | None) -> tuple[Any, str]:
    """A client, and the id of the study's experiment, which is created or restored if need be."""
    os.environ.update(NO_TELEMETRY)
    for variable, value in (_PATIENCE | {"MLFLOW_SUPPRESS_PRINTING_URL_TO_STDOUT": "true"}).items():
        os.environ.setdefault(variable, value)
    from mlflow import MlflowClient

    logging.getLogger("mlflow").setLevel(logging.WARNING)
    served = uri is not None and not uri.startswith("sqlite:")
    location = None if served else (workspace.resolve() / ARTIFACTS).as_uri()
    with FileLock(workspace / f".{DATABASE}.lock"):  # MLflow does not lock the creation of its schema.
        if uri is None:
            _prepare_database(workspace.resolve())
        client = MlflowClient(uri or workspace_uri(workspace))
        experiment = client.get_experiment_by_name(name)
        if experiment is None:
            kind = {"mlflow.experimentKind": "custom_model_development"}
            return client, client.create_experiment(name, location, tags=kind)
        if experiment.lifecycle_stage != "active":  # A deleted experiment keeps its name.
            client.restore_experiment(experiment.experiment_id)
        return client, experiment.experiment_id


def _prepare_database(workspace: Path) -> None:
    """Create the database whole or not at all, and point its artifacts at where the workspace is now."""
    database = workspace / DATABASE
    if not database.exists():
        from mlflow.store.tracking.sqlalchemy_store import SqlAlchemyStore

        # MLflow builds its schema in many steps, and cannot open one that a crash left half built.
        draft = workspace / f".{DATABASE}.{os.getpid()}.draft"
        for leftover in [*workspace.glob(f".{DATABASE}.*.draft*"), *workspace.glob(f"{DATABASE}-*")]:
            leftover.unlink()
        uri = "sqlite:///" + quote(draft.as_posix(), safe="/:")
        SqlAlchemyStore(uri, (workspace / ARTIFACTS).as_uri()).engine.dispose()
        draft.replace(database)
    mend_artifact_paths(workspace)


def mend_artifact_paths(workspace: Path) -> None:
    """MLflow stores absolute paths and has no call that changes them."""
    here, marker = (workspace.resolve() / ARTIFACTS).as_uri(), f"/{ARTIFACTS}"
    with closing(sqlite3.connect(workspace / DATABASE, timeout=60)) as connection, connection:
        query = "SELECT DISTINCT artifact_location FROM experiments WHERE artifact_location LIKE ?"
        for (old,) in connection.execute(query, (f"file:%{marker}",)).fetchall():
            if old != here:
                connection.execute(
                    "UPDATE experiments SET artifact_location = ? WHERE artifact_location = ?", (here, old)
                )
                connection.execute(
                    "UPDATE runs SET artifact_uri = ?1 || substr(artifact_uri, length(?2) + 1) "
                    "WHERE substr(artifact_uri, 1, length(?2) + 1) = ?2 || '/'",
                    (here, old),
                )
