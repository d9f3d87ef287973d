"""The `slow` mark, the order of the files, and the fixtures that spare tests a slow start."""

import gc
import logging
import os
import shutil
import sys
from types import SimpleNamespace

import pytest

from tests.runner.private_ray import BEFORE_IMPORTING_RAY, FAIR_SHARE

# Some test modules import Ray or MLflow, which read these on import.
os.environ.update(BEFORE_IMPORTING_RAY | FAIR_SHARE, MLFLOW_DISABLE_TELEMETRY="true")
# No test may download a public case, nor may any command or worker that a test starts.
os.environ["UCLAB_CASE_MIRROR"] = "off"
# Or else OpenBLAS's idle threads spin, for a third of a second in each of some hundred processes.
os.environ["OPENBLAS_THREAD_TIMEOUT"] = "4"
# This process comes to hold the objects of every library, and at Python's 700 scans them often.
gc.set_threshold(50_000)

COMPILES_EVERYTHING = ["algorithms/test_contract.py"]
NEEDS_NO_COMPILED_CODE = [
    "runner/test_driver_faults.py",
    "runner/test_cluster.py",
    "runner/test_worker_faults.py",
    "runner/test_start.py",
    "test_wheel.py",  # Its installation has a cache of its own.
    "tracking/mirror",
    "scenarios",
]
OTHER_LONG_FILES = [
    "tracking/test_report.py",
    "runner/test_run.py",
    "algorithms/test_exact.py",
    "algorithms/test_exact_faults.py",
    "test_docs.py",
    "runner/test_resume.py",
    "runner/test_scenarios.py",
    "algorithms",
]
ORDER = COMPILES_EVERYTHING + NEEDS_NO_COMPILED_CODE + OTHER_LONG_FILES
"""One process fills numba's cache while the other does without it. Short files come last, so
that both finish together."""


def pytest_configure(config):
    config.addinivalue_line("markers", "slow: takes seconds, so `make quick` leaves it out")


@pytest.hookimpl(tryfirst=True)  # Before `-m` chooses by the marks.
def pytest_collection_modifyitems(config, items):
    places = [config.rootpath / "tests" / place for place in ORDER]

    def rank(test):
        ranks = (k for k, place in enumerate(places) if test.path.is_relative_to(place))
        return next(ranks, len(places))

    items.sort(key=rank)
    for test in items:
        if "server_port" in test.fixturenames:  # It starts a server of MLflow's.
            test.add_marker(pytest.mark.slow)


@pytest.fixture
def cli(capsys, monkeypatch, tmp_path):
    """Runs the command in this process, in an empty folder. Gives (exit code, output, errors)."""
    from runner.cli import main

    logger = logging.getLogger("uclab")
    for name in ("handlers", "propagate"):
        monkeypatch.setattr(logger, name, getattr(logger, name))
    monkeypatch.setattr("signal.signal", lambda *_: None)
    monkeypatch.chdir(tmp_path)

    def call(*arguments):
        monkeypatch.setattr(sys, "argv", ["uclab", *map(str, arguments)])
        with pytest.raises(SystemExit) as stop:
            main()
        return stop.value.code, *capsys.readouterr()

    return call


@pytest.fixture(scope="session")
def empty_database(tmp_path_factory):
    """MLflow takes seconds to create its tables, so tests start from a copy of this file."""
    from tracking.mirror.database import DATABASE, prepare_database

    folder = tmp_path_factory.mktemp("template")
    prepare_database(folder)
    return folder / DATABASE


@pytest.fixture
def workspace(tmp_path, empty_database):
    """The default workspace of a command run in `tmp_path`, with an empty database."""
    folder = tmp_path / "results"
    folder.mkdir()
    shutil.copy(empty_database, folder)
    return folder


@pytest.fixture(scope="module")
def shared_ray():
    """A private Ray for the studies that a file runs in this process.

    It ends with the file, since other tests need a process that is not connected.
    """
    from runner.actors.cluster import ray_session

    with ray_session(None, 2):
        yield


@pytest.fixture(scope="module")
def kept_workers(shared_ray):
    """A file's studies hand on their idle workers, each of which takes seconds to start.

    It is not for a file that tests how workers start or end.
    """
    from runner.actors import actor

    kept = []
    worker_class = actor._worker_class()
    kill = actor.Actor.kill

    def with_options(**options):
        start = worker_class.options(**options).remote
        return SimpleNamespace(remote=lambda *given: kept.pop() if kept else start(*given))

    def keep_if_idle(self):
        if self.idle:
            kept.append(self._handle)
        else:
            kill(self)

    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(actor, "_worker_class", lambda: SimpleNamespace(options=with_options))
        patch.setattr(actor.Actor, "kill", keep_if_idle)
        yield


@pytest.fixture
def no_pictures(monkeypatch):
    """Drawing takes longer than all the rest, and made-up trials have no schedule to draw."""
    monkeypatch.setattr("tracking.report.page.draw_pictures", lambda view, folder: [])


@pytest.fixture
def no_mirror(monkeypatch):
    """A run starts no process for MLflow. A test that reads MLflow calls `sync_here` first."""
    monkeypatch.setattr("tracking.mirror.live.LiveMirror.start", lambda self: None)
    monkeypatch.setattr("tracking.mirror.live.LiveMirror.finish", lambda self: None)


@pytest.fixture
def run_here(cli, shared_ray, no_pictures, no_mirror):
    """`uclab run` on real workers, without starting Python, Ray or MLflow.

    It checks the exit code, and gives the command's `out` and `err`.
    """
    from tests.commands import Printed

    def run(study="study.yaml", workers=2, code=0):
        exit_code, out, err = cli("run", study, "--workers", workers)
        assert exit_code == code, err
        assert "Traceback" not in err, err
        return Printed(out, err)

    return run
