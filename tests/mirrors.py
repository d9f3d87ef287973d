"""Small studies mirrored in this process, and a server on loopback that can misbehave."""

import shutil
import sys
import threading
from contextlib import closing, contextmanager
from dataclasses import dataclass, replace
from http.client import HTTPConnection
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path

from runner.plan.expansion import plan_study
from runner.study.loading import load_study
from runner.trials.records import record_of, table_of
from runner.trials.trial import failure
from tests.commands import Command, free_port, mlflow_runs, try_sync_here, wait_for
from tracking import Results
from tracking.mirror.client import open_experiment
from tracking.mirror.run_content import start_of
from tracking.store.writer import TrialWriter, record_study, study_folder

NOTE = "mlflow.note.content"
PARENT = "mlflow.parentRunId"
SERVER = """
import sys
from sqlalchemy import Engine, event
from mlflow.server import app
event.listen(Engine, "connect", lambda connection, _: connection.execute("PRAGMA synchronous = 0"))
app.run("127.0.0.1", int(sys.argv[1]))
"""


@dataclass
class Study:
    """A study of made-up trials, and the MLflow that it is mirrored to."""

    workspace: Path
    name: str
    uri: str | None

    @property
    def folder(self):
        return study_folder(self.workspace, self.name)

    def define(self, algorithm=None, wording=None, **keys):
        """Make this the current version, of one configuration.

        `algorithm` adds to the study's entry, and `wording` sets fields of the configuration.
        """
        study = {
            "name": self.name,
            "cases": ["three-unit"],
            "algorithms": [{"name": "bpso"} | (algorithm or {})],
            "trials": 2,
        }
        plan = plan_study(load_study(study | keys))
        (planned,) = plan.configurations.values()
        self.item = plan.configurations[planned.id] = replace(planned, **wording or {})
        record_study(self.folder, plan.manifest(), plan.cases, plan.sources)
        return self

    def store(self, *members, cost=100.0, error=None):
        """Append trials that cost `cost` plus their number. Return the log's new file."""
        records = []
        for member in members:
            # Like real times, these are not the same in any two studies.
            seconds = 1 + hash((self.workspace, member, cost)) % 10**6 / 10**6
            record = record_of(self.item, member, failure(RuntimeError(error), seconds))
            if error is None:
                record |= {"status": "ok", "cost": cost + member, "message": None}
                record |= {"curve_seconds": [0.5, 1.0], "curve_cost": [2 * cost, cost + member]}
            records.append(record)
        return self.append(table_of(records))

    def append(self, records):
        before = set(self.folder.glob("log/*.parquet"))
        with closing(TrialWriter(self.folder)) as writer:
            writer.add(records)
        (file,) = set(self.folder.glob("log/*.parquet")) - before
        return file

    def copy_to(self, workspace):
        copy = Study(workspace, self.name, self.uri)
        shutil.copytree(self.folder, copy.folder, dirs_exist_ok=True)
        copy.item = self.item
        return copy

    def attempt(self):
        """The outcome of one sync."""
        return try_sync_here(self.folder, self.uri)

    def sync(self):
        assert self.attempt() == "done"
        return self.runs()

    def runs(self):
        """The active summary runs and trial runs, after a check that no child is an orphan."""
        self.client, parents, children = mlflow_runs(self.workspace, self.name, self.uri)
        assert {run.data.tags[PARENT] for run in children} <= set(ids(parents))
        return parents, sorted(children, key=lambda run: run.data.params.get("trial", ""))

    def every_run(self):
        """Deleted ones too."""
        experiment = self.client.get_experiment_by_name(self.name)
        return self.client.search_runs([experiment.experiment_id], run_view_type=3)


def ids(runs):
    return [run.info.run_id for run in runs]


def log_as_released(study):
    """Give the study's trials the runs that uclab 0.1.0 gave them. Return the summary run's id."""
    experiment = open_experiment(study.workspace, study.name, study.uri).id
    study.client = client = mlflow_runs(study.workspace, study.name, study.uri)[0]
    trials = Results(study.folder).trials
    labels = {"case": "three-unit", "algorithm": "bpso"}

    def log(name, key, began, tags, metrics):
        tags = labels | tags | {"uclab.key": key, "uclab.content": "0" * 16}
        run_id = client.create_run(experiment, began, tags, name).info.run_id
        client.log_param(run_id, "algorithm", "bpso")
        for metric in metrics.items():
            client.log_metric(run_id, *metric)
        client.set_terminated(run_id)
        return run_id

    figures = {"best": trials["cost"].min(), "seconds_max": trials["seconds"].max()}
    tags = {"level": "summary", "current": "true"}
    parent = log("bpso · three-unit", study.item.id, None, tags, figures)
    for trial in trials.to_dict("records"):
        name = f"bpso · three-unit · trial {trial['trial']}"
        tags = {"level": "trial", PARENT: parent}
        log(name, trial["trial_id"], start_of(trial), tags, {"cost": trial["cost"]})
    return parent


@contextmanager
def mlflow_server(folder, template, port=None):
    """MLflow's own application, without the slow start of `mlflow server`. Give its port."""
    shutil.copy(template, folder / "server.db")
    port = port or free_port()
    variables = {
        "MLFLOW_DISABLE_TELEMETRY": "true",
        "_MLFLOW_SERVER_FILE_STORE": f"sqlite:///{folder}/server.db",
        "_MLFLOW_SERVER_ARTIFACT_ROOT": "mlflow-artifacts:/",
        "_MLFLOW_SERVER_ARTIFACT_DESTINATION": str(folder / "artifacts"),
        "_MLFLOW_SERVER_SERVE_ARTIFACTS": "true",
    }
    with Command(folder, "-c", SERVER, port, program=sys.executable, **variables) as command:
        wait_for(lambda: "Running on" in command.err or command.process.poll() is not None)
        assert command.process.poll() is None, command.err
        yield port


@dataclass
class Trouble:
    """How the proxy answers one request. A status of None drops the connection."""

    status: int | None
    retry_after: str | None = None
    served: bool = False
    """Whether the server does the work all the same."""


@contextmanager
def proxy(port, trouble_for):
    """Pass requests on, unless `trouble_for(method, path)` says otherwise. Give the address."""

    class Handler(BaseHTTPRequestHandler):
        def answer(self):
            body = self.rfile.read(int(self.headers.get("Content-Length", 0)))
            trouble = trouble_for(self.command, self.path)
            if trouble is None or trouble.served:
                with closing(HTTPConnection("127.0.0.1", port)) as connection:
                    headers = {"Content-Type": self.headers.get("Content-Type", "text/plain")}
                    connection.request(self.command, self.path, body, headers)
                    response = connection.getresponse()
                    content = response.read()
            if trouble is None:
                self.send_response(response.status)
            elif trouble.status is None:
                return
            else:
                content = b"<html>no</html>"
                self.send_response(trouble.status)
                if trouble.retry_after:
                    self.send_header("Retry-After", trouble.retry_after)
            self.send_header("Content-Length", str(len(content)))
            self.end_headers()
            self.wfile.write(content)

        do_GET = do_POST = do_PUT = do_DELETE = answer

        def log_message(self, *_):
            pass

    with ThreadingHTTPServer(("127.0.0.1", 0), Handler) as server:
        threading.Thread(target=server.serve_forever, args=(0.01,)).start()
        try:
            yield f"http://127.0.0.1:{server.server_port}"
        finally:
            server.shutdown()
