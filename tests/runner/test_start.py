"""The start of Ray: its options, the environment, and Ctrl-C."""

import os
import signal
import sys
import threading
from pathlib import Path

import psutil
import pytest

from runner import run_study
from runner.actors.addresses import is_same_head
from runner.actors.cluster import _environment
from runner.actors.interrupts import interrupts_held
from scenarios import InputError
from tests.commands import PATIENCE_SECONDS, Command, wait_for
from tests.runner.private_ray import BEFORE_IMPORTING_RAY

# Starts Ray as a study does, without a store, and ends as the command does.
START = """
import os, signal, sys, time
from contextlib import closing
from pathlib import Path
import numpy as np
from runner.plan.expansion import plan_study
from runner.execution.progress import ProgressDisplay
from runner.execution.executor import TrialExecutor
from runner.study.loading import load_study
for stop in (signal.SIGINT, signal.SIGTERM):
    signal.signal(stop, signal.default_int_handler)
plan = plan_study(load_study({"cases": ["kazarlis-10"], "algorithms": ["emo-alhn"]}))
if sys.argv[1] == "connecting":  # Ray's native core calls this while it is half built.
    from ray._private.gc_collect_manager import PythonGCThread
    build = PythonGCThread.__init__
    def interrupt_and_build(*arguments, **options):
        os.killpg(0, signal.SIGINT)
        time.sleep(0.5)
        build(*arguments, **options)
    PythonGCThread.__init__ = interrupt_and_build
try:
    executor = TrialExecutor(Path(), plan.cases, 1, None, ProgressDisplay(False), signal.pause)
    with closing(executor):
        executor.run([(item, np.arange(1)) for item in plan.configurations.values()])
except KeyboardInterrupt:
    sys.exit(130)
"""


def child_running(command, program):
    try:
        children = psutil.Process(command.process.pid).children()
        return next((child for child in children if program in " ".join(child.cmdline())), None)
    except psutil.Error:
        return None


@pytest.mark.slow
@pytest.mark.parametrize("moment", ["janitor.py", "gcs_server", "connecting"])
def test_ctrl_c_while_ray_starts_leaves_nothing_behind(tmp_path, moment):
    (tmp_path / "start.py").write_text(START)
    options = {"program": sys.executable, **BEFORE_IMPORTING_RAY}
    with Command(tmp_path, "start.py", moment, **options) as command:
        janitor = wait_for(lambda: child_running(command, "janitor.py"))
        scratch = Path(janitor.cmdline()[-1])
        if moment != "connecting":
            wait_for(lambda: child_running(command, moment))
            os.killpg(command.process.pid, signal.SIGINT)
        assert command.process.wait(PATIENCE_SECONDS) == 130, command.err
        assert command.family() == []
    assert "Traceback" not in command.err
    assert not scratch.exists()


@pytest.fixture
def sigterm_interrupts():
    before = signal.signal(signal.SIGTERM, signal.default_int_handler)
    yield
    signal.signal(signal.SIGTERM, before)


def test_a_held_signal_comes_after_the_block_in_place_of_its_error(sigterm_interrupts):
    steps = []
    with pytest.raises(KeyboardInterrupt), interrupts_held():
        signal.raise_signal(signal.SIGTERM)
        signal.raise_signal(signal.SIGTERM)
        steps.append("went on")
        raise RuntimeError("the signal has ended a process of Ray")
    assert steps == ["went on"]
    assert signal.getsignal(signal.SIGTERM) is signal.default_int_handler


def test_a_block_that_hangs_is_interrupted_all_the_same(sigterm_interrupts):
    steps = []
    with pytest.raises(KeyboardInterrupt), interrupts_held(seconds=0.01):
        signal.raise_signal(signal.SIGTERM)
        threading.Event().wait(60)
        steps.append("waited it out")
    assert steps == []


def test_only_our_own_variables_are_restored(monkeypatch):
    monkeypatch.setenv("UCLAB_OURS", "before")
    monkeypatch.delenv("UCLAB_NEW", raising=False)
    with _environment({"UCLAB_OURS": "during", "UCLAB_NEW": "during"}):
        assert os.environ["UCLAB_OURS"] == "during"
        monkeypatch.setenv("UCLAB_THEIRS", "kept")
    assert os.environ["UCLAB_OURS"] == "before"
    assert os.environ["UCLAB_THEIRS"] == "kept"
    assert "UCLAB_NEW" not in os.environ


@pytest.mark.parametrize(
    ("address", "same"),
    [("localhost:6379", True), ("[::1]:6379", True), ("127.0.0.1:6380", False)],
)
def test_a_head_is_known_by_any_name_of_its_machine(address, same):
    assert is_same_head(address, "127.0.0.1:6379") == same


def test_the_same_port_on_another_machine_is_another_head():
    assert not is_same_head("192.0.2.1:6379", "127.0.0.1:6379")


@pytest.mark.parametrize(
    ("options", "advice"),
    [
        ({"workers": 1.5}, "whole number"),
        ({"workers": "2"}, "whole number"),
        ({"workers": 0}, "at least 1"),
        ({"address": "head"}, "HOST:PORT"),
    ],
)
def test_a_bad_option_is_refused_before_anything_is_written(tmp_path, options, advice):
    with pytest.raises(InputError, match=advice):
        run_study("demo", out=tmp_path / "results", **options)
    assert list(tmp_path.iterdir()) == []
