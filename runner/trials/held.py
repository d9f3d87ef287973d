"""A trial that holds a commitment through a scenario. What it misses is its result."""

from dataclasses import replace

import numpy as np

from algorithms import Params
from algorithms.interface import Algorithm
from runner.trials.trial import Result, Trial
from scenarios import Case, Rule

HELD_MODULE = "algorithms.dieu_ongsakul.held"
_MEASURES = {Rule.SHORTFALL: "load_missed", Rule.RESERVE: "reserve_missed", Rule.SURPLUS: "surplus"}
_BROKEN_BY_A_FAILURE = (Rule.MIN_UP, Rule.MIN_DOWN)
"""A unit that fails does not wait for its minimum times."""


def hold(case: Case, on: np.ndarray) -> Result:
    from algorithms.dieu_ongsakul.held import dispatch_held

    result = Trial(
        case, Algorithm(lambda case, *_: dispatch_held(case, on)), Params(), 0, 0, None
    ).judge()
    if result.verdict is None:
        return result
    violations = tuple(v for v in result.verdict.violations if v.rule not in _BROKEN_BY_A_FAILURE)
    if any(violation.rule not in _MEASURES for violation in violations):
        return result
    metrics: dict[str, float] = {}
    for rule, name in _MEASURES.items():
        amounts = [violation.amount for violation in violations if violation.rule == rule]
        metrics |= {
            f"{name}_mw": max(amounts, default=0.0),
            f"{name}_mwh": sum(amounts),
            f"{name}_periods": len(amounts),
        }
    verdict = replace(result.verdict, violations=violations)
    return replace(
        result,
        status="ok",
        cost=verdict.cost,
        verdict=verdict,
        message=None,
        curve=[],
        metrics=metrics,
    )
