"""What makes a unit's data sound."""

import math
from collections.abc import Iterator
from itertools import pairwise

from scenarios.columns import columns_of
from scenarios.components.thermal.unit import CURVES, LONG_OFF, NUMBERS, Unit
from scenarios.limits import LARGEST_VALUE, MOST_CURVE_POINTS

Fault = tuple[str, str]
"""The field that is wrong, and the message."""

MOST_VALVE_POINTS = 1_000
ROUNDING_MW = 1e-6
"""Published figures that ought to equal pmin or pmax may miss it by this much."""

_MAY_BE_INFINITE = [column.name for column in columns_of(Unit) if column.kind == "MW/h"]
_MAY_BE_INFINITE += ["first_startup_limit"]
_WHOLE = [column.name for column in columns_of(Unit) if column.kind == "h"]
_NONNEGATIVE = [column.name for column in columns_of(Unit) if column.nonnegative]


def unit_faults(unit: Unit) -> list[Fault]:
    """Everything that is wrong with the unit, as (field, message)."""
    unusable_numbers = list(_number_faults(unit))
    if unusable_numbers:
        return unusable_numbers
    return [
        *_limit_faults(unit),
        *_cost_faults(unit),
        *_cost_curve_faults(unit),
        *_initial_faults(unit),
    ]


def _number_faults(unit: Unit) -> Iterator[Fault]:
    longest = -LONG_OFF
    for name in (*NUMBERS, *CURVES):
        value = getattr(unit, name)
        if value is None or (name in _MAY_BE_INFINITE and value == math.inf):
            continue
        numbers = [number for pair in value for number in pair] if name in CURVES else [value]
        if not all(abs(number) <= LARGEST_VALUE for number in numbers):
            yield name, f"{name} must be a finite number below {LARGEST_VALUE:g}, not {value}"
        elif name in _WHOLE and (value != int(value) or abs(value) > longest):
            yield name, f"{name} must be a whole number of periods up to {longest:,}, not {value:g}"


def _limit_faults(unit: Unit) -> Iterator[Fault]:
    for name in _NONNEGATIVE:
        value = getattr(unit, name)
        if value is not None and value < 0:
            yield name, f"{name} is {value:g}; it cannot be negative"
    if unit.pmin > unit.pmax:
        yield "pmin", f"pmin {unit.pmin:g} is above pmax {unit.pmax:g}; swap or correct them"
    verbs = {"startup_limit": "start", "first_startup_limit": "start", "shutdown_limit": "stop"}
    for name, verb in verbs.items():
        limit = getattr(unit, name)
        if limit is not None and limit < unit.pmin:
            problem = f"{name} {limit:g} is below pmin {unit.pmin:g}"
            yield name, f"{problem}, so the unit could never {verb}; raise it"


def _cost_faults(unit: Unit) -> Iterator[Fault]:
    for name in CURVES:
        if len(getattr(unit, name)) > MOST_CURVE_POINTS:
            yield name, f"{name} has more than {MOST_CURVE_POINTS} entries; merge some"
    if not _rises([lag for lag, _ in unit.startup_costs]):
        yield "startup_costs", "start-up steps must be listed by rising time off"
    if any(cost < 0 or lag < 0 or lag != int(lag) for lag, cost in unit.startup_costs):
        message = "a start-up step needs whole periods and a cost, neither of them negative"
        yield "startup_costs", message
    radians = abs(unit.valve_frequency) * (unit.pmax - unit.pmin)
    if unit.valve_amplitude and radians > MOST_VALVE_POINTS * math.pi:
        problem = f"valve_frequency gives over {MOST_VALVE_POINTS:,} valve points"
        yield "valve_frequency", f"{problem}; state it in radians per MW"


def _cost_curve_faults(unit: Unit) -> Iterator[Fault]:
    if not unit.cost_points:
        return
    if unit.cost_const or unit.cost_linear or unit.cost_quad or unit.valve_amplitude:
        yield "cost_points", "give either cost_points or cost coefficients, not both"
    outputs = [mw for mw, _ in unit.cost_points]
    if not _rises(outputs):
        yield "cost_points", "cost points must be listed by rising output"
    elif max(abs(outputs[0] - unit.pmin), abs(outputs[-1] - unit.pmax)) > ROUNDING_MW:
        problem = f"the cost curve covers {outputs[0]:g} to {outputs[-1]:g} MW"
        yield "cost_points", f"{problem}; it must run from pmin {unit.pmin:g} to pmax {unit.pmax:g}"


def _rises(values: list[float]) -> bool:
    return all(earlier < later for earlier, later in pairwise(values))


def _initial_faults(unit: Unit) -> Iterator[Fault]:
    status = unit.initial_status
    if unit.must_run and 0 < -status < unit.min_down:
        left = unit.min_down + status
        problem = f"the unit must run, but has {left:g} h of its minimum down time left"
        yield "must_run", f"{problem}; correct one of the two"
    if status == 0:
        yield "initial_status", "initial_status is 0; give the periods on, or minus the periods off"

    power = unit.initial_power
    if power is None:
        return
    if status > 0 and not unit.pmin - ROUNDING_MW <= power <= unit.pmax + ROUNDING_MW:
        limits = f"pmin {unit.pmin:g} and pmax {unit.pmax:g}"
        yield "initial_power", f"initial_power {power:g} must lie between {limits}"
    elif status < 0 and power != 0:
        problem = f"initial_power is {power:g} but the unit is off"
        yield "initial_power", f"{problem}; clear it or correct initial_status"
