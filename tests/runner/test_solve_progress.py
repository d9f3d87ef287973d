"""What `uclab solve` shows while it runs, by a clock of the test's own."""

import io
import threading
from types import SimpleNamespace

import numpy as np
import pytest
from rich.console import Console

from algorithms import Parts, Solution
from runner.cli import solve_progress
from runner.cli.solve_progress import CAN_STOP, IS_STOPPING, SolveProgress
from runner.trials.trial import plain_trial
from scenarios import load_case

CASE = load_case("three-unit")
POWER = CASE.fleet.pmax[:, None] * CASE.demand / CASE.fleet.pmax.sum()
ALL_ON = Solution(np.ones(CASE.shape), POWER)


class Terminal(io.StringIO):
    def isatty(self):
        return True


@pytest.fixture
def watch(monkeypatch):
    """Runs `solve(context, at)` and gives what was shown. `at(seconds)` is the display's tick."""
    monkeypatch.setattr(solve_progress, "TICK_SECONDS", None)
    monkeypatch.setattr(solve_progress, "stop_requested", threading.Event())

    def run(solve, file=None, read_until=0, validated_at=0):
        file = file or io.StringIO()
        console = Console(file=file, width=120, _environ={"TERM": "xterm"})
        monkeypatch.setattr(solve_progress, "stderr", console)
        clock = SimpleNamespace(seconds=0)
        with SolveProgress(lambda: clock.seconds) as progress:

            def at(seconds):
                clock.seconds = seconds
                progress.show()

            at(read_until)
            result = progress.watching(plain_trial(CASE, lambda own: solve(own, at))).run()
            at(validated_at)
        assert result.status == "ok", result.traceback
        return file.getvalue()

    return run


def closing_the_gap(context, at):
    at(5)
    context.report(200.0)
    context.ledger.bound = 150.0
    at(6)  # Too soon for another line.
    at(7)
    at(16)  # Nothing has moved.
    at(17)
    return ALL_ON


def test_a_pipe_gets_a_line_for_each_stage_for_news_and_now_and_then_without(watch):
    assert watch(closing_the_gap, read_until=3, validated_at=20).splitlines() == [
        "   3 s  reading the case",
        CAN_STOP,
        "   5 s  solving  no cost yet",
        "   7 s  solving  cost 200.00  bound 150.00  gap 25.000%",
        "  17 s  solving  cost 200.00  bound 150.00  gap 25.000%",
        "  20 s  validating",
    ]


def test_a_terminal_gets_one_line_that_is_redrawn(watch):
    shown = watch(closing_the_gap, Terminal())
    assert f"   6 s  solving  cost 200.00  bound 150.00  gap 25.000%  {CAN_STOP}\r" in shown
    assert shown.count("\n") == 1


def test_a_short_run_shows_nothing(watch):
    def quick(context, at):
        context.report(200.0)
        at(1.9)
        return ALL_ON

    assert watch(quick, validated_at=1.95) == ""


def test_a_search_in_parts_shows_its_best_cost_and_all_its_evaluations(watch):
    def in_parts(_, at):
        def piece(context, cost):
            context.ledger.count(10)
            context.report(cost)

        def combine(values, context):
            at(3)
            return ALL_ON

        return Parts([lambda own: piece(own, 1e9), lambda own: piece(own, 2e9)], combine)

    assert "solving  cost 1,000,000,000.00  20 evaluations\n" in watch(in_parts)


def test_ctrl_c_is_acknowledged_at_once(watch):
    def interrupted(_, at):
        at(3)
        solve_progress.stop_requested.set()
        at(3.25)
        return ALL_ON

    assert IS_STOPPING in watch(interrupted)


def test_the_command_keeps_its_progress_out_of_its_json(cli, tmp_path, monkeypatch):
    monkeypatch.setattr(solve_progress, "QUIET_SECONDS", 0)
    monkeypatch.setattr(solve_progress, "TICK_SECONDS", 0.01)
    monkeypatch.setattr(solve_progress, "NEWS_SECONDS", 0)
    cost_shown = threading.Event()
    write = solve_progress._write

    def write_and_note(line):
        write(line)
        if "cost 123.00" in line:
            cost_shown.set()

    monkeypatch.setattr(solve_progress, "_write", write_and_note)
    monkeypatch.setattr(solve_progress, "cost_shown", cost_shown, raising=False)
    (tmp_path / "waits.py").write_text(
        "import sys\nfrom algorithms import NoSchedule\n"
        "def solve(case, params, context):\n"
        "    context.report(123.0)\n"
        "    sys.modules['runner.cli.solve_progress'].cost_shown.wait(60)\n"
        "    raise NoSchedule(proven=True)\n"
    )
    _, out, errors = cli("solve", "three-unit", "-a", "waits.py", "--json")
    assert "solving  cost 123.00" in errors
    assert out.startswith('{"status": "infeasible"')
    assert out.count("\n") == 1
