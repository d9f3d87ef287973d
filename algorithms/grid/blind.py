"""Runs a method that knows no network on a grid: it commits the units, and we dispatch them."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial, wraps
from typing import Any, TypeVar

from algorithms.completion import complete
from algorithms.interface import Context, NoSchedule, Parts, Solution
from scenarios import Case, Schedule, Verdict, validate
from scenarios.adjust import without_flow_limits

CHOOSING_SHARE = 0.7
"""Of a time limit. The rest is for the dispatch on the real case."""

Method = TypeVar("Method", bound=Callable[[Case, Any, Context], Any])


def blind_to_the_grid(solve: Method) -> Method:
    """A case with further components is given to the method as its `thermal_view`."""

    @wraps(solve)
    def solve_any_case(case: Case, params: Any, context: Context) -> Solution | Parts | None:
        if not case.components:
            return solve(case, params, context)
        from algorithms.grid.thermal_view import thermal_view

        view = thermal_view(case)
        return solve_on_view(case, view, partial(solve, view, params), context)

    return solve_any_case  # type: ignore[return-value]


def solve_on_view(
    case: Case, view: Case, choose: Callable[[Context], Solution | Parts | None], context: Context
) -> Solution | Parts:
    """Let `choose` solve a simpler view of the case, and dispatch its commitment on the case.

    What it finds or proves holds only for the view, so it works in a context of its own.
    """
    budget = context.evaluations_left()
    inner = Context(
        context.rng,
        CHOOSING_SHARE * context.time_left(),
        context.elapsed,
        case=view,
        evaluations=None if budget == float("inf") else int(budget),
        threads=context.threads,
    )
    try:
        answer = choose(inner)
    except NoSchedule as refusal:
        raise NoSchedule(f"without the grid, {refusal}") from None
    finally:
        context.ledger.count(inner.ledger.evaluations)

    if isinstance(answer, Parts):
        return Parts(answer.pieces, partial(_combine_on_view, case, view, answer.combine))
    assert answer is not None, "a method that is blind to the grid must return its schedule"
    real, _ = _dispatched(case, answer, context)
    metrics = {**answer.metrics, "cells_switched": float((real.on != answer.on).sum())}
    metrics |= _cost_without_network(case, answer, context)
    # The method's own prices and dispatch are those of the view.
    kept = {name: table for name, table in answer.tables.items() if name != "prices"}
    return replace(real, metrics=metrics, tables={**kept, **real.tables})


def _combine_on_view(
    case: Case, view: Case, combine: Callable[..., Any], values: list[Any], context: Context
) -> Any:
    return solve_on_view(case, view, partial(combine, values), context)


def _dispatched(case: Case, answer: Solution, context: Context) -> tuple[Solution, Verdict]:
    """The method's commitment stays as it is, however dear, unless it breaks a hard rule."""
    for repair in (False, True):
        solution = complete(case, answer.on, repair=repair, context=context)
        verdict = validate(case, Schedule(solution.on, solution.power, solution.arrays))
        if verdict.feasible:
            break
    return solution, verdict


def _cost_without_network(case: Case, answer: Solution, context: Context) -> dict[str, float]:
    """What the commitment would cost if no flow had a limit; nothing if none has, or time is up."""
    unlimited = without_flow_limits(case)
    if unlimited is case:
        return {}
    try:
        _, verdict = _dispatched(unlimited, answer, context)
    except NoSchedule:
        return {}
    return {"cost_without_network": verdict.cost} if verdict.feasible else {}
