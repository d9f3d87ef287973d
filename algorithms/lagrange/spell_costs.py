"""The least cost less earnings of one spell on, as a convex function of its latest output.

With stage(t) for period t's own cost less earnings, and p for its output:

    value(t, p) = stage(t, p) + the least, over each q within a ramp of p, of
                                value(t − 1, q) − premium(t) · capacity after q

The premium is the price of reserve. It appears here only under the deliverable rule, where a unit's
reserve depends on its output in the period before. Under the other rules it is part of the stage.
"""

from typing import NamedTuple

import numpy as np

from algorithms.compiled import kernel
from algorithms.kernels.costs import fuel_cost
from algorithms.kernels.problem import DELIVERABLE, FIXED, RAMP, Problem
from algorithms.lagrange.convex import X, Y, add, widen
from algorithms.lagrange.unit_prices import UnitPrices

TANGENTS = 12
"""A quadratic cost is replaced by the highest of so many tangents, so a value stays a bound."""
EARNINGS_POINTS = 3
"""Earnings are straight but for one knee."""

# The last three functions of a workspace are for intermediate results.
STOPPING = -3
_EARNINGS = -2
_BEFORE = -1
_SPARE_FUNCTIONS = 3


class Workspace(NamedTuple):
    """Buffers that serve one unit after another."""

    functions: np.ndarray
    """A slot for each period in which a spell may begin, one for before the horizon, and spares."""
    stages: np.ndarray
    """Each period's own cost less earnings, as a function of output."""
    stage_sizes: np.ndarray
    lowest_before: np.ndarray
    """For the spell last stepped: the best output in the period before, were there no ramp."""


class Spell(NamedTuple):
    """A spell on, and where its value so far is kept."""

    slot: int
    size: int
    first: int
    """The period of its start; -1 if that lies before the horizon."""


def workspace_for(problem: Problem) -> Workspace:
    periods = len(problem.periods)
    segments = (problem.units["end_segment"] - problem.units["first_segment"]).max()
    stage_points = max(segments, TANGENTS) + EARNINGS_POINTS
    # Each step adds a stage's points, a knee and a flat piece at most.
    most_points = (stage_points + 2) * (periods + 1)
    return Workspace(
        functions=np.empty((periods + 1 + _SPARE_FUNCTIONS, 2, most_points)),
        stages=np.empty((periods, 2, stage_points)),
        stage_sizes=np.empty(periods, np.int64),
        lowest_before=np.empty(periods),
    )


@kernel
def price_stages(problem: Problem, i: int, prices: UnitPrices, work: Workspace) -> None:
    """Write unit i's stage for every period."""
    unit = problem.units[i]
    curve = work.functions[_BEFORE]
    curve_size = _write_fuel_curve(problem, i, curve)
    earnings = work.functions[_EARNINGS]
    by_ramp = problem.reserve_rule == RAMP
    # Under the ramp rule, each MW of output below the knee takes a MW off the capacity.
    knee = max(unit.pmax - unit.ramp_up, unit.pmin) if by_ramp else unit.pmin

    for t in range(len(prices.output)):
        fixed = problem.status[i, t] == FIXED
        for k, power in enumerate((unit.pmin - 1, knee, unit.pmax + 1)):
            if fixed:
                capacity = power
            elif by_ramp:
                capacity = unit.pmax - max(knee - power, 0.0)
            elif problem.reserve_rule == DELIVERABLE:
                capacity = 0.0  # It depends on the period before, so `step` adds it.
            else:
                capacity = unit.pmax
            earnings[X, k] = power
            for_mw = prices.output[t] * power + prices.capacity[t] * capacity
            earnings[Y, k] = -prices.on[t] - for_mw
        low = problem.fixed[i, t] if fixed else unit.pmin
        high = problem.fixed[i, t] if fixed else unit.pmax
        work.stage_sizes[t] = add(
            curve, curve_size, earnings, EARNINGS_POINTS, low, high, work.stages[t]
        )


@kernel
def _write_fuel_curve(problem: Problem, i: int, curve: np.ndarray) -> int:
    unit = problem.units[i]
    curve[X, 0] = unit.pmin
    curve[Y, 0] = unit.base_cost
    size = 1
    for k in range(unit.first_segment, unit.end_segment):
        segment = problem.segments[k]
        if segment.width <= 0:
            continue
        if segment.curvature > 0:
            # Neighbouring tangents meet half way between their points, a little below the curve.
            spacing = segment.width / (TANGENTS - 1)
            depth = segment.curvature * spacing**2 / 4
            for j in range(TANGENTS - 1):
                curve[X, size] = segment.start + (j + 0.5) * spacing
                curve[Y, size] = fuel_cost(problem, i, curve[X, size]) - depth
                size += 1
        curve[X, size] = unit.pmax if k + 1 == unit.end_segment else segment.start + segment.width
        curve[Y, size] = fuel_cost(problem, i, curve[X, size])
        size += 1
    return size


@kernel
def step(
    problem: Problem,
    i: int,
    prices: UnitPrices,
    work: Workspace,
    t: int,
    spell: Spell,
    stops_after: bool,
    out: np.ndarray,
) -> int:
    """Write a spell's value in period t, by the module's recurrence. Return its size, 0 if none."""
    unit = problem.units[i]
    value = work.functions[spell.slot]
    span = unit.pmax - unit.pmin
    most_output = min(unit.pmax, unit.shutdown_limit) if stops_after else unit.pmax
    ceiling = most_output if problem.stop_caps_reserve else unit.pmax
    earns_reserve = problem.reserve_rule == DELIVERABLE and problem.status[i, t] != FIXED
    premium = prices.capacity[t] if earns_reserve else 0.0

    before = work.functions[_BEFORE]
    if t == spell.first or (t == 0 and np.isnan(unit.initial_power)):
        # No ramp ties this output, so what came before is the same for all.
        if t == spell.first:
            ceiling = min(ceiling, unit.startup_limit if t else unit.first_startup_limit)
            most_output = min(most_output, ceiling)
        before[X, 0] = unit.pmin - 1
        before[X, 1] = unit.pmax + 1
        before[Y, 0] = before[Y, 1] = value[Y, 0] - premium * ceiling
        size = 2
    else:
        # Output plus reserve reaches one ramp above the last output, up to the ceiling.
        up = min(unit.ramp_up, span)
        earnings = work.functions[_EARNINGS]
        for k, power in enumerate((unit.pmin - span - 1, ceiling - up, unit.pmax + 1)):
            earnings[X, k] = power
            earnings[Y, k] = -premium * min(ceiling, power + up)
        size = add(value, spell.size, earnings, EARNINGS_POINTS, -np.inf, np.inf, before)
        work.lowest_before[t] = widen(before, size, min(unit.ramp_down, span), up)
        size += 1
    return add(before, size, work.stages[t], work.stage_sizes[t], -np.inf, most_output, out)
