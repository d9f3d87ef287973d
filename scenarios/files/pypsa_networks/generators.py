"""PyPSA's generators, as thermal or profiled units.

A generator gives its bus `sign` times `p`. Ours give what they produce, so limits and ramps are
multiplied by the sign, and prices divided by it.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from scenarios.components.profiled import ProfiledUnit
from scenarios.components.thermal.floors import Floor
from scenarios.components.thermal.restrictions import Restriction, Status
from scenarios.components.thermal.unit import LONG_OFF, Unit
from scenarios.components.thermal.variation import Variation, unit_on_curves
from scenarios.files.pypsa_networks.elements import Element, Timing, Unfit, is_above
from scenarios.files.pypsa_networks.ramps import floor_of, ramp_fields, ramps_can_bind


class Thermal(NamedTuple):
    """A thermal unit, with what else the case must hold for it."""

    unit: Unit
    variation: Variation | None = None
    restrictions: tuple[Restriction, ...] = ()
    floor: Floor | None = None


class _Range(NamedTuple):
    """A generator's `p` in each snapshot."""

    least: np.ndarray
    most: np.ndarray
    must_run: np.ndarray
    outage: np.ndarray


def convert_generator(generator: Element, timing: Timing) -> Thermal | ProfiledUnit:
    """A profiled unit, unless the generator has something that only a thermal unit can hold."""
    sign = generator.number("sign")
    if sign == 0:
        raise Unfit("sign is 0, so it gives nothing; set active to False instead")
    if generator.number("committable"):
        return _thermal(generator, _committable_range(generator), timing)

    limits = _always_on_range(generator)
    is_curved = generator.series("marginal_cost_quadratic").any()
    is_piecewise = generator.breakpoints("marginal_cost") is not None
    if is_curved or is_piecewise or ramps_can_bind(generator, limits.least, limits.most):
        return _thermal(generator, limits, timing)
    pmin, pmax = np.sort([sign * limits.least, sign * limits.most], axis=0)
    cost = generator.series("marginal_cost") * timing.cost_weight / sign
    return ProfiledUnit(
        name=generator.name,
        bus=generator.text("bus"),
        pmin=pmin,
        pmax=pmax,
        cost=cost,
        technology=generator.technology,
    )


def as_must_run(profiled: ProfiledUnit) -> Thermal:
    """The thermal unit that does the same as a profiled unit that never takes power."""
    outputs = np.array([profiled.pmin, profiled.pmax])
    fields = {"name": profiled.name, "bus": profiled.bus, "must_run": True, "initial_status": 1}
    return Thermal(
        *unit_on_curves(outputs, outputs * profiled.cost, technology=profiled.technology, **fields)
    )


def piecewise_cost(generator: Element, power: np.ndarray) -> np.ndarray | None:
    """The cost of an hour at each `p`, if its marginal cost is piecewise."""
    points = generator.breakpoints("marginal_cost")
    if points is None:
        return None
    shares, prices = points.T
    corners = shares * generator.capacity("p_nom")
    # A breakpoint's price is that of the segment below it.
    totals = np.cumsum(np.diff(corners, prepend=corners[0]) * prices)
    return np.interp(power, corners, totals)


def _limits_within_curve(generator: Element) -> tuple[np.ndarray, np.ndarray]:
    least, most = generator.power_limits()
    points = generator.breakpoints("marginal_cost")
    if points is None:
        return least, most
    first, last = points[[0, -1], 0] * generator.capacity("p_nom")
    return least.clip(min=first), most.clip(max=last)


def _always_on_range(generator: Element) -> _Range:
    least, most = _limits_within_curve(generator)
    crossed = is_above(least, most)
    if crossed.any():
        raise Unfit(f"p_min_pu is above p_max_pu {generator.when(crossed)}; correct one")
    least, most = generator.pinned("p_set", np.minimum(least, most), most)
    always = np.ones(len(least), dtype=bool)
    return _Range(least, most, must_run=always, outage=~always)


def _committable_range(generator: Element) -> _Range:
    """Where no output suits a unit that is on, PyPSA keeps it off."""
    least, most = _limits_within_curve(generator)
    wanted = generator.series("p_set", optional=True)
    must_run = np.abs(wanted) > 0
    outage = ~must_run & (is_above(least, most) | ((wanted == 0) & is_above(least, 0)))
    least, most = generator.pinned("p_set", np.where(outage, 0, least), np.where(outage, 0, most))
    least = np.minimum(least, most)
    # Limits mean nothing in an outage. Those of another snapshot keep a steady unit steady.
    usual = (~outage).argmax()
    least[outage] = least[usual]
    most[outage] = most[usual]
    return _Range(least, most, must_run, outage)


def _thermal(generator: Element, limits: _Range, timing: Timing) -> Thermal:
    sign = generator.number("sign")
    if sign < 0 or limits.least.min() < 0:
        raise Unfit(
            "it can take power (sign or p_min_pu is negative), so it cannot be committable or "
            "have ramp limits or a curved cost; remove those, or split it in two generators"
        )
    if generator.number("p_nom") == math.inf:
        raise Unfit("p_nom is infinite, but commitment, ramps and cost curves need a size; give it")

    fields: dict[str, Any] = {"name": generator.name, "bus": generator.text("bus")}
    fields["technology"] = generator.technology
    if generator.number("committable"):
        fields |= _commitment_fields(generator)
        stand_by = generator.series("stand_by_cost")
    else:
        fields["initial_status"] = 1
        stand_by = np.zeros(timing.periods)
    was_on = fields["initial_status"] > 0
    switches = not (was_on and limits.must_run.all()) and (was_on or not limits.outage.all())
    fields |= ramp_fields(generator, limits.least, was_on=was_on, switches=switches)

    restrictions = _spans(generator.name, "outage", limits.outage)
    if limits.must_run.all():
        fields["must_run"] = True
    else:
        restrictions += _spans(generator.name, "must_run", limits.must_run)
    unit, variation = _priced_unit(generator, limits, stand_by, timing.cost_weight, fields)
    return Thermal(unit, variation, restrictions, floor_of(generator, unit) if switches else None)


def _commitment_fields(generator: Element) -> dict[str, Any]:
    if generator.number("p_nom_mod") > 0:
        raise Unfit("p_nom_mod commits it in modules; set that to 0, and give a generator for each")
    startup_cost = generator.steady("start_up_cost")
    shutdown_cost = generator.steady("shut_down_cost")
    if min(startup_cost, shutdown_cost) < 0:
        raise Unfit("start_up_cost or shut_down_cost is negative; give 0 or more")
    # Time off goes first, since up_time_before is 1 by default.
    before = -_snapshots(generator, "down_time_before") or _snapshots(generator, "up_time_before")
    return {
        "startup_costs": ((1, startup_cost),) if startup_cost else (),
        "shutdown_cost": shutdown_cost,
        "min_up": max(_snapshots(generator, "min_up_time"), 1),
        "min_down": max(_snapshots(generator, "min_down_time"), 1),
        "initial_status": before or LONG_OFF,
    }


def _snapshots(generator: Element, attribute: str) -> int:
    count = generator.number(attribute)
    if count < 0 or not count.is_integer():
        raise Unfit(f"{attribute} counts snapshots; give a whole number, 0 or more")
    return min(int(count), -LONG_OFF)


def _spans(name: str, status: Status, marked: np.ndarray) -> tuple[Restriction, ...]:
    edges = np.flatnonzero(np.diff(marked, prepend=False, append=False)).reshape(-1, 2)
    return tuple(Restriction(name, status, begin + 1, end) for begin, end in edges.tolist())


def _priced_unit(
    generator: Element, limits: _Range, stand_by: np.ndarray, weight: float, fields: dict[str, Any]
) -> tuple[Unit, Variation | None]:
    """A unit with coefficients if nothing varies, and else one with a curve for each period."""
    sign = generator.number("sign")
    price = generator.series("marginal_cost")
    quadratic = generator.steady("marginal_cost_quadratic")
    ends = np.array([limits.least, limits.most])
    points = generator.breakpoints("marginal_cost")

    pmin, pmax = (sign * ends[:, 0]).tolist()
    varies = np.ptp([*ends, price, stand_by], axis=1).any()
    initial = fields.get("initial_power", pmin)
    begins_outside = is_above(pmin, initial) or is_above(initial, pmax)
    if points is None and not varies and not begins_outside:
        unit = Unit(
            pmin=pmin,
            pmax=pmax,
            cost_const=weight * float(stand_by[0]),
            cost_linear=weight * float(price[0]) / sign,
            cost_quad=weight * quadratic / sign**2,
            **fields,
        )
        return unit, None
    if quadratic:
        raise Unfit(
            "marginal_cost_quadratic needs limits and other costs that are the same in every "
            "snapshot, and p_init within the limits; give a piecewise marginal_cost instead"
        )
    if points is None:
        return unit_on_curves(sign * ends, weight * (stand_by + price * ends), **fields)
    corners = np.clip(points[:, :1] * generator.capacity("p_nom"), limits.least, limits.most)
    costs = stand_by + piecewise_cost(generator, corners)
    return unit_on_curves(sign * corners, weight * costs, **fields)
