"""Takes a study's runs off a shared MLflow: a server, or a database that is not the workspace's.

The runs go to MLflow's deleted runs, which is all that its client can do. A new study of the same
name has another identity, and leaves them there. The experiment is not the study's alone, so it
stays. Deleting it would also undo the removal: the next study would restore it with all its runs.

The public functions start this module as a program, since MLflow needs a process of its own.
"""

import json
import subprocess
import sys
from collections.abc import Iterator
from contextlib import redirect_stdout, suppress
from pathlib import Path
from typing import Any
from urllib.parse import unquote

from scenarios import InputError
from tracking.mirror.client import REMOVED, ignoring, require_server_address, runs_of
from tracking.mirror.database import SQLITE_PREFIX, is_database, require_current_schema
from tracking.mirror.faults import diagnose, without_password
from tracking.mirror.front_page import erasures
from tracking.mirror.process import Surroundings
from tracking.mirror.removal import (
    RunsFound,
    Subject,
    artifact_folders,
    count_annotated,
    delete_path,
)
from tracking.mirror.retries import Retries
from tracking.mirror.run_ownership import configurations_ever, identities_of, our_runs
from tracking.mirror.runs import CONTENT, REPORT, Run
from tracking.mirror.saved_views import view_key
from tracking.store.manifest import Manifest
from tracking.store.snapshot import manifest_of


def find_on_server(subject: Subject, uri: str) -> RunsFound:
    """The study's runs there, deleted ones included. Nothing is changed there.

    Raises:
        ConnectionError: MLflow fails.
    """
    return RunsFound(*_ask(_request(subject, uri)))


def remove_from_server(subject: Subject, uri: str, found: RunsFound) -> None:
    """Delete the runs that were found, and those of their artifacts that lie in the workspace.

    Raises:
        ConnectionError: MLflow fails. Some runs may be deleted by then.
    """
    _ask(_request(subject, uri) | {"delete": found.ids, "is_last_copy": not found.of_copies})


def _request(subject: Subject, uri: str) -> dict[str, Any]:
    folder = str(subject.folder.absolute())
    return {"folder": folder, "name": subject.name, "spared": sorted(subject.spared), "uri": uri}


def _ask(request: dict[str, Any]) -> Any:
    reply = _reply_of_process(request)
    if "fault" in reply:
        raise ConnectionError(reply["fault"])
    return reply["answer"]


def _reply_of_process(request: dict[str, Any]) -> dict[str, Any]:
    surroundings = Surroundings.now()
    process = subprocess.run(
        [sys.executable, "-P", "-m", __name__],
        # The address may hold a password, which other users could read on a command line.
        input=json.dumps(request),
        capture_output=True,
        text=True,
        errors="replace",
        cwd=surroundings.working_folder,
        env=surroundings.environment,
        process_group=0,  # Ctrl-C is for this process, which then kills that one.
    )
    if process.returncode == 0:
        return json.loads(process.stdout.splitlines()[-1])  # Start-up files may print too.
    said = process.stderr.strip().splitlines()
    reason = without_password(said[-1]) if said else "it gave no reason"
    return {"fault": f"the process that uses MLflow ended with code {process.returncode}: {reason}"}


def reply_to(request: dict[str, Any]) -> dict[str, Any]:
    """Do what the request asks, in this process. An error becomes a `fault`, and is not raised."""
    subject = Subject(Path(request["folder"]), request["name"], frozenset(request["spared"]))
    try:
        _require_existing(request["uri"])
        experiment = _SharedExperiment(subject, request["uri"])
        if "delete" in request:
            experiment.delete(set(request["delete"]))
            if request["is_last_copy"]:
                experiment.sign_off()
            return {"answer": None}
        return {"answer": experiment.find()}
    except Exception as error:
        return {"fault": diagnose(error, request["uri"]).message}


class _SharedExperiment:
    """Unlike the mirror's `Experiment`, opening it neither creates nor restores anything."""

    def __init__(self, subject: Subject, uri: str) -> None:
        from mlflow import MlflowClient

        self._subject = subject
        self._place = without_password(uri)
        self._client = MlflowClient(uri)
        self._call = Retries().call
        self._experiment = self._call(self._client.get_experiment_by_name, subject.name)

    @property
    def _is_deleted(self) -> bool:
        return self._experiment is not None and self._experiment.lifecycle_stage != "active"

    def find(self) -> RunsFound:
        folder, name, spared = self._subject
        manifest = Manifest(name=name, study={}, configurations=[])
        with suppress(InputError):  # A damaged study can be removed too.
            manifest = manifest_of(folder)
        runs = list(self._runs())
        ours = our_runs(folder, manifest, runs, own_database=False)
        # What this copy of the study has never heard of is another copy's work.
        known = configurations_ever(folder) | {one.id for one in manifest.configurations}
        removable = known - spared
        going = [run for run in ours if run.configuration in removable]
        return RunsFound(
            place=self._place,
            ids=[run.id for run in going],
            annotated=count_annotated(going),
            of_copies=len(ours) - len(going),
            of_others=sum(run.active for run in runs) - sum(run.active for run in ours),
            deleted_before=sum(not run.active for run in going),
            restores_experiment=bool(going) and self._is_deleted,
        )

    def delete(self, run_ids: set[str]) -> None:
        if self._is_deleted:
            self._restore_empty()
        local = {path.name: path for path in artifact_folders(self._subject.folder.parent, run_ids)}
        going = [run for run in self._runs() if run.active and run.id in run_ids]
        # Trials go first, so that an interruption leaves none without its summary run.
        for run in sorted(going, key=lambda run: run.is_summary):
            if run.id in local:  # Should another copy restore the run, it must upload its files.
                for key in run.tags.keys() & {CONTENT, REPORT}:
                    self._call(self._client.set_tag, run.id, key, "")
            self._call(self._client.delete_run, run.id)
        for folder in local.values():
            delete_path(folder)

    def sign_off(self) -> None:
        """Take out the study's findings and views, and leave word that its runs stay deleted."""
        identities = identities_of(self._subject.folder)
        number = self._experiment.experiment_id
        tags = self._call(self._client.get_experiment, number).tags
        changes = erasures(tags, [view_key(identity) for identity in identities])
        for key, value in (changes | {REMOVED + each: "true" for each in identities}).items():
            if value is not None:
                self._call(self._client.set_experiment_tag, number, key, value)
                continue
            # Older servers cannot remove an experiment's tag.
            with ignoring("RESOURCE_DOES_NOT_EXIST"), ignoring("ENDPOINT_NOT_FOUND"):
                self._call(self._client.delete_experiment_tag, number, key)

    def _restore_empty(self) -> None:
        """Restoring revives every run. Unless we do it, the next study of the name will."""
        deleted = list(self._runs())
        self._call(self._client.restore_experiment, self._experiment.experiment_id)
        for run in deleted:
            self._call(self._client.delete_run, run.id)

    def _runs(self) -> Iterator[Run]:
        if self._experiment is not None:
            yield from runs_of(self._client, self._call, self._experiment.experiment_id)


def _require_existing(uri: str) -> None:
    """MLflow would make a database for a mistyped address, and may migrate an older one."""
    if not is_database(uri):
        require_server_address(uri)
        return
    if uri.startswith(SQLITE_PREFIX):
        file, _, _options = uri.removeprefix(SQLITE_PREFIX).partition("?")
        if not Path(unquote(file)).is_file():
            raise InputError(f"--tracking-uri {uri} names no file; check the path")
    require_current_schema(uri)


if __name__ == "__main__":
    with redirect_stdout(sys.stderr):
        last_line = json.dumps(reply_to(json.load(sys.stdin)))
    print(last_line)
