"""The rows of the gen matrix: thermal units, dispatchable loads, and units that run both ways."""

import math
from dataclasses import dataclass, field, replace
from itertools import pairwise
from typing import Any

import numpy as np

from scenarios.components.bids import Bid
from scenarios.components.profiled import ProfiledUnit
from scenarios.components.thermal.faults import unit_faults
from scenarios.components.thermal.unit import LONG_OFF, Unit
from scenarios.errors import InputError, some_of
from scenarios.files.matpower.buses import Buses
from scenarios.files.matpower.costs import coefficients, is_piecewise, points_between, slopes_of
from scenarios.files.matpower.matrices import CaseFile, Row
from scenarios.files.matpower.rounding import hull_within_rounding
from scenarios.files.options import MINUTES_PER_HOUR
from scenarios.limits import require_size

SLOPE_ROUNDING = 1e-6
COST_ROUNDING = 1e-6

_MINUTES_OF_RAMP = {"RAMP_30": 30, "RAMP_10": 10, "RAMP_AGC": 1}
"""The longest says most about a whole period."""


@dataclass
class Generators:
    """What the gen matrix becomes."""

    units: list[Unit] = field(default_factory=list)
    profiled: list[ProfiledUnit] = field(default_factory=list)
    bids: list[Bid] = field(default_factory=list)


def read_generators(file: CaseFile, buses: Buses, hours: float) -> Generators:
    """Costs and ramps are scaled to periods of that many hours."""
    gens = file.rows("gen")
    require_size(file.path, len(gens), 1)
    names = file.names("gen", [f"G{gen.number}" for gen in gens])
    generators = Generators()
    out_of_service = []
    powerless = []
    with_one_ramp = []
    with_fixed_costs = []
    made_convex = []
    costs = _costs(file, len(gens))
    technologies = _technologies(file, len(gens))
    for name, gen, written, technology in zip(names, gens, costs, technologies, strict=True):
        bus = buses.named_by(gen, "GEN_BUS")
        if gen.value("GEN_STATUS") <= 0 or not bus.in_service:
            out_of_service.append(name)
            continue
        if gen.value("PMIN") > gen.value("PMAX"):
            raise gen.fault("PMIN is above PMAX; swap or correct them")
        if gen.value("PMIN") == gen.value("PMAX") == 0:
            powerless.append(name)
            continue
        cost = hull_within_rounding(written) or written
        if cost is not written:
            made_convex.append(name)
        if gen.value("PMIN") >= 0:
            unit = _thermal_unit(name, bus.name, gen, cost, hours)
            generators.units.append(replace(unit, technology=technology))
            if _repeats_one_ramp(gen):
                with_one_ramp.append(name)
        else:
            blocks = _blocks(name, bus.name, gen, cost, hours)
            if gen.value("PMAX") == 0:
                generators.bids += map(_as_bid, blocks)
            else:
                generators.profiled += [replace(each, technology=technology) for each in blocks]
            if _has_more_than_blocks(gen, cost, blocks, hours):
                with_fixed_costs.append(name)

    file.say_left_out("as generators out of service", out_of_service)
    file.say_left_out("as generators with no active power", powerless)
    if made_convex:
        file.say(
            "a curve's slope falls only by the rounding of its figures, so its convex hull is "
            f"taken, for {some_of(made_convex)}"
        )
    if with_one_ramp:
        file.say(
            "RAMP_AGC, RAMP_10 and RAMP_30 are equal, and so are taken as MW a minute, for "
            + some_of(with_one_ramp)
        )
    if with_fixed_costs:
        file.say(
            "a generator with a negative PMIN is always on, so ramps and constant, start-up and "
            f"shut-down costs are left out for {some_of(with_fixed_costs)}"
        )
    return generators


def _technologies(file: CaseFile, count: int) -> list[str | None]:
    """Each generator's fuel, or else its type of machine."""
    for name in ("genfuel", "gentype"):
        texts = file.texts(name)
        if len(texts) == count:
            return [text or None for text in texts]
        if texts:
            file.say(f"{name} is not used, since it lacks a row for each generator")
    return [None] * count


def _costs(file: CaseFile, count: int) -> list[Row]:
    costs = file.rows("gencost")
    if not costs:
        raise InputError(
            f"{file.path} has no gencost, so it is a case for power flow alone. "
            "Add mpc.gencost, with a row for each generator"
        )
    if len(costs) == 2 * count:
        file.say("the second half of gencost prices reactive power, and is left out")
    elif len(costs) != count:
        raise InputError(
            f"{file.path}: gencost has {len(costs)} rows for {count} generators; give one for each"
        )
    return costs[:count]


def _thermal_unit(name: str, bus: str, gen: Row, cost: Row, hours: float) -> Unit:
    """It begins long on at an unknown output: PG is one moment's, and not the hour before."""
    pmin = gen.value("PMIN")
    pmax = gen.value("PMAX")
    curve: dict[str, Any]
    if is_piecewise(cost):
        points = points_between(cost, pmin, pmax)
        curve = {"cost_points": tuple((mw, per_hour * hours) for mw, per_hour in points)}
    else:
        per_period = [each * hours for each in coefficients(cost)]
        curve = dict(zip(("cost_const", "cost_linear", "cost_quad"), per_period, strict=True))
    ramp = _ramp_per_minute(gen) * MINUTES_PER_HOUR * hours or None
    startup_cost = cost.value("STARTUP")
    unit = Unit(
        name=name,
        bus=bus,
        pmin=pmin,
        pmax=pmax,
        startup_costs=((1, startup_cost),) if startup_cost else (),
        shutdown_cost=cost.value("SHUTDOWN"),
        ramp_up=ramp,
        ramp_down=ramp,
        initial_status=-LONG_OFF,
        **curve,
    )
    for faulty_field, message in unit_faults(unit):
        raise (cost if "cost" in faulty_field else gen).fault(message)
    return unit


def _ramp_per_minute(gen: Row) -> float:
    """0 if the row gives none."""
    if _repeats_one_ramp(gen):
        return gen.limit("RAMP_AGC")
    rates = (gen.limit(column, 0.0) / minutes for column, minutes in _MINUTES_OF_RAMP.items())
    return next(filter(None, rates), 0.0)


def _repeats_one_ramp(gen: Row) -> bool:
    """Some files write the rate for a minute in all three columns."""
    ramps = [gen.limit(column, 0.0) for column in _MINUTES_OF_RAMP]
    return min(ramps) == max(ramps) and 0 < ramps[0] < math.inf


def _blocks(name: str, bus: str, gen: Row, cost: Row, hours: float) -> list[ProfiledUnit]:
    """A block for each segment of the curve, measured from the output that is nearest to 0."""
    points = points_between(cost, gen.value("PMIN"), gen.value("PMAX"))
    if len(points) == 1:
        [(mw, per_hour)] = points
        return [ProfiledUnit(name=name, bus=bus, pmin=mw, pmax=mw, cost=per_hour / mw * hours)]
    slopes = slopes_of(points)
    if any(later < earlier - SLOPE_ROUNDING * abs(earlier) for earlier, later in pairwise(slopes)):
        raise cost.fault("where the power can be negative, the slopes must not fall; correct them")
    blocks = []
    for k, ((low, _), (high, _)) in enumerate(pairwise(points)):
        # If even PMAX is negative, the last block also carries what is always taken.
        is_last = k == len(slopes) - 1
        origin = max(low, 0.0) if is_last else float(np.clip(0.0, low, high))
        blocks.append(
            ProfiledUnit(
                name=name if len(slopes) == 1 else f"{name}#{k + 1}",
                bus=bus,
                pmin=low - origin,
                pmax=high - origin,
                cost=slopes[k] * hours,
            )
        )
    return blocks


def _as_bid(block: ProfiledUnit) -> Bid:
    return Bid(name=block.name, bus=block.bus, demand=-block.pmin, revenue=block.cost)


def _has_more_than_blocks(gen: Row, cost: Row, blocks: list[ProfiledUnit], hours: float) -> bool:
    [(_, at_pmax)] = points_between(cost, gen.value("PMAX"), gen.value("PMAX"))
    constant = at_pmax * hours - sum(float(block.pmax * block.cost) for block in blocks)
    others = cost.value("STARTUP"), cost.value("SHUTDOWN"), _ramp_per_minute(gen)
    return abs(constant) > COST_ROUNDING or any(others)
