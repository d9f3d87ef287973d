"""One unit's best plan at given prices, exact under ramps and deliverable reserve.

For each period in which the present spell may have begun, the least cost so far is a convex piecewise-linear function
of the present output. The idea is that of Frangioni and Gentile's dynamic program for a single unit with ramps.
"""

from typing import NamedTuple

import numpy as np

from algorithms.compiled import kernel
from algorithms.interface import Context
from algorithms.kernels.commitment.paths import new_spells, price_start, trace_path
from algorithms.kernels.commitment.relaxation import Plan, Prices, plan_unit
from algorithms.kernels.costs import fuel_cost
from algorithms.kernels.highs.run import OutOfTime
from algorithms.kernels.problem import DELIVERABLE, FIXED, OFF, RAMP, Problem
from algorithms.lagrange.convex import add, dominates, lowest, widen

TANGENTS = 12
"""A quadratic cost is replaced by the upper envelope of this many tangents, so the value stays a lower bound."""
STEPS_BETWEEN_CHECKS = 300_000
"""A unit takes up to the square of the horizon in steps. So many take a few hundredths of a second."""


class Workspace(NamedTuple):
    values: np.ndarray
    """A function for each spell that is alive, then three spare ones."""
    stages: np.ndarray
    """Each period's own cost less earnings, as a function of output."""
    stage_sizes: np.ndarray
    lowest_before: np.ndarray
    """For the spell last stepped: the best output in the period before, were there no ramp."""


def workspace_for(problem: Problem) -> Workspace:
    periods = len(problem.periods)
    points = (
        max((problem.units["end_segment"] - problem.units["first_segment"]).max(), TANGENTS) + 3
    )
    values = np.empty((periods + 4, 2, (points + 2) * (periods + 1)))
    return Workspace(
        values, np.empty((periods, 2, points)), np.empty(periods, np.int64), np.empty(periods)
    )


@kernel
def best_plan(problem: Problem, i: int, prices: Prices, work: Workspace, plan: Plan) -> float:
    """Write the plan of least cost less earnings, and return that figure; infinite if the unit has no plan."""
    value = plan_unit(problem, i, prices, plan)
    if not problem.units[i].ramp_limited or value == np.inf or not plan.on.any():
        return value  # Ramps only take plans away, and staying off keeps them all.
    _price_stages(problem, i, prices, work)
    value = _choose_spells(problem, i, prices, work, plan.on)
    periods, first = len(plan.on), -1
    for t in range(periods if value < np.inf else 0):
        plan.power[t] = plan.capacity[t] = 0.0
        if plan.on[t] and not (plan.on[t - 1] if t else problem.units[i].initial_status > 0):
            first = t
        if plan.on[t] and (t + 1 == periods or not plan.on[t + 1]):
            _dispatch_spell(problem, i, prices, work, (first, t), plan)
    return value


@kernel
def _price_stages(problem: Problem, i: int, prices: Prices, work: Workspace) -> None:
    unit, curve, size = problem.units[i], work.values[-1], 1
    curve[0, 0], curve[1, 0] = unit.pmin, unit.base_cost
    for k in range(unit.first_segment, unit.end_segment):
        segment = problem.segments[k]
        for j in range(TANGENTS - 1 if segment.curvature > 0 and segment.width > 0 else 0):
            step = segment.width / (
                TANGENTS - 1
            )  # Neighbouring tangents meet half way, this far below the curve.
            curve[0, size] = segment.start + (j + 0.5) * step
            curve[1, size] = fuel_cost(problem, i, curve[0, size]) - segment.curvature * step**2 / 4
            size += 1
        if segment.width > 0:
            curve[0, size] = (
                unit.pmax if k + 1 == unit.end_segment else segment.start + segment.width
            )
            curve[1, size] = fuel_cost(problem, i, curve[0, size])
            size += 1
    earnings = work.values[-2]
    knee = max(unit.pmax - unit.ramp_up, unit.pmin) if problem.reserve_rule == RAMP else unit.pmin
    for t in range(len(prices.output)):
        fixed = problem.status[i, t] == FIXED
        low, high = (problem.fixed[i, t], problem.fixed[i, t]) if fixed else (unit.pmin, unit.pmax)
        for k, power in enumerate((unit.pmin - 1, knee, unit.pmax + 1)):
            capacity = unit.pmax - max(knee - power, 0.0) * (problem.reserve_rule == RAMP)
            if problem.reserve_rule == DELIVERABLE:
                capacity = 0.0  # It depends on the period before, so `_step` adds it.
            earnings[0, k] = power
            earnings[1, k] = -prices.output[t] * power - prices.capacity[t] * (
                power if fixed else capacity
            )
        work.stage_sizes[t] = add(curve, size, earnings, 3, low, high, work.stages[t])


@kernel
def _step(
    problem: Problem,
    i: int,
    prices: Prices,
    work: Workspace,
    t: int,
    spell: tuple[int, int, int],
    last: bool,
    out: np.ndarray,
) -> int:
    """Carry a spell (its slot, size and first period) into period t, which may be its last. Return the new size."""
    unit, (slot, size, first) = problem.units[i], spell
    span = unit.pmax - unit.pmin
    up, ceiling = (
        min(unit.ramp_up, span),
        min(unit.pmax, unit.shutdown_limit) if last else unit.pmax,
    )
    premium = (
        prices.capacity[t]
        if problem.reserve_rule == DELIVERABLE and problem.status[i, t] != FIXED
        else 0.0
    )
    before, earned = work.values[-1], work.values[-2]
    if t == first or (t == 0 and np.isnan(unit.initial_power)):
        ceiling = min(ceiling, unit.startup_limit) if t == first else ceiling
        before[0, 0], before[0, 1] = unit.pmin - 1, unit.pmax + 1
        before[1, 0] = before[1, 1] = work.values[slot, 1, 0] - premium * ceiling
        size = 2
    else:
        # Output plus reserve reaches one ramp above the last output, up to the ceiling.
        earned[0, 0], earned[0, 1], earned[0, 2] = unit.pmin - span - 1, ceiling - up, unit.pmax + 1
        for k in range(3):
            earned[1, k] = -premium * min(ceiling, earned[0, k] + up)
        size = add(work.values[slot], size, earned, 3, -np.inf, np.inf, before)
        work.lowest_before[t] = widen(before, size, min(unit.ramp_down, span), up)
        size += 1
    return add(before, size, work.stages[t], work.stage_sizes[t], -np.inf, ceiling, out)


@kernel
def _choose_spells(
    problem: Problem, i: int, prices: Prices, work: Workspace, path: np.ndarray
) -> float:
    unit, periods, values = problem.units[i], len(path), work.values
    spells = new_spells(periods)
    sizes, alive, count = np.ones(periods + 1, np.int64), np.empty(periods + 1, np.int64), 0
    # The spell that began in period s has slot s + 1; the one from before the horizon, slot 0.
    if unit.initial_status > 0:
        values[0, 0, 0], values[0, 1, 0], alive[0], count = unit.initial_power, 0.0, 0, 1
    spells.stop_cost[0], spells.stop_after[0] = unit.shutdown_cost if count else np.inf, -1
    for t in range(periods):
        price_start(problem, i, t, spells)
        if spells.start_cost[t] < np.inf:
            values[t + 1, 1, 0], alive[count] = spells.start_cost[t], t + 1
            count += 1
        stop_cost, stop_after, kept, final = np.inf, -1, 0, t + 1 == periods
        for slot in alive[: 0 if problem.status[i, t] == OFF else count]:
            spell = slot, sizes[slot], slot - 1
            mature = slot == 0 or t + 2 - slot >= unit.min_up
            if mature or final:
                size = _step(problem, i, prices, work, t, spell, not final, values[-3])
                cost = values[-3, 1, lowest(values[-3], size)] + (
                    0.0 if final else unit.shutdown_cost
                )
                if size and cost < stop_cost:
                    stop_cost, stop_after = cost, slot - 1
            size = sizes[slot] = _step(problem, i, prices, work, t, spell, False, values[slot])
            # Drop a spell that is nowhere cheaper than an older one, and an older one that a mature one beats.
            older = alive[kept - 1] if kept else 0
            if size and not (kept and dominates(values[older], sizes[older], values[slot], size)):
                if kept and mature and dominates(values[slot], size, values[older], sizes[older]):
                    kept -= 1
                alive[kept] = slot
                kept += 1
        spells.stop_cost[t + 1], spells.stop_after[t + 1], count = stop_cost, stop_after, kept
    return trace_path(problem, i, spells, path)


@kernel
def _dispatch_spell(
    problem: Problem, i: int, prices: Prices, work: Workspace, ends: tuple[int, int], plan: Plan
) -> None:
    """Run one spell forward again, then read its outputs backward."""
    unit, value, size, (first, last) = problem.units[i], work.values[0], 1, ends
    stops = last + 1 < len(plan.on)
    value[0, 0], value[1, 0] = unit.initial_power, 0.0
    for t in range(max(first, 0), last + 1):
        size = _step(problem, i, prices, work, t, (0, size, first), stops and t == last, value)
    plan.power[last] = value[0, lowest(value, size)]
    for t in range(last, max(first, 0) - 1, -1):
        power, before = plan.power[t], unit.initial_power
        if t > max(first, 0):
            before = plan.power[t - 1] = min(
                max(work.lowest_before[t], power - unit.ramp_up), power + unit.ramp_down
            )
        ceiling = unit.pmax
        if problem.reserve_rule == RAMP:
            ceiling = min(ceiling, power + unit.ramp_up)
        elif problem.reserve_rule == DELIVERABLE:
            ceiling = min(
                ceiling,
                unit.startup_limit
                if t == first
                else np.inf
                if np.isnan(before)
                else before + unit.ramp_up,
            )
            ceiling = min(ceiling, unit.shutdown_limit) if stops and t == last else ceiling
        plan.capacity[t] = power if problem.status[i, t] == FIXED else ceiling


def best_plans(
    problem: Problem, prices: Prices, work: Workspace, plan: Plan, context: Context
) -> np.ndarray:
    """Write every unit's best plan, and return their values. It may raise `OutOfTime`."""
    values = np.empty(len(problem.units))
    units_at_once = max(STEPS_BETWEEN_CHECKS // len(problem.periods) ** 2, 1)
    for first in range(0, len(values), units_at_once):
        if context.expired():
            raise OutOfTime
        _plan_some(
            problem, prices, work, plan, values, first, min(first + units_at_once, len(values))
        )
    return values


@kernel
def _plan_some(
    problem: Problem,
    prices: Prices,
    work: Workspace,
    plan: Plan,
    values: np.ndarray,
    first: int,
    end: int,
) -> None:
    for i in range(first, end):
        values[i] = best_plan(
            problem, i, prices, work, Plan(plan.on[i], plan.power[i], plan.capacity[i])
        )
