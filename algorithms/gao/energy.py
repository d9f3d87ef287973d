"""The slopes of the energy's terms (eq. 6), other than E1, by each unit's output in each period.

Every term is measured in typical marginal costs, so the weights suit any currency and size.
"""

from typing import NamedTuple

import numpy as np

from algorithms.compiled import kernel
from algorithms.kernels.problem import Problem

SOFTNESS = 0.1
"""A soft limit pushes back in full once it is broken by this share of pmax."""
TINY_MW = 1e-9
"""Keeps a divisor above zero."""
HALF_ON = 0.5
"""A unit counts as on above this status."""


class Weights(NamedTuple):
    """E1 to E8 of eq. 6, and our term for reserve."""

    columns: float
    limits: float
    fuel: float
    ramp_up: float
    ramp_down: float
    startup: float
    first_output: float
    last_output: float
    reserve: float = 0.0


class Form(NamedTuple):
    """The switches that act inside the network. `HopfieldParams` says what each does."""

    soft_pushes: bool = True
    sharpen: bool = True
    no_load_cost: bool = True
    steady_steps: bool = True
    press_to_pmin: bool = False


class Network(NamedTuple):
    """The neurons' state, and what the energy needs beside the problem."""

    inputs: np.ndarray
    """u, of shape (periods, units, the most blocks)."""
    blocks: np.ndarray
    """M(t): how many columns each layer uses."""
    power: np.ndarray
    """W·Σv, of shape (units, periods)."""
    low: np.ndarray
    """Limits on output. Where `low` is 0 the unit may also be off, and where `high` is 0 it is."""
    high: np.ndarray
    weights: Weights
    form: Form
    price: float
    """The typical marginal cost."""
    coupled: bool
    """False makes each layer the single-layer network of eq. 4."""


class Activity(NamedTuple):
    """What follows from the neurons' outputs v, beside the units' power."""

    columns: np.ndarray
    """Σv over the units, of shape (periods, the most blocks). E1 holds it at 1."""
    status: np.ndarray
    """Eq. 5, from 0 for off to 1 for on, of shape (units, periods)."""
    status_slope: np.ndarray
    """Its derivative by the unit's power."""


@kernel
def fill_gradient(
    problem: Problem, network: Network, activity: Activity, gradient: np.ndarray
) -> None:
    """Write ∂E/∂P for each unit and period."""
    gradient.fill(0.0)
    if network.coupled:
        _add_startups(problem, network, activity, gradient)
        _add_ramps(problem, network, gradient)
    _add_fuel_and_limits(problem, network, activity, gradient)
    if network.weights.reserve > 0:
        _add_reserve(problem, network, activity, gradient)


@kernel
def _push(form: Form, excess: float, pmax: float) -> float:
    """How hard a limit pushes back when it is broken by `excess` MW, from 0 to 1.

    The paper's push (section 4) is all or nothing.
    """
    if not form.soft_pushes:
        return 1.0 if excess > 0 else 0.0
    return min(max(excess / (SOFTNESS * pmax + TINY_MW), 0.0), 1.0)


@kernel
def _add_fuel_and_limits(
    problem: Problem, network: Network, activity: Activity, gradient: np.ndarray
) -> None:
    """The terms of a single layer: output limits (E2) and fuel (E3)."""
    weights = network.weights
    form = network.form
    for i in range(len(gradient)):
        unit = problem.units[i]
        curve = problem.segments[unit.first_segment]
        no_load = unit.base_cost - unit.pmin * (curve.slope - curve.curvature * unit.pmin)
        for t in range(gradient.shape[1]):
            power = network.power[i, t]
            fuel = curve.slope + 2 * curve.curvature * (power - unit.pmin)
            if form.no_load_cost:
                fuel += no_load * activity.status_slope[i, t]

            low = network.low[i, t]
            if form.press_to_pmin and activity.status[i, t] > HALF_ON:
                low = max(low, unit.pmin)
            above = _push(form, power - network.high[i, t], unit.pmax)
            below = _push(form, low - power, unit.pmax)
            gradient[i, t] += weights.fuel * fuel / network.price + weights.limits * (above - below)


@kernel
def _add_startups(
    problem: Problem, network: Network, activity: Activity, gradient: np.ndarray
) -> None:
    """The start-up cost (E6), and E7 and E8 as printed: output above pmin at a start or a stop."""
    weights = network.weights
    status = activity.status
    count, periods = gradient.shape
    for i in range(count):
        unit = problem.units[i]
        hot_start = problem.steps[unit.first_step].cost
        initial_status = 1.0 if unit.initial_status > 0 else 0.0
        for t in range(periods):
            is_last = t + 1 == periods
            was_on = status[i, t - 1] if t else initial_status
            will_be_on = 0.0 if is_last else status[i, t + 1]
            if network.form.soft_pushes:
                # Being on adds a start if the unit was off, and saves one if it will be on.
                added_starts = 1 - was_on - will_be_on
                slope = activity.status_slope[i, t]
                gradient[i, t] += weights.startup * hot_start * added_starts * slope / network.price
            elif hot_start > 0 and was_on <= HALF_ON < status[i, t]:
                gradient[i, t] += weights.startup

            if network.form.press_to_pmin:
                above_pmin = (network.power[i, t] - unit.pmin) / max(unit.pmax, TINY_MW)
                starts = status[i, t] * (1 - was_on)
                stops = 0.0 if is_last else status[i, t] * (1 - will_be_on)
                gradient[i, t] += weights.first_output * starts * above_pmin
                gradient[i, t] += weights.last_output * stops * above_pmin


@kernel
def _add_ramps(problem: Problem, network: Network, gradient: np.ndarray) -> None:
    """The ramps (E4, E5), and our E7 and E8: the case's limits on output at a start or a stop.

    A neighbour counts as on where its power is above half of pmin.
    """
    weights = network.weights
    form = network.form
    power = network.power
    count, periods = gradient.shape
    for i in range(count):
        unit = problem.units[i]
        if not unit.ramp_limited:
            continue
        pmax = unit.pmax
        for t in range(periods):
            now = power[i, t]
            before = power[i, t - 1] if t else unit.initial_power
            if before > unit.pmin / 2:
                gradient[i, t] += weights.ramp_up * _push(form, now - before - unit.ramp_up, pmax)
                gradient[i, t] -= weights.ramp_down * _push(
                    form, before - now - unit.ramp_down, pmax
                )
            elif not form.press_to_pmin and not np.isnan(before):
                gradient[i, t] += weights.first_output * _push(form, now - unit.startup_limit, pmax)
            if t + 1 == periods:
                break

            after = power[i, t + 1]
            if after > unit.pmin / 2:
                gradient[i, t] -= weights.ramp_up * _push(form, after - now - unit.ramp_up, pmax)
                gradient[i, t] += weights.ramp_down * _push(
                    form, now - after - unit.ramp_down, pmax
                )
            elif not form.press_to_pmin:
                gradient[i, t] += weights.last_output * _push(form, now - unit.shutdown_limit, pmax)


@kernel
def _add_reserve(
    problem: Problem, network: Network, activity: Activity, gradient: np.ndarray
) -> None:
    """Our E9: where capacity falls short of demand and reserve, it draws units towards on.

    `lack` rises from 0 to 1, which it reaches when a tenth of the need is missing.
    """
    count, periods = gradient.shape
    for t in range(periods):
        need = problem.periods[t].low + problem.periods[t].reserve
        short = need
        for i in range(count):
            short -= problem.units[i].pmax * activity.status[i, t]
        lack = min(max(short, 0.0) / max(SOFTNESS * need, TINY_MW), 1.0)
        for i in range(count):
            capacity_slope = problem.units[i].pmax * activity.status_slope[i, t]
            gradient[i, t] -= network.weights.reserve * lack * capacity_slope
