"""A trial that holds a commitment through a scenario. What it misses is its result."""

from dataclasses import replace

import numpy as np

from algorithms import Solution, complete
from runner.trials.result import Result
from runner.trials.trial import plain_trial
from scenarios import Case, Rule, Violation
from scenarios.components.thermal.restrictions import OFF

HELD_MODULE = __name__
"""Its version, which covers the dispatch, is part of a held trial's identity."""

_MEASURES = {Rule.SHORTFALL: "load_missed", Rule.RESERVE: "reserve_missed", Rule.SURPLUS: "surplus"}
"""The rules that a held commitment may break, and the name of the metrics on each."""

_BROKEN_BY_A_FAILURE = (Rule.MIN_UP, Rule.MIN_DOWN)
"""A unit that fails does not wait for its minimum times."""


def hold(case: Case, on: np.ndarray) -> Result:
    """Dispatch the commitment `on`. Missed load or reserve is measured, and is no failure."""
    result = plain_trial(case, lambda _: _dispatch(case, on)).judge()
    if result.verdict is None:
        return result
    violations = tuple(
        violation
        for violation in result.verdict.violations
        if violation.rule not in _BROKEN_BY_A_FAILURE
    )
    if any(violation.rule not in _MEASURES for violation in violations):
        return result
    verdict = replace(result.verdict, violations=violations)
    return replace(
        result,
        status="ok",
        cost=verdict.cost,
        verdict=verdict,
        message=None,
        curve=[],
        metrics=_misses(violations),
    )


def _dispatch(case: Case, on: np.ndarray) -> Solution:
    if case.components:
        return complete(case, on & (case.forced != OFF), repair=False)
    from algorithms.dieu_ongsakul.held import dispatch_held

    return dispatch_held(case, on)


def _misses(violations: tuple[Violation, ...]) -> dict[str, float]:
    """For each measure: the MW of its worst period, its MWh in all, and its number of periods."""
    metrics: dict[str, float] = {}
    for rule, name in _MEASURES.items():
        amounts = [violation.amount for violation in violations if violation.rule == rule]
        metrics[f"{name}_mw"] = max(amounts, default=0.0)
        metrics[f"{name}_mwh"] = sum(amounts)
        metrics[f"{name}_periods"] = len(amounts)
    return metrics
