"""From what a roller has decided to the result of the whole trial."""

import math
import re
from dataclasses import replace

import numpy as np
import pyarrow as pa

from algorithms import Context, Solution
from algorithms.interface import stop_requested
from runner.trials.judging import judge_answer
from runner.trials.result import PERIODS_KEPT, Result
from runner.trials.rolling.roller import Failure, Roller
from runner.trials.rolling.stretch import PERIOD, Stretch, columns_of, joined, stacked
from scenarios import Case, Schedule
from scenarios.adjust import time_of
from scenarios.capacity import plain_infeasibility
from scenarios.components.component import Table

_PERIODS_NAMED = re.compile(r"\bperiods? \d+(?:,\d{3})*(?:(?:, | to | and )\d+(?:,\d{3})*\b)*")
_NUMBER = re.compile(r"\d+(?:,\d{3})*")


def whole_result(case: Case, roller: Roller, bound: float) -> Result:
    """The validator's word on the whole horizon."""
    stretch = roller.stretch()
    assert stretch is not None
    return _judged(case, roller, stretch, bound)


def partial_result(
    case: Case, roller: Roller, failure: Failure, bound: float = -math.inf
) -> Result:
    """The periods before the failed window are kept. After them, the schedule has nothing on."""
    kept = roller.stretch()
    periods = kept.end if kept else 0
    shapes = {name: shape[:-1] for name, shape in case.array_shapes.items()}
    rest = case.periods - periods
    nothing = np.zeros((len(case.units), rest))
    arrays = {name: np.zeros((*shape, rest)) for name, shape in shapes.items()}
    idle = Stretch(periods, Schedule(nothing > 0, nothing, arrays), {})
    judged = _judged(case, roller, joined([kept, idle] if kept else [idle]), -math.inf)
    is_proven = failure.result.status == "infeasible" and plain_infeasibility(case) is not None
    return replace(
        judged,
        status=failure.result.status,
        cost=None,
        lower_bound=bound if math.isfinite(bound) else None,
        curve=[],
        curve_evaluations=[],
        message=_message(case, failure, is_proven),
        proven_infeasible=is_proven,
        traceback=failure.result.traceback,
        metrics={**judged.metrics, PERIODS_KEPT: float(periods)},
        tables={name: _up_to(table, periods) for name, table in judged.tables.items()},
    )


def _judged(case: Case, roller: Roller, stretch: Stretch, bound: float) -> Result:
    solver = roller.solver
    tables = {name: columns_of(table) for name, table in stretch.tables.items()}
    if solver.log:
        if "windows" in tables:
            tables["own_windows"] = tables["windows"]
        tables["windows"] = columns_of(stacked([pa.Table.from_pylist([row]) for row in solver.log]))
    schedule = stretch.schedule
    metrics = {"windows": len(solver.log)}
    answer = Solution(schedule.on, schedule.power, bound, metrics, tables, schedule.arrays)
    account = Context(clock=lambda: 0.0, spent=solver.seconds)
    account.ledger.count(solver.evaluations)
    return judge_answer(case, answer, account, time_limit=None)


def _up_to(table: Table, last: int) -> Table:
    if PERIOD not in table or np.asarray(table[PERIOD]).dtype.kind != "i":
        return table
    is_kept = np.asarray(table[PERIOD]) <= last
    return {name: np.asarray(column)[is_kept] for name, column in table.items()}


def _message(case: Case, failure: Failure, is_proven: bool) -> str:
    begin, window, result = failure
    last = begin + window.periods - 1
    place = f"the window of periods {begin + 1:,} to {last + 1:,}"
    times = f"{time_of(case, begin)} to {time_of(case, last)}"
    if last == begin:
        place = f"the window of period {begin + 1:,}"
        times = f"{time_of(case, begin)}"
    if case.start:
        place += f" ({times})"
    fewest = {0: "No period is kept.", 1: "Period 1 is kept."}
    kept = fewest.get(begin, f"Periods 1 to {begin:,} are kept.")
    if stop_requested.is_set():
        return f"stopped in {place}. {kept}"
    cause = _renumbered(result.message or result.status, begin)
    message = f"{place} has no schedule. {kept} The cause: {cause}"
    if begin and result.proven_infeasible and not is_proven:
        message += "\nEarlier windows may have left a state that leads there; try a longer window."
    return message


def _renumbered(message: str, begin: int) -> str:
    """A window's algorithm counts periods from the window's first."""

    def later(number: re.Match[str]) -> str:
        return str(int(number[0].replace(",", "")) + begin)

    return _PERIODS_NAMED.sub(lambda periods: _NUMBER.sub(later, periods[0]), message)
