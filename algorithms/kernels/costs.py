"""The costs that guide a search. Reported costs come from the validator, never from here."""

import numpy as np

from algorithms.compiled import kernel
from algorithms.kernels.problem import FIXED, Problem
from algorithms.kernels.tolerances import EPSILON_MW


@kernel
def fuel_cost(problem: Problem, i: int, power: float) -> float:
    """What a running unit pays for one period at this output, with its valve points."""
    unit = problem.units[i]
    cost = unit.base_cost
    for k in range(unit.first_segment, unit.end_segment):
        segment = problem.segments[k]
        filled = min(max(power - segment.start, 0.0), segment.width)
        cost += filled * (segment.slope + segment.curvature * filled)
    if unit.valve_amplitude != 0:
        cost += abs(unit.valve_amplitude * np.sin(unit.valve_frequency * (unit.pmin - power)))
    return cost


@kernel
def output_at_price(problem: Problem, i: int, price: float) -> float:
    """The output at which a convex unit's marginal cost meets the price."""
    unit = problem.units[i]
    power = unit.pmin
    for k in range(unit.first_segment, unit.end_segment):
        segment = problem.segments[k]
        if price > segment.slope:
            reach = np.inf
            if segment.curvature > 0:
                reach = (price - segment.slope) / (2 * segment.curvature)
            power += min(reach, segment.width)
    return power


@kernel
def startup_cost(problem: Problem, i: int, periods_off: int) -> float:
    """The cost of the coldest step that this time off has reached, or else of the hottest."""
    unit = problem.units[i]
    k = unit.end_step - 1
    while k > unit.first_step and problem.steps[k].lag > periods_off:
        k -= 1
    return problem.steps[k].cost


@kernel
def switching_cost(problem: Problem, on: np.ndarray, i: int) -> float:
    """What one unit pays for its starts and stops."""
    unit = problem.units[i]
    was_on = unit.initial_status > 0
    stopped = unit.initial_status  # A unit that begins off stopped in this negative period.
    cost = 0.0
    for t in range(on.shape[1]):
        if on[i, t] != was_on:
            if was_on:
                stopped = t
                cost += unit.shutdown_cost
            else:
                cost += startup_cost(problem, i, t - stopped)
            was_on = on[i, t]
    return cost


@kernel
def missing_power(problem: Problem, t: int, floor: float, capacity: float) -> tuple[float, float]:
    """The MW short of demand and reserve, and the MW in surplus.

    `floor` and `capacity` are the lowest and the highest total output of the running units.
    """
    period = problem.periods[t]
    short = max(period.low, floor) + period.reserve - capacity
    surplus = floor - period.high
    short = short if short > EPSILON_MW else 0.0
    surplus = surplus if surplus > EPSILON_MW else 0.0
    return short, surplus


@kernel
def period_cost(problem: Problem, on: np.ndarray, t: int) -> tuple[float, float]:
    """One period's least fuel cost, with a penalty if it is infeasible, and its price.

    Ramps and valve points are ignored. Every running unit begins at its lowest output, and the
    rest is bought along the supply curve. At `price`, the offers so far have given `added` MW, and
    give `rate` MW more for each further unit of price. So the way to the next offer yields
    rate·(its price − price) MW at the mean of the two prices, and then its jump at its own price.
    """
    floor = capacity = cost = 0.0
    for i in range(len(problem.units)):
        if on[i, t]:
            unit = problem.units[i]
            if problem.status[i, t] == FIXED:
                power = problem.fixed[i, t]
                floor += power
                capacity += power
                cost += fuel_cost(problem, i, power)
            else:
                floor += unit.pmin
                capacity += unit.pmax
                cost += unit.base_cost
    period = problem.periods[t]
    short, surplus = missing_power(problem, t, floor, capacity)
    cost += period.penalty * (short + surplus)

    # Climb the supply curve to `least`, or on to `most` while prices are negative.
    least = period.low - floor
    most = min(period.high, capacity - period.reserve) - floor
    price = problem.offers[0].price
    rate = added = 0.0
    for k in range(len(problem.offers)):
        offer = problem.offers[k]
        if not on[offer.unit, t] or problem.status[offer.unit, t] == FIXED:
            continue
        if price < 0 <= offer.price:
            added_at_zero = added - rate * price
            least = max(least, min(added_at_zero, most))
        target = max(least, most) if offer.price < 0 else least
        wanted = target - added
        along = rate * (offer.price - price)
        if wanted <= 0:
            break
        if along >= wanted:
            rise = wanted / rate
            return cost + wanted * (price + rise / 2), price + rise
        jump = min(offer.jump, wanted - along)
        cost += along * (price + offer.price) / 2 + jump * offer.price
        price = offer.price
        rate += offer.rate
        added = added + along + jump
    if least > 0:
        return cost, price
    return cost, 0.0


@kernel
def running_cost(problem: Problem, i: int, price: float) -> float:
    """What a period on costs, less the worth of the unit's output at this price."""
    power = output_at_price(problem, i, price)
    return fuel_cost(problem, i, power) - price * power


@kernel
def commitment_cost(problem: Problem, on: np.ndarray) -> float:
    """Every period's least cost, and every start and stop."""
    cost = 0.0
    for t in range(on.shape[1]):
        fuel, _ = period_cost(problem, on, t)
        cost += fuel
    for i in range(on.shape[0]):
        cost += switching_cost(problem, on, i)
    return cost


@kernel
def schedule_cost(problem: Problem, on: np.ndarray, power: np.ndarray) -> float:
    """The fuel at these outputs, and every start and stop. Nothing is charged for a broken rule."""
    cost = 0.0
    for i in range(on.shape[0]):
        cost += switching_cost(problem, on, i)
        for t in range(on.shape[1]):
            if on[i, t]:
                cost += fuel_cost(problem, i, power[i, t])
    return cost


@kernel
def _average_costs(problem: Problem, share: float) -> np.ndarray:
    costs = np.empty(len(problem.units))
    for i in range(len(costs)):
        unit = problem.units[i]
        power = unit.pmin + share * (unit.pmax - unit.pmin)
        costs[i] = fuel_cost(problem, i, power) / power if power > 0 else np.inf
    return costs


def priority_order(problem: Problem, share: float = 1.0) -> np.ndarray:
    """Units by rising average cost, taken at this share of the way from pmin to pmax."""
    return np.argsort(_average_costs(problem, share), kind="stable")


def typical_price(problem: Problem) -> float:
    """The median marginal cost, by which a method can free its settings from the currency."""
    segments = problem.segments
    prices = np.abs(segments["slope"] + segments["curvature"] * segments["width"])
    positive = np.sort(prices[prices > 0])
    if not len(positive):
        return 1.0
    return float(positive[len(positive) // 2])
