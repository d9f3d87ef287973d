"""The contract's checks pass an honest stub, and fail each stub that has one fault."""

import numpy as np
import pytest

from algorithms import Solution
from algorithms.interface import Algorithm
from scenarios import Schedule, validate
from tests.algorithms.contract import (
    check_curve,
    check_deadline,
    check_impossible_case,
    check_winding_up,
)

ROUNDS = 50


def plain_schedule(case):
    """Every unit on, at the same share of its range. A lone first unit serves a small case."""
    on = np.ones(case.shape, dtype=bool)
    if len(case.units) == 2:
        on[1] = False
    low = case.fleet.pmin[:, None] * on
    room = case.fleet.pmax[:, None] * on - low
    share = (case.demand - low.sum(axis=0)) / room.sum(axis=0)
    return Solution(on, low + room * share.clip(0, 1))


def cost_of(case):
    solution = plain_schedule(case)
    return validate(case, Schedule(solution.on, solution.power)).cost


def honest(case, params, context):
    context.report(cost_of(case))
    for _ in range(ROUNDS):
        if context.expired():
            break
    return plain_schedule(case)


def never_looks(case, params, context):
    return plain_schedule(case)


def looks_and_goes_on(case, params, context):
    for _ in range(ROUNDS):
        context.expired()
    return plain_schedule(case)


def stops_late(case, params, context):
    while not context.expired():
        pass
    for _ in range(10 * ROUNDS):
        context.elapsed()
    return plain_schedule(case)


def boasts(case, params, context):
    context.report(0.99 * cost_of(case))
    return plain_schedule(case)


def reports_another_cost(case, params, context):
    context.report(1.01 * cost_of(case))
    return plain_schedule(case)


def zeros(case, params, context):
    return Solution(np.zeros(case.shape), np.zeros(case.shape))


def zeros_when_it_is_hard(case, params, context):
    return plain_schedule(case) if case.demand.all() else zeros(case, params, context)


@pytest.mark.parametrize(
    "check", [check_deadline, check_winding_up, check_curve, check_impossible_case]
)
def test_an_honest_stub_passes(check):
    check(Algorithm(honest))


@pytest.mark.parametrize(
    ("check", "stub", "complaint"),
    [
        (check_deadline, never_looks, "whatever its deadline"),
        (check_deadline, looks_and_goes_on, "whatever its deadline"),
        (check_winding_up, stops_late, "goes on too long"),
        (check_curve, boasts, "curve is false"),
        (check_curve, reports_another_cost, "curve is false"),
        (check_impossible_case, zeros, "possible twin"),
        (check_impossible_case, zeros_when_it_is_hard, "serves no load"),
    ],
)
def test_a_faulty_stub_fails(check, stub, complaint):
    with pytest.raises(AssertionError, match=complaint):
        check(Algorithm(stub))
