"""The mirror's process: it leaves the calling program as it was, and does not outlive it."""

import sys

import psutil
import pytest

from tests.commands import Command, uclab, wait_for
from tracking.mirror.process import mlflow_environment

NOTEBOOK = """
import logging, os, sys
from contextlib import closing
from pathlib import Path
from unittest import mock
from tracking.mirror.live import LiveMirror

before = dict(os.environ)
with closing(LiveMirror(Path(sys.argv[1]), None)) as mirror:
    with mock.patch.dict(os.environ, RAY_USAGE_STATS_ENABLED="0"):
        mirror.start()
    mirror.finish()
assert mirror.complete
assert dict(os.environ) == before
assert "mlflow" not in sys.modules
assert not {"mlflow", "alembic"} & set(logging.root.manager.loggerDict)
"""
DRIVER = """
import sys, time
from pathlib import Path
from tracking.mirror.live import LiveMirror

LiveMirror(Path(sys.argv[1]), None).start()
time.sleep(600)
"""


@pytest.mark.slow
def test_the_calling_program_keeps_its_environment_and_never_loads_mlflow(local, tmp_path):
    local.store(0, error="out of luck")
    command = uclab(tmp_path, "-c", NOTEBOOK, local.folder, program=sys.executable)
    assert command.out + command.err == ""
    assert len(local.runs()[1]) == 1


@pytest.mark.slow
def test_the_process_has_telemetry_off_and_ends_with_a_killed_driver(local, tmp_path):
    options = {"program": sys.executable, "MLFLOW_DISABLE_TELEMETRY": "false"}
    with Command(tmp_path, "-c", DRIVER, local.folder, **options) as driver:
        (process,) = wait_for(psutil.Process(driver.process.pid).children)
        wait_for(lambda: "tracking.mirror.jobs" in process.cmdline())
        assert process.environ()["MLFLOW_DISABLE_TELEMETRY"] == "true"
        driver.process.kill()
        assert wait_for(lambda: not driver.family())


def test_the_user_s_timeout_counts_and_their_active_model_does_not(monkeypatch):
    monkeypatch.setenv("MLFLOW_HTTP_REQUEST_TIMEOUT", "99")
    monkeypatch.setenv("_MLFLOW_ACTIVE_MODEL_ID", "m-1")
    assert mlflow_environment()["MLFLOW_HTTP_REQUEST_TIMEOUT"] == "99"
    assert "_MLFLOW_ACTIVE_MODEL_ID" not in mlflow_environment()
