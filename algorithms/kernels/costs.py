"""The costs that guide a search. Reported costs come from the validator, never from here."""

import numpy as np

from algorithms.compiled import kernel
from algorithms.kernels.problem import FIXED, Problem
from algorithms.kernels.tolerances import EPSILON_MW


@kernel
def fuel_cost(problem: Problem, i: int, power: float) -> float:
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
            reach = (
                (price - segment.slope) / (2 * segment.curvature)
                if segment.curvature > 0
                else np.inf
            )
            power += min(reach, segment.width)
    return power


@kernel
def startup_cost(problem: Problem, i: int, periods_off: int) -> float:
    unit = problem.units[i]
    k = unit.end_step - 1
    while k > unit.first_step and problem.steps[k].lag > periods_off:
        k -= 1
    return problem.steps[k].cost


@kernel
def switching_cost(problem: Problem, on: np.ndarray, i: int) -> float:
    """What one unit pays for its starts and stops."""
    unit = problem.units[i]
    was_on, stopped, cost = unit.initial_status > 0, unit.initial_status, 0.0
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
    """The MW short of demand and reserve, and the MW in surplus, for these totals of lowest and highest output."""
    period = problem.periods[t]
    short, surplus = max(period.low, floor) + period.reserve - capacity, floor - period.high
    return short if short > EPSILON_MW else 0.0, surplus if surplus > EPSILON_MW else 0.0


@kernel
def period_cost(problem: Problem, on: np.ndarray, t: int) -> tuple[float, float]:
    """One period's least fuel cost, with a penalty if it is infeasible, and its price. Ramps and valves are ignored."""
    floor = capacity = cost = 0.0
    for i in range(len(problem.units)):
        if on[i, t]:
            unit = problem.units[i]
            if problem.status[i, t] == FIXED:
                power = problem.fixed[i, t]
                floor, capacity, cost = (
                    floor + power,
                    capacity + power,
                    cost + fuel_cost(problem, i, power),
                )
            else:
                floor, capacity, cost = (
                    floor + unit.pmin,
                    capacity + unit.pmax,
                    cost + unit.base_cost,
                )
    period = problem.periods[t]
    short, surplus = missing_power(problem, t, floor, capacity)
    cost += period.penalty * (short + surplus)

    # Climb the supply curve to `least`, or on to `most` while prices are negative.
    least, most = period.low - floor, min(period.high, capacity - period.reserve) - floor
    price, rate, added = problem.offers[0].price, 0.0, 0.0
    for k in range(len(problem.offers)):
        offer = problem.offers[k]
        if not on[offer.unit, t] or problem.status[offer.unit, t] == FIXED:
            continue
        if price < 0 <= offer.price:
            least = max(least, min(added - rate * price, most))
        wanted = (max(least, most) if offer.price < 0 else least) - added
        along = rate * (offer.price - price)
        if wanted <= 0:
            break
        if along >= wanted:
            return cost + wanted * (price + wanted / rate / 2), price + wanted / rate
        jump = min(offer.jump, wanted - along)
        cost += along * (price + offer.price) / 2 + jump * offer.price
        price, rate, added = offer.price, rate + offer.rate, added + along + jump
    return cost, price if least > 0 else 0.0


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
        cost += period_cost(problem, on, t)[0]
    for i in range(on.shape[0]):
        cost += switching_cost(problem, on, i)
    return cost


@kernel
def schedule_cost(problem: Problem, on: np.ndarray, power: np.ndarray) -> float:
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
    """A marginal cost of the size of this case's, by which a method can free its settings from the currency."""
    segments = problem.segments
    prices = np.sort(np.abs(segments["slope"] + segments["curvature"] * segments["width"]))
    return float(prices[prices > 0][np.count_nonzero(prices) // 2]) if prices.any() else 1.0
