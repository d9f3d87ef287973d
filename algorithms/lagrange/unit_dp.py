"""One unit's best plan at given prices, exact under ramps and deliverable reserve.

For each period in which the present spell may have begun, the least cost so far is a convex
piecewise-linear function of the present output. The idea is that of Frangioni and Gentile's dynamic
program for a single unit with ramps.
"""

import numpy as np

from algorithms.compiled import kernel
from algorithms.kernels.commitment.paths import new_spells, price_start, trace_path
from algorithms.kernels.commitment.relaxation import Plan, Prices, plan_unit
from algorithms.kernels.problem import DELIVERABLE, FIXED, FREE, OFF, ON, RAMP, Problem
from algorithms.lagrange.convex import X, Y, dominates, lowest
from algorithms.lagrange.spell_costs import STOPPING, Spell, Workspace, price_stages, step
from algorithms.lagrange.unit_prices import UnitPrices

BEFORE_HORIZON = -1


@kernel
def plan_some(
    problem: Problem,
    prices: UnitPrices,
    work: Workspace,
    plan: Plan,
    values: np.ndarray,
    first: int,
    end: int,
) -> None:
    """Write the best plans of these units, and their values."""
    for i in range(first, end):
        row = Plan(plan.on[i], plan.power[i], plan.capacity[i])
        values[i] = _best_plan(problem, i, _row_of(prices, i), work, row, True)


@kernel
def regrets_of_some(
    problem: Problem,
    prices: UnitPrices,
    work: Workspace,
    on: np.ndarray,
    amount: np.ndarray,
    first: int,
    end: int,
) -> None:
    """Plan each unit once freely, then once for each cell with that cell forced the other way."""
    periods = on.shape[1]
    plan = Plan(np.empty(periods, np.bool_), np.empty(periods), np.empty(periods))
    for i in range(first, end):
        own = _row_of(prices, i)
        least = _best_plan(problem, i, own, work, plan, False)
        for t in range(periods):
            on[i, t] = plan.on[t]
            amount[i, t] = np.inf
        for t in range(periods):
            if problem.status[i, t] == FREE:
                problem.status[i, t] = OFF if on[i, t] else ON
                amount[i, t] = max(_best_plan(problem, i, own, work, plan, False) - least, 0.0)
                problem.status[i, t] = FREE


@kernel
def _row_of(prices: UnitPrices, i: int) -> UnitPrices:
    on, start, stop, output, capacity = prices
    return UnitPrices(on[i], start[i], stop[i], output[i], capacity[i])


@kernel
def _best_plan(
    problem: Problem, i: int, prices: UnitPrices, work: Workspace, plan: Plan, with_outputs: bool
) -> float:
    """Write the plan of least cost less earnings, and return that figure; infinite if none.

    Only a unit with ramps may have prices on its starts and stops.
    """
    unit = problem.units[i]
    value = plan_unit(problem, i, Prices(prices.output, prices.capacity), prices.on, plan)
    if not unit.ramp_limited or value == np.inf:
        return value
    stays_off = unit.initial_status < 0
    for t in range(len(plan.on)):
        stays_off &= not plan.on[t] and prices.start[t] <= 0 and prices.stop[t] <= 0
    if stays_off:
        return value  # Ramps only take plans away, and staying off keeps them all.

    price_stages(problem, i, prices, work)
    value = _choose_spells(problem, i, prices, work, plan.on)
    if value == np.inf or not with_outputs:
        return value

    periods = len(plan.on)
    first = BEFORE_HORIZON
    was_on = unit.initial_status > 0
    for t in range(periods):
        plan.power[t] = plan.capacity[t] = 0.0
        if plan.on[t] and not was_on:
            first = t
        if plan.on[t] and (t + 1 == periods or not plan.on[t + 1]):
            _dispatch_spell(problem, i, prices, work, first, t, plan)
        was_on = plan.on[t]
    return value


@kernel
def _choose_spells(
    problem: Problem, i: int, prices: UnitPrices, work: Workspace, path: np.ndarray
) -> float:
    """Write the best path, and return its value.

    `spells` is the table of a dynamic program over starts and stops, as without ramps:

        start_cost[t]    = the least stop_cost[s] + the start-up cost after t − s periods off
        stop_cost[t + 1] = the least value at t of a spell that may end there + the shut-down cost

    A spell that began in period s keeps its value function in slot s + 1 of the workspace, with
    `sizes[s + 1]` points. `alive[:count]` lists the slots that may still win, oldest first.
    """
    unit = problem.units[i]
    periods = len(path)
    functions = work.functions
    spells = new_spells(periods)
    sizes = np.ones(periods + 1, np.int64)
    alive = np.empty(periods + 1, np.int64)
    count = 0

    spells.stop_cost[0] = np.inf
    spells.stop_after[0] = BEFORE_HORIZON
    if unit.initial_status > 0:
        functions[0, X, 0] = unit.initial_power
        functions[0, Y, 0] = 0.0
        alive[0] = 0
        count = 1
        spells.stop_cost[0] = unit.shutdown_cost - prices.stop[0]

    for t in range(periods):
        price_start(problem, i, t, spells)
        spells.start_cost[t] -= prices.start[t]
        if spells.start_cost[t] < np.inf:
            functions[t + 1, Y, 0] = spells.start_cost[t]
            alive[count] = t + 1
            count += 1
        if problem.status[i, t] == OFF:
            count = 0

        spells.stop_cost[t + 1] = np.inf
        spells.stop_after[t + 1] = BEFORE_HORIZON
        kept = 0
        for slot in alive[:count]:
            spell = Spell(slot, sizes[slot], slot - 1)
            # The status forces a spell from before the horizon to keep its minimum up time.
            mature = spell.first == BEFORE_HORIZON or t + 1 - spell.first >= unit.min_up
            if mature or t + 1 == periods:
                cost = _cost_of_ending(problem, i, prices, work, t, spell)
                if cost < spells.stop_cost[t + 1]:
                    spells.stop_cost[t + 1] = cost
                    spells.stop_after[t + 1] = spell.first
            sizes[slot] = step(problem, i, prices, work, t, spell, False, functions[slot])
            kept = _keep_if_it_may_win(functions, sizes, alive, kept, slot, mature)
        count = kept
    return trace_path(problem, i, spells, path)


@kernel
def _cost_of_ending(
    problem: Problem, i: int, prices: UnitPrices, work: Workspace, t: int, spell: Spell
) -> float:
    """The spell's least value if period t is its last, by a stop or with the horizon."""
    stops = t + 1 < len(problem.periods)
    value = work.functions[STOPPING]
    size = step(problem, i, prices, work, t, spell, stops, value)
    if not size:
        return np.inf
    cost_of_stop = problem.units[i].shutdown_cost - prices.stop[t + 1] if stops else 0.0
    return value[Y, lowest(value, size)] + cost_of_stop


@kernel
def _keep_if_it_may_win(
    functions: np.ndarray, sizes: np.ndarray, alive: np.ndarray, kept: int, slot: int, mature: bool
) -> int:
    """Append a spell to the `kept` ones that are alive, and return their new number.

    It is dropped if it is nowhere cheaper than the next older one. It replaces that one if it is
    nowhere dearer, and as free to stop.
    """
    if not sizes[slot]:
        return kept
    if kept:
        older = alive[kept - 1]
        if dominates(functions[older], sizes[older], functions[slot], sizes[slot]):
            return kept
        if mature and dominates(functions[slot], sizes[slot], functions[older], sizes[older]):
            kept -= 1
    alive[kept] = slot
    return kept + 1


@kernel
def _dispatch_spell(
    problem: Problem, i: int, prices: UnitPrices, work: Workspace, first: int, last: int, plan: Plan
) -> None:
    """Run one spell forward again, then read its outputs backward."""
    unit = problem.units[i]
    stops = last + 1 < len(plan.on)
    first_inside = max(first, 0)
    value = work.functions[0]
    value[X, 0] = unit.initial_power
    value[Y, 0] = 0.0
    size = 1
    for t in range(first_inside, last + 1):
        size = step(problem, i, prices, work, t, Spell(0, size, first), stops and t == last, value)

    plan.power[last] = value[X, lowest(value, size)]
    for t in range(last, first_inside - 1, -1):
        power = plan.power[t]
        before = unit.initial_power
        if t > first_inside:
            before = min(max(work.lowest_before[t], power - unit.ramp_up), power + unit.ramp_down)
            plan.power[t - 1] = before

        ceiling = unit.pmax
        if problem.status[i, t] == FIXED:
            ceiling = power
        elif problem.reserve_rule == RAMP:
            ceiling = min(ceiling, power + unit.ramp_up)
        elif problem.reserve_rule == DELIVERABLE:
            if t == first:
                ceiling = min(ceiling, unit.startup_limit if t else unit.first_startup_limit)
            elif not np.isnan(before):
                ceiling = min(ceiling, before + unit.ramp_up)
            if stops and t == last and problem.stop_caps_reserve:
                ceiling = min(ceiling, unit.shutdown_limit)
        plan.capacity[t] = ceiling
