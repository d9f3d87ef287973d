"""A study's experiment, through MLflow's client. Every call here is safe to repeat.

Importing MLflow changes a process's loggers and starts its telemetry, so only the process that
`tracking.mirror.process` starts may call into this module.
"""

import re
import tempfile
import uuid
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any
from urllib.parse import unquote

from scenarios import InputError
from tracking.mirror.database import (
    ARTIFACTS,
    DATABASE,
    SQLITE_PREFIX,
    is_database,
    prepare_database,
    require_current_schema,
    workspace_lock,
    workspace_uri,
)
from tracking.mirror.retries import Retries
from tracking.mirror.runs import STUDY, Dataset, Point, Run

CREATION = "uclab.creation"
"""A random tag, by which a run is found when the answer to its creation was lost."""
REMOVED = "uclab.removed."
"""With a study's identity, a tag of the experiment from which `uclab remove` took that study."""


def own_database(workspace: Path, uri: str | None) -> Path | None:
    """The workspace's database, if that is where the runs go: by default, or by its address."""
    database = workspace.resolve() / DATABASE
    if not uri:
        return database
    if not uri.startswith(SQLITE_PREFIX):
        return None
    named = Path(unquote(uri.removeprefix(SQLITE_PREFIX))).resolve()
    return database if named == database else None


def open_experiment(workspace: Path, name: str, uri: str | None) -> "Experiment":
    """The study's experiment, which is created or restored if need be."""
    from mlflow import MlflowClient

    if not uri or own_database(workspace, uri):
        prepare_database(workspace)
        uri = workspace_uri(workspace)
    elif is_database(uri):
        require_current_schema(uri)
    else:
        require_server_address(uri)
    if not is_database(uri):
        return Experiment(MlflowClient(uri), name, artifact_location=None)
    # Without a server to keep them, artifacts would land in the working folder.
    location = (workspace.resolve() / ARTIFACTS).as_uri()
    with workspace_lock(workspace):
        return Experiment(MlflowClient(uri), name, location)


def require_server_address(uri: str) -> None:
    """MLflow would take a bare host for a folder, and the start of a path for a missing host."""
    scheme, separator, rest = uri.partition("://")
    lacks_scheme = not separator and re.fullmatch(r"[\w.-]+:\d+/?", uri)
    lacks_host = scheme in ("http", "https") and rest[:1] in ("", "/", ":")
    if lacks_scheme or lacks_host:
        raise InputError(f"--tracking-uri {uri} is not a whole address; write http://HOST:PORT")


class Experiment:
    """The calls that the mirror makes, each repeated while the server is busy."""

    def __init__(self, client: Any, name: str, artifact_location: str | None) -> None:
        self._client = client
        self._call = Retries().call
        self._was_restored = False
        self.id: str = self._call(self._open, name, artifact_location)
        if self._was_restored:
            self._delete_removed_studies()

    def _open(self, name: str, artifact_location: str | None) -> str:
        experiment = self._client.get_experiment_by_name(name)
        if experiment is None:
            kind = {"mlflow.experimentKind": "custom_model_development"}
            with ignoring("RESOURCE_ALREADY_EXISTS"):  # A colleague was a moment faster.
                return self._client.create_experiment(name, artifact_location, tags=kind)
            experiment = self._client.get_experiment_by_name(name)
        if experiment.lifecycle_stage != "active":  # A deleted experiment keeps its name.
            self._was_restored = True
            self._client.restore_experiment(experiment.experiment_id)
        return experiment.experiment_id

    def _delete_removed_studies(self) -> None:
        """Restoring an experiment revives all its runs, even those that `uclab remove` deleted."""
        tags = self.tags()
        for run in list(self.runs()):
            if run.active and REMOVED + run.tags.get(STUDY, "") in tags:
                self.delete(run)

    def is_active(self) -> bool:
        with ignoring("RESOURCE_DOES_NOT_EXIST"):
            return self._call(self._client.get_experiment, self.id).lifecycle_stage == "active"
        return False

    def tags(self) -> dict[str, str]:
        """The experiment's own, which hold its description and its saved views."""
        return dict(self._call(self._client.get_experiment, self.id).tags)

    def set_tags(self, tags: Mapping[str, str | None]) -> None:
        """Set tags of the experiment itself. None removes one."""
        for key, value in tags.items():
            if value is not None:
                self._call(self._client.set_experiment_tag, self.id, key, value)
                continue
            # Older servers cannot remove an experiment's tag.
            with ignoring("RESOURCE_DOES_NOT_EXIST"), ignoring("ENDPOINT_NOT_FOUND"):
                self._call(self._client.delete_experiment_tag, self.id, key)

    def runs(self, only_deleted: bool = False) -> Iterator[Run]:
        """Deleted runs included, the oldest first."""
        return runs_of(self._client, self._call, self.id, only_deleted)

    def reread(self, run_id: str) -> Run:
        return _run_from(self._call(self._client.get_run, run_id))

    def create(self, began: int, tags: Mapping[str, str]) -> Run:
        """One new run, however often the request has to be sent."""
        token = uuid.uuid4().hex
        sent = False

        def create_once() -> Any:
            nonlocal sent
            if sent:
                found = self._client.search_runs([self.id], f"tags.`{CREATION}` = '{token}'")
                if found:
                    return found[0]
            sent = True
            return self._client.create_run(self.id, began, {**tags, CREATION: token})

        return _run_from(self._call(create_once))

    def log(
        self,
        run_id: str,
        tags: Mapping[str, str] | None = None,
        params: Mapping[str, str] | None = None,
        points: Iterable[Point] = (),
    ) -> None:
        """Add these to the run, in one request."""
        from mlflow.entities import Metric, Param, RunTag

        self._call(
            self._client.log_batch,
            run_id,
            [Metric(*point) for point in points],
            [Param(*pair) for pair in (params or {}).items()],
            [RunTag(*pair) for pair in (tags or {}).items()],
            synchronous=True,
        )

    def log_datasets(self, run_id: str, datasets: list[Dataset]) -> None:
        if datasets:
            self._call(self._client.log_inputs, run_id, [_input_from(one) for one in datasets])

    def remove_tag(self, run_id: str, key: str) -> None:
        with ignoring("RESOURCE_DOES_NOT_EXIST"):
            self._call(self._client.delete_tag, run_id, key)

    def history(self, run_id: str, key: str) -> list[Point]:
        metrics = self._call(self._client.get_metric_history, run_id, key)
        return [Point(key, metric.value, metric.timestamp, metric.step) for metric in metrics]

    def end(self, run_id: str, status: str, ended: int | None) -> None:
        self._call(self._client.set_terminated, run_id, status, ended)

    def delete(self, run: Run) -> None:
        """MLflow keeps a deleted run, with all that it holds, until `mlflow gc`."""
        self._call(self._client.delete_run, run.id)
        run.active = False

    def restore(self, run: Run) -> None:
        self._call(self._client.restore_run, run.id)
        run.active = True

    def upload(self, run_id: str, file: Path, folder: str | None = None) -> None:
        self._call(self._client.log_artifact, run_id, str(file), folder)

    def artifacts(self, run_id: str, folder: str | None = None) -> set[str]:
        """The paths of the run's files, at any depth."""
        paths: set[str] = set()
        for entry in self._call(self._client.list_artifacts, run_id, folder):
            if entry.is_dir:
                paths |= self.artifacts(run_id, entry.path)
            else:
                paths.add(entry.path)
        return paths

    def copy_artifact(self, path: str, source_id: str, target_id: str) -> None:
        """Give the target run a file of the source run, at the same path."""
        repository = self._repository(source_id)
        folder, _, _ = path.rpartition("/")
        with tempfile.TemporaryDirectory() as scratch:
            file = Path(scratch) / Path(path).name
            # The public download runs on other threads and keeps only the text of their errors,
            # so a busy server could not be told from a missing file.
            self._call(repository._download_file, path, str(file))
            self.upload(target_id, file, folder or None)

    def remove_artifact(self, run_id: str, path: str) -> None:
        self._call(self._repository(run_id).delete_artifacts, path)

    def _repository(self, run_id: str) -> Any:
        from mlflow.store.artifact.artifact_repository_registry import get_artifact_repository

        uri = self._call(self._client.get_run, run_id).info.artifact_uri
        return get_artifact_repository(uri, tracking_uri=self._client.tracking_uri)


@contextmanager
def ignoring(error_code: str) -> Iterator[None]:
    """Like `suppress`, for one of the codes that MLflow's single exception carries."""
    from mlflow.exceptions import MlflowException

    try:
        yield
    except MlflowException as error:
        if error.error_code != error_code:
            raise


def runs_of(
    client: Any, call: Callable[..., Any], experiment_id: str, only_deleted: bool = False
) -> Iterator[Run]:
    """An experiment's runs, the oldest first. `call` sends each of the client's requests."""
    from mlflow.entities import ViewType

    token = None
    while True:
        page = call(
            client.search_runs,
            [experiment_id],
            run_view_type=ViewType.DELETED_ONLY if only_deleted else ViewType.ALL,
            order_by=["start_time ASC"],
            page_token=token,
        )
        yield from map(_run_from, page)
        token = page.token
        if not token:
            return


def _run_from(run: Any) -> Run:
    return Run(
        id=run.info.run_id,
        status=run.info.status,
        began=run.info.start_time,
        ended=run.info.end_time,
        active=run.info.lifecycle_stage == "active",
        tags=dict(run.data.tags),
        params=dict(run.data.params),
        metrics=dict(run.data.metrics),
        datasets=[_dataset_from(one) for one in run.inputs.dataset_inputs] if run.inputs else [],
    )


def _dataset_from(logged: Any) -> Dataset:
    dataset = logged.dataset
    return Dataset(
        name=dataset.name,
        digest=dataset.digest,
        source_type=dataset.source_type,
        source=dataset.source,
        schema=dataset.schema,
        profile=dataset.profile,
        tags=tuple((tag.key, tag.value) for tag in logged.tags),
    )


def _input_from(dataset: Dataset) -> Any:
    from mlflow import entities

    fields = dataset._asdict()
    tags = [entities.InputTag(*pair) for pair in fields.pop("tags")]
    return entities.DatasetInput(entities.Dataset(**fields), tags)
