"""Faults of algorithms and of their processes, on real Ray."""

import re
import sys
from concurrent.futures import ThreadPoolExecutor

import psutil
import pytest

from tests.commands import MAIN, NO_MIRROR, NO_REPORT, mlflow_runs, sync_here, uclab, wait_for
from tests.runner.private_ray import BEFORE_IMPORTING_RAY
from tests.runner.studies import assert_whole, method, study_in, undisturbed_costs
from tracking import Results
from tracking.mirror.reconciling import MOST_CHILD_RUNS

pytestmark = pytest.mark.slow

STUCK_TRIALS = 60
TIME_LIMIT = 4
"""Sound trials need milliseconds of it, and so keep it on a loaded machine. Waiting is no work."""


def test_a_killed_actor_loses_nothing(tmp_path, workspace, run_here):
    study_in(tmp_path, method("killed_once", marker=str(tmp_path / "marker")), trials=60)
    assert "A worker was lost" in run_here(workers=1).err
    sync_here(workspace / "s")
    assert_whole(workspace, 60)


def test_trials_that_fit_in_memory_one_at_a_time_all_succeed_on_two_workers(
    tmp_path, workspace, run_here
):
    files = {"holders": str(tmp_path / "holders"), "marker": str(tmp_path / "killed")}
    study_in(tmp_path, method("needs_the_node", **files), trials=4)
    assert "fewer trials run at once: at most 1 on that node" in run_here(workers=2).err
    sync_here(workspace / "s")
    assert_whole(workspace, 4)


def test_workers_that_ray_kills_for_memory_as_they_start_are_explained(tmp_path, workspace):
    """Under this threshold Ray finds any machine full, so the test need not fill one."""
    study_in(tmp_path, method())
    script = f"import runner.actors.pool as p; p.MOST_FAILED_STARTS = 2\n{NO_MIRROR}{MAIN}"
    arguments = ["-c", script, "run", "study.yaml", "--workers", 1]
    variables = BEFORE_IMPORTING_RAY | {"RAY_memory_usage_threshold": "0.0001"}
    command = uclab(tmp_path, *arguments, program=sys.executable, code=1, **variables)
    assert "ran short of memory while workers started" in command.err
    assert "too little free memory" in command.err


def test_a_trial_stuck_in_native_code_is_killed_and_the_rest_of_its_batch_runs_again(
    tmp_path, workspace, run_here
):
    study_in(tmp_path, method("sticks"), trials=STUCK_TRIALS, time_limit=TIME_LIMIT)
    assert "A worker overran" in run_here(workers=1).err
    trials = Results(workspace / "s").trials
    innocent = trials["status"] == "ok"
    assert list(trials["status"][~innocent]) == ["timeout"]
    assert list(trials["cost"][innocent]) == list(undisturbed_costs(STUCK_TRIALS)[innocent])
    sync_here(workspace / "s")
    _, _, children = mlflow_runs(workspace)
    assert len(children) == STUCK_TRIALS


def test_a_trial_that_is_killed_keeps_its_best_in_time_and_its_output(
    tmp_path, run_here, monkeypatch
):
    monkeypatch.setattr("runner.execution.progress.FIRST_TOLD_SECONDS", 1.0)
    hanging = method("hangs_after_a_candidate"), method("one_part_hangs")
    study_in(tmp_path, *hanging, time_limit=TIME_LIMIT)
    printed = run_here()
    assert re.search(r"Running for \d+ s: methods:\w+ on three-unit, trial 0", printed.err)
    assert f"limited to {TIME_LIMIT} s. 2 trial(s) answered late" in printed.out
    whole, in_parts = Results(tmp_path / "results/s").trials.itertuples()
    assert (whole.status, whole.evaluations, whole.output) == ("ok", 1, "about to hang\n")
    assert whole.message.startswith("late: it was killed")
    assert (in_parts.cost, in_parts.output) == (whole.cost, "found one 0.0\n")


def test_what_a_trial_prints_is_stored_with_it_and_shown_if_it_fails(tmp_path, run_here):
    talkers = [
        method("talks"),
        method("closes_its_output"),
        method("talks_in_parts"),
        method("talks", fails=True),
    ]
    study_in(tmp_path, *talkers)
    assert "It last printed:\n    from Python from C" in run_here(workers=1, code=1).err
    said = "from Python from C\n"
    outputs = Results(tmp_path / "results/s").trials["output"].fillna("")
    assert list(outputs) == [said, "", f"begun\npiece 0\npiece 1\n{said}", said]
    assert "<pre>from Python from C</pre>" in (tmp_path / "results/s/report.html").read_text()


def test_a_worker_whose_solver_never_stops_is_replaced(tmp_path, run_here):
    calls = tmp_path / "calls"
    study_in(tmp_path, method("leaves_a_solver_running", calls=str(calls)), trials=2)
    run_here(workers=1)
    assert list(Results(tmp_path / "results/s").trials["cost"]) == list(undisturbed_costs(2))
    first_process, second_process = calls.read_text().split()
    assert first_process != second_process


def test_a_faulty_algorithm_costs_only_its_own_trials(tmp_path, workspace):
    faulty = [method(name) for name in ("raises", "nonsense", "crashes", "one_part_raises")]
    study_in(tmp_path, *faulty, method())
    arguments = ["-c", NO_REPORT + NO_MIRROR + MAIN, "run", "study.yaml", "--workers", 1]
    command = uclab(tmp_path, *arguments, program=sys.executable, code=1)
    assert "methods:raises on three-unit, trial 0: RuntimeError: a deliberate fault" in command.err
    assert "raylet" not in command.out, "Ray has printed its own page about the lost workers"

    trials = Results(workspace / "s").trials
    assert list(trials["status"]) == ["error"] * 4 + ["ok"]
    assert 'raise RuntimeError("a deliberate fault")' in trials["traceback"][0]
    _, nonsense, crashes, one_part_raises, _ = trials["message"]
    assert "finite" in nonsense
    assert "died 3 times" in crashes
    assert "ZeroDivisionError" in one_part_raises
    sync_here(workspace / "s")
    _, _, children = mlflow_runs(workspace)
    assert sorted(run.info.status for run in children) == ["FAILED"] * 4 + ["FINISHED"]


def test_an_algorithm_whose_first_trials_all_fail_is_stopped_early(tmp_path, run_here):
    trials = MOST_CHILD_RUNS // 2 + 1
    study_in(tmp_path, method("raises"), method(), trials=trials)
    command = run_here(workers=1, code=1)
    assert "all failed" in command.err
    assert "child runs are off" in command.err
    failing, sound = Results(tmp_path / "results/s").summary["trials"]
    assert failing < 200
    assert sound == trials


def test_an_idle_actor_is_freed_while_the_study_goes_on(tmp_path, run_here, monkeypatch):
    monkeypatch.setattr("runner.actors.pool.IDLE_SECONDS", 1.0)
    calls = tmp_path / "calls"
    release = tmp_path / "release"
    study_in(tmp_path, method("waits", marker=str(release)), method(calls=str(calls)))

    def release_once_the_idle_actor_is_gone():
        try:
            idle = int(wait_for(lambda: calls.exists() and calls.read_text()))
            wait_for(lambda: not psutil.pid_exists(idle))
        finally:
            release.touch()

    with ThreadPoolExecutor() as threads:
        watcher = threads.submit(release_once_the_idle_actor_is_gone)
        run_here(workers=2)
        watcher.result()
