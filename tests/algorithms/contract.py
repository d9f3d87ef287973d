"""Checks of the contract that look past the runner, which tidies whatever an algorithm returns."""

import itertools
import math
from typing import NamedTuple
from unittest import mock

import pytest

from algorithms import Context, Parts
from algorithms.interface import Algorithm
from runner.trials.trial import Trial
from scenarios import Case, load_case
from tests.support import unit

ALREADY_OVER = 0.5
"""A time limit that has passed when the counting clock is first read."""
READINGS_PER_PERIOD = 5
"""How often a method may read the clock while it winds up."""


def run_trial(algorithm, case, params=None, time_limit=None):
    settings = algorithm.params_type(**params or {})
    return Trial(case, algorithm, settings, 0, 0, time_limit).run()


def check_impossible_case(algorithm, params=None):
    """The method solves a case, and makes an honest attempt at its impossible twin."""
    units = [unit(min_up=3), unit("B", pmax=20)]
    possible = run_trial(algorithm, Case(units=units, demand=[100, 10, 100]), params)
    assert possible.status == "ok", f"it fails on the possible twin: {possible.message}"

    # A must start in period 1, and then cannot stop for period 2.
    impossible = run_trial(algorithm, Case(units=units, demand=[100, 0, 100]), params)
    assert (impossible.status, impossible.cost) == ("infeasible", None), impossible.traceback
    if impossible.schedule is not None:
        assert impossible.schedule.power.any(), "its best attempt serves no load"


def check_curve(algorithm, params=None):
    """The curve that the method itself reports, if any, ends at the cost of its schedule."""
    contexts = []

    def watched(case, _, context):
        contexts.append(context)
        answer = algorithm(case, algorithm.params_type(**params or {}), context)
        if not isinstance(answer, Parts):
            return answer

        def combine(values, last_context):
            contexts.append(last_context)
            return answer.combine(values, last_context)

        return Parts(answer.pieces, combine)

    result = run_trial(Algorithm(watched), load_case("kazarlis-10"))
    assert result.status == "ok", result.traceback or result.message
    reported = [cost for context in contexts for _, cost in context.curve]
    if reported:
        complaint = f"its curve is false: it ends at {min(reported)}, not at {result.cost}"
        assert min(reported) == pytest.approx(result.cost, rel=1e-8), complaint

    seconds, costs = zip(*result.curve, strict=True)
    assert list(seconds) == sorted(seconds)
    assert list(costs) == sorted(costs, reverse=True)
    assert costs[-1] == result.cost


class Effort(NamedTuple):
    """What a run did: its readings of the clock, its looks at the deadline, and its answer."""

    readings: float
    looks: int
    answer: tuple


def effort_within(limit, algorithm, case):
    """Run on a clock that gains a second whenever it is read, so that no real time matters."""
    ticks = itertools.count()
    spy = {"autospec": True, "side_effect": Context.time_left}
    with (
        mock.patch("algorithms.compiled.trial_clock", lambda: float(next(ticks))),
        # A late answer would be dropped, which would pass for doing less.
        mock.patch("runner.trials.judging.LATE_SECONDS", math.inf),
        mock.patch.object(Context, "time_left", **spy) as time_left,
    ):
        result = run_trial(algorithm, case, time_limit=limit)
    assert result.status in ("ok", "timeout"), result.traceback
    return Effort(result.seconds, time_left.call_count, (result.cost, result.lower_bound))


def check_winding_up(algorithm):
    """Once its deadline has passed, the method reads the clock only a few times more."""
    case = load_case("kazarlis-20")
    for limit in (ALREADY_OVER, 3):
        most = limit + READINGS_PER_PERIOD * case.periods
        assert effort_within(limit, algorithm, case).readings <= most, "it goes on too long"


def check_deadline(algorithm):
    """The method does less with no time than with some. One that never looks cannot pass."""
    case = load_case("kazarlis-20")
    hurried = effort_within(ALREADY_OVER, algorithm, case)
    longer = effort_within(2 * hurried.readings + 10, algorithm, case)
    did_less = hurried.looks < longer.looks or hurried.answer != longer.answer
    assert did_less, "it does the same whatever its deadline"
