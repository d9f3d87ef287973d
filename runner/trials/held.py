"""A trial that holds a commitment through a scenario. What it misses is its result."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from algorithms import Solution
from runner.trials.result import Result
from runner.trials.trial import plain_trial
from scenarios import Case, Network, Rule, Verdict, Violation
from scenarios.components.network.network import NetworkRule
from scenarios.components.shedding import SheddingRule
from scenarios.components.thermal.restrictions import OFF
from scenarios.holding import MINIMUM_TIMES, Terms, with_load_to_lose, with_reserve_to_use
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

_PLAIN_TERMS = Terms()


def hold(case: Case, on: np.ndarray, terms: Terms = _PLAIN_TERMS) -> Result:
    """Dispatch the commitment `on` in a scenario. What it misses is measured, and is no error.

    A unit that the scenario puts out of service drops out for that time. Quick-start units start
    only if load would be lost without them.
    """
    case = with_load_to_lose(case, terms)
    held = on & (case.forced != OFF)
    result = _dispatched(case, lambda: held)
    if result.verdict is None:
        return result
    cut_short = {each.unit for each in result.verdict.violations if each.rule in MINIMUM_TIMES}

    if terms.allows_starts and _loses_load(result.verdict):
        from algorithms.milp.held import with_quick_starts

        startable = terms.quick_starters(case) & [name not in cut_short for name in case.unit_names]
        first_seconds = result.seconds or 0.0
        result = _dispatched(case, lambda: with_quick_starts(case, held, startable))
        result = replace(result, seconds=first_seconds + (result.seconds or 0.0))

    result = _with_misses_measured(case, result, terms, excused=cut_short)
    if terms.allows_starts and result.status == "ok":
        assert result.schedule is not None
        added_hours = int(np.count_nonzero(result.schedule.on & ~held)) * case.period_hours
        result = replace(result, metrics={**result.metrics, "quick_start_hours": added_hours})
    return result


def _dispatched(case: Case, commit: Callable[[], np.ndarray]) -> Result:
    """The validator's word on the dispatch of a commitment, which is made on the clock."""
    return plain_trial(with_reserve_to_use(case), lambda _: _dispatch(case, commit())).judge()


def _dispatch(case: Case, on: np.ndarray) -> Solution:
    if not case.components:
        from algorithms.dieu_ongsakul.held import dispatch_held

        power = dispatch_held(case, on)
        if power is not None:
            return Solution(on, power)
    from algorithms.milp.held import least_loss_dispatch

    schedule = least_loss_dispatch(case, on)
    return Solution(on, schedule.power, arrays=schedule.arrays)


def _loses_load(verdict: Verdict) -> bool:
    breaches = verdict.violations + verdict.concessions
    return any(_MEASURES.get(breach.rule) == "load_missed" for breach in breaches)


def _with_misses_measured(
    case: Case, result: Result, terms: Terms, excused: set[str | None]
) -> Result:
    """The result as `ok`, unless it breaks a rule that no scenario can force it to.

    The `excused` units need not keep their minimum times.
    """
    if result.verdict is None:
        return result
    violations = [
        violation
        for violation in result.verdict.violations
        if violation.rule not in MINIMUM_TIMES or violation.unit not in excused
    ]
    if any(violation.rule not in _MAY_BE_BROKEN for violation in violations):
        return result

    # Load that is shed is missed like any other, so such a scenario is never counted as feasible.
    concessions = result.verdict.concessions
    violations += [each for each in concessions if each.rule == SheddingRule.SHED]
    verdict = replace(
        result.verdict,
        violations=tuple(sorted(violations, key=lambda violation: violation.period)),
        concessions=tuple(each for each in concessions if each.rule != SheddingRule.SHED),
    )
    if terms.value_of_lost_load is not None:
        verdict = _with_lost_load_priced(verdict, terms.value_of_lost_load * case.period_hours)
    has_failed = any(violation.rule != Rule.RESERVE for violation in violations)
    metrics = _misses(case, verdict.violations + verdict.concessions)
    return replace(
        result,
        status="ok",
        cost=verdict.cost,
        verdict=verdict,
        message=None,
        curve=[],
        curve_evaluations=[],
        metrics=metrics | {"scenario_failed": float(has_failed)},
    )


def _with_lost_load_priced(verdict: Verdict, price_of_a_period: float) -> Verdict:
    """The validator has priced what is shed, and has measured the rest of what is lost."""
    costs = dict(verdict.other_costs)
    short = sum(each.amount for each in verdict.violations if each.rule == Rule.SHORTFALL)
    costs["lost_load"] = costs.pop("shed", 0.0) + price_of_a_period * short
    return replace(verdict, other_costs=costs)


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
