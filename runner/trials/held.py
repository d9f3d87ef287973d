"""A trial that holds a commitment through a scenario. What it misses is its result."""

from dataclasses import replace

import numpy as np

from algorithms import Context, Solution
from runner.trials.result import Result
from runner.trials.trial import plain_trial
from scenarios import Case, Network, Rule, Violation
from scenarios.components.network.network import NetworkRule
from scenarios.components.shedding import SheddingRule
from scenarios.components.thermal.restrictions import OFF
from scenarios.verdict import BaseRule

HELD_MODULE = __name__
"""Its version, which covers the dispatch, is part of a held trial's identity."""

_MEASURES: dict[BaseRule, str] = {
    Rule.SHORTFALL: "load_missed",
    SheddingRule.SHED: "load_missed",
    Rule.RESERVE: "reserve_missed",
    Rule.SURPLUS: "surplus",
}
_ON_A_NETWORK: dict[BaseRule, str] = {
    NetworkRule.LINE: "overload",
    NetworkRule.INTERFACE: "overload",
}
"""The rules that a held commitment may break or pay for, and the name of the metrics on each."""
_MAY_BE_BROKEN = {*_MEASURES, *_ON_A_NETWORK, NetworkRule.ISLAND}
"""What an island misses shows in the system's balance too."""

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
    if any(violation.rule not in _MAY_BE_BROKEN for violation in violations):
        return result
    verdict = replace(result.verdict, violations=violations)
    return replace(
        result,
        status="ok",
        cost=verdict.cost,
        verdict=verdict,
        message=None,
        curve=[],
        curve_evaluations=[],
        metrics=_misses(case, violations + verdict.concessions),
    )


def _dispatch(case: Case, on: np.ndarray) -> Solution:
    if case.components:
        from algorithms.milp.dispatch import ModelDispatch
        from algorithms.milp.further import further_of

        on = on & (case.forced != OFF)
        schedule = ModelDispatch(further_of(case), Context(), only=on).nearest(on)
        return Solution(on, schedule.power, arrays=schedule.arrays)
    from algorithms.dieu_ongsakul.held import dispatch_held

    return dispatch_held(case, on)


def _misses(case: Case, breaches: tuple[Violation, ...]) -> dict[str, float]:
    """For each measure: the MW of its worst period, its MWh in all, and its number of periods."""
    measures = _MEASURES | _ON_A_NETWORK if case.component(Network) else _MEASURES
    by_period = {name: np.zeros(case.periods) for name in measures.values()}
    for breach in breaches:
        if breach.rule in measures:
            by_period[measures[breach.rule]][breach.period - 1] += breach.amount
    metrics: dict[str, float] = {}
    for name, amounts in by_period.items():
        metrics[f"{name}_mw"] = float(amounts.max())
        metrics[f"{name}_mwh"] = sum(amounts.tolist()) * case.period_hours
        metrics[f"{name}_periods"] = int(np.count_nonzero(amounts))
    return metrics
