"""What a `Problem` holds: its tables, their columns, and the codes in them."""

from typing import NamedTuple

import numpy as np

from algorithms.interface import NoSchedule

# The status of a cell, which is one unit in one period. From ON upwards, the unit must run.
FREE = -1
OFF = 0
ON = 1
FIXED = 2

# The rules for counting reserve.
DELIVERABLE = 0
CAPACITY = 1
RAMP = 2
RESERVE_RULES = {
    "deliverable": DELIVERABLE,
    "reachable": DELIVERABLE,
    "capacity": CAPACITY,
    "ramp": RAMP,
}

RAMP_LIMITS = ("ramp_up", "ramp_down", "startup_limit", "first_startup_limit", "shutdown_limit")
FLEET_FLOATS = (
    "pmin",
    "pmax",
    "shutdown_cost",
    "initial_power",
    *RAMP_LIMITS,
    "valve_amplitude",
    "valve_frequency",
)
FLEET_COUNTS = ("min_up", "min_down", "initial_status")
ROW_RANGES = ("first_segment", "end_segment", "first_step", "end_step")
"""Where a unit's own rows begin and end in the tables of segments and of steps."""


def records(floats: tuple[str, ...], integers: tuple[str, ...] = ()) -> np.dtype:
    """The type of a table with these columns. A kernel reads them as attributes of a row."""
    columns = [(name, "f8") for name in floats] + [(name, "i8") for name in integers]
    return np.dtype(columns, align=True)


UNIT = records((*FLEET_FLOATS, "base_cost"), (*FLEET_COUNTS, "ramp_limited", "convex", *ROW_RANGES))
PERIOD = records(("low", "high", "reserve", "penalty"))
STEP = records(("cost",), ("lag",))
OFFER = records(("price", "jump", "rate"), ("unit",))


class Problem(NamedTuple):
    """A case as arrays. Kernels write `i` for a unit and `t` for a period, both from 0."""

    units: np.ndarray
    """Limits and times. `base_cost` is the fuel cost at pmin.

    Only `convex` says which curves are convex.
    """
    periods: np.ndarray
    """Thermal output must lie from `low` to `high`, since renewables give the rest.

    `penalty` prices a missing MW.
    """
    segments: np.ndarray
    """Cost curves above pmin, without valve points.

    x MW into a segment cost slope·x + curvature·x².
    """
    steps: np.ndarray
    """Start-up costs: a start after at least `lag` periods off costs `cost`."""
    offers: np.ndarray
    """The fleet's supply curve, by rising price.

    At `price`, a unit adds `jump` MW, and `rate` MW for each further unit of price.
    """
    status: np.ndarray
    """FREE, OFF, ON or FIXED for each cell, with what the initial state implies."""
    fixed: np.ndarray
    """The output of each FIXED cell, and NaN elsewhere."""
    reserve_rule: int
    """DELIVERABLE, CAPACITY or RAMP."""
    stop_caps_reserve: bool = True
    """Whether deliverable reserve is held to the shut-down limit, as the output is."""
    money: float = 1.0
    """What a cost of 1 here comes to in the case's currency."""
    past_is_open: bool = False
    """Whether a unit that was on may as well have been off, for any time. It is for bounds only.

    Nothing then starts or stops in the first period, and start-up costs must never fall.
    """


class Unschedulable(NoSchedule):
    """No schedule keeps the rules as they were put to the solver.

    That is a proof only if `proven` says so, because the validator allows slightly more.
    """
