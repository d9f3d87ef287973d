"""One thermal unit, and what makes its data sound."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, fields
from itertools import pairwise

from scenarios.limits import MOST_CURVE_POINTS

LONG_OFF = -1_000_000
"""The initial status of a unit that has been off for longer than any rule looks back."""

LARGEST_VALUE = 1e12
"""Beyond this a figure is a typing error, and the solvers' arithmetic breaks down."""

_LIMITS = ("ramp_up", "ramp_down", "startup_limit", "shutdown_limit")
_COUNTS = ("min_up", "min_down", "initial_status")


@dataclass(frozen=True, kw_only=True)
class Unit:
    """A thermal unit. Power is in MW, time in periods; a limit of None is no limit."""

    name: str
    pmin: float
    pmax: float
    cost_const: float = 0.0
    cost_linear: float = 0.0
    cost_quad: float = 0.0
    valve_amplitude: float = 0.0
    valve_frequency: float = 0.0
    cost_points: tuple[tuple[float, float], ...] = ()
    """(MW, cost) from pmin to pmax: a piecewise-linear curve, in place of the five coefficients."""
    startup_costs: tuple[tuple[int, float], ...] = ()
    """(fewest periods off, cost), hottest first. The first step also covers any shorter time off."""
    shutdown_cost: float = 0.0
    min_up: int = 1
    min_down: int = 1
    initial_status: int = LONG_OFF
    """Periods on before the horizon, negative if off."""
    initial_power: float | None = None
    """Output just before the horizon. If unknown, no ramp limits period 1."""
    ramp_up: float | None = None
    ramp_down: float | None = None
    startup_limit: float | None = None
    """Most output in the first period on; by default pmin + ramp_up."""
    shutdown_limit: float | None = None
    """Most output in the last period on; by default pmin + ramp_down."""
    must_run: bool = False

    def __post_init__(self) -> None:
        # Units key a cache, so lists from a caller or from JSON must become tuples.
        for name in ("cost_points", "startup_costs"):
            object.__setattr__(self, name, tuple(tuple(pair) for pair in getattr(self, name)))


def unit_faults(unit: Unit) -> list[tuple[str, str]]:
    """Everything that is wrong with the unit, as (field, message)."""
    return list(_number_faults(unit)) or [
        *_limit_faults(unit),
        *_cost_faults(unit),
        *_initial_faults(unit),
    ]


def _number_faults(unit: Unit) -> Iterator[tuple[str, str]]:
    for field in fields(unit)[1:]:
        value = getattr(unit, field.name)
        if value is None or (field.name in _LIMITS and value == math.inf):
            continue
        numbers = [x for pair in value for x in pair] if isinstance(value, tuple) else [value]
        if not all(abs(x) <= LARGEST_VALUE for x in numbers):
            yield (
                field.name,
                f"{field.name} must be a finite number below {LARGEST_VALUE:g}, not {value}",
            )
        elif field.name in _COUNTS and (value != int(value) or abs(value) > -LONG_OFF):
            yield (
                field.name,
                f"{field.name} must be a whole number of periods up to {-LONG_OFF:,}, not {value:g}",
            )


def _limit_faults(unit: Unit) -> Iterator[tuple[str, str]]:
    for name in ("pmin", "pmax", "min_up", "min_down", "ramp_up", "ramp_down", "shutdown_cost"):
        if (getattr(unit, name) or 0) < 0:
            yield name, f"{name} is {getattr(unit, name):g}; it cannot be negative"
    if unit.pmin > unit.pmax:
        yield "pmin", f"pmin {unit.pmin:g} is above pmax {unit.pmax:g}; swap or correct them"
    for name, verb in (("startup_limit", "start"), ("shutdown_limit", "stop")):
        limit = getattr(unit, name)
        if limit is not None and limit < unit.pmin:
            yield (
                name,
                f"{name} {limit:g} is below pmin {unit.pmin:g}, so the unit could never {verb}; raise it",
            )


def _cost_faults(unit: Unit) -> Iterator[tuple[str, str]]:
    for name in ("cost_points", "startup_costs"):
        if len(getattr(unit, name)) > MOST_CURVE_POINTS:
            yield name, f"{name} has more than {MOST_CURVE_POINTS} entries; merge some"
    if any(a[0] >= b[0] for a, b in pairwise(unit.startup_costs)):
        yield "startup_costs", "start-up steps must be listed by rising time off"
    if any(cost < 0 or lag < 0 or lag != int(lag) for lag, cost in unit.startup_costs):
        yield (
            "startup_costs",
            "a start-up step needs whole periods and a cost, neither of them negative",
        )
    if (
        unit.valve_amplitude
        and abs(unit.valve_frequency) * (unit.pmax - unit.pmin) > 1000 * math.pi
    ):
        yield (
            "valve_frequency",
            "valve_frequency gives over 1,000 valve points; state it in radians per MW",
        )
    if not (points := unit.cost_points):
        return
    if unit.cost_const or unit.cost_linear or unit.cost_quad or unit.valve_amplitude:
        yield "cost_points", "give either cost_points or cost coefficients, not both"
    if any(a[0] >= b[0] for a, b in pairwise(points)):
        yield "cost_points", "cost points must be listed by rising output"
    elif abs(points[0][0] - unit.pmin) > 1e-6 or abs(points[-1][0] - unit.pmax) > 1e-6:
        span = f"{points[0][0]:g} to {points[-1][0]:g} MW"
        yield (
            "cost_points",
            f"the cost curve covers {span}; it must run from pmin {unit.pmin:g} to pmax {unit.pmax:g}",
        )


def _initial_faults(unit: Unit) -> Iterator[tuple[str, str]]:
    status, power = unit.initial_status, unit.initial_power
    if unit.must_run and 0 < -status < unit.min_down:
        left = unit.min_down + status
        yield (
            "must_run",
            f"the unit must run, but has {left:g} h of its minimum down time left; correct one of the two",
        )
    if status == 0:
        yield "initial_status", "initial_status is 0; give the periods on, or minus the periods off"
    elif status > 0 and power is not None and not unit.pmin - 1e-6 <= power <= unit.pmax + 1e-6:
        yield (
            "initial_power",
            f"initial_power {power:g} must lie between pmin {unit.pmin:g} and pmax {unit.pmax:g}",
        )
    elif status < 0 and power:
        yield (
            "initial_power",
            f"initial_power is {power:g} but the unit is off; clear it or correct initial_status",
        )
