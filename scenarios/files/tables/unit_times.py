"""The units' times: their state before the horizon, and the change from hours to periods."""

import numpy as np

from scenarios.components.thermal.unit import LONG_OFF
from scenarios.files.fields import UNIT_FIELDS, simplified
from scenarios.files.options import step_text
from scenarios.files.tables.columns.table import Table
from scenarios.files.tables.sense import look_like_minutes

LONG_ON = -LONG_OFF
WHOLE_TOLERANCE = 1e-6
"""In periods. A third of an hour, as a table writes it, is one period of 20 minutes."""

ROUNDED_UP = ("min_up", "min_down", "cold_start_hours")
BY_THE_HOUR = tuple(
    field.name
    for field in UNIT_FIELDS
    if field.measure in ("$/h", "$/MWh", "$/MW²h", "MW/h") and field.default != ""
)
"""The fields of a unit that a table gives for an hour, and the model for a period."""


def settle_trailing_min(table: Table) -> None:
    """In a header such as up_time_min, the last word may be "minutes" or "minimum"."""
    for field, column in table.columns.items():
        is_last_word = column.measure.casefold() == "min" and column.header[-1:].isalpha()
        said_once = simplified(column.header).count("min") == 1
        if is_last_word and said_once and not column.vouched_for:
            in_minutes = look_like_minutes(table.glance(column), longer_than=0)
            table.take(column, field, measure="min" if in_minutes else "h")
            table.guess(f"{column.key!r} is taken to be in {'minutes' if in_minutes else 'hours'}")


def settle_initial_status(table: Table, units: dict[str, np.ndarray]) -> None:
    """Replace the other ways of giving the state before the horizon by `initial_status`."""
    nothing = np.full(len(table.rows), np.nan)
    status = units.pop("initial_status", nothing).copy()
    is_on = units.pop("initial_on", nothing)
    hours_on = units.pop("initial_hours_on", nothing)
    hours_off = units.pop("initial_hours_off", nothing)

    given = status[~np.isnan(status)]
    if np.isin(given, (0, 1)).all() and not given.all():
        header = table.columns["initial_status"].key
        table.guess(f"{header!r} holds only 0 and 1, which are taken as off and on, not as hours")
        is_on = np.where(np.isnan(is_on), status, is_on)
        status = nothing.copy()
    elif len(given) > 1 and (given == 1).all() and not table.columns["initial_status"].measure:
        column = table.columns["initial_status"]
        table.guess(
            f"{column.key!r} is 1 for every unit, which is taken as on for one hour; "
            f"if it only means on, give {column.option('initial_on')}"
        )
    for row in np.flatnonzero((hours_on > 0) & (hours_off > 0) & np.isnan(is_on)).tolist():
        table.fault_in(row, "initial_hours_on", "the unit has been both on and off; clear one")
    for row in np.flatnonzero((is_on == 1) & (status < 0)).tolist():
        table.fault_in(row, "initial_on", "the unit is on, but its initial_status is negative")

    status[is_on == 0] = -np.abs(status[is_on == 0])
    status = np.where(np.isnan(status) & (hours_on > 0) & (is_on != 0), hours_on, status)
    status = np.where(np.isnan(status) & (hours_off > 0) & (is_on != 1), -hours_off, status)

    has_output = units.get("initial_power", nothing) > 0
    long_on = np.isnan(status) & ((is_on == 1) | (has_output & np.isnan(is_on)))
    if long_on.any():
        why = "are on" if (is_on == 1).any() else "have an initial output"
        table.guess(
            f"{long_on.sum():,} unit(s) {why}, and nothing says for how long, "
            "so they are taken to be long on, and the others long off"
        )
    units["initial_status"] = np.where(long_on, LONG_ON, status)


def to_periods(table: Table, units: dict[str, np.ndarray]) -> None:
    """Restate costs and ramps for a period, and times as whole periods, on the safe side."""
    period_hours = table.options.period_hours
    for field in units.keys() & BY_THE_HOUR:
        units[field] = units[field] * period_hours
    if period_hours != 1:
        table.guess(
            f"a period is {step_text(period_hours)}; costs, ramps and times are taken to be "
            "in hours, unless their measures say otherwise"
        )

    rounded = []
    for field in (*ROUNDED_UP, "initial_status"):
        if field not in units:
            continue
        hours = units[field]
        periods = hours / period_hours
        if field in ROUNDED_UP:
            whole = np.where(periods > 0, np.ceil(periods - WHOLE_TOLERANCE), np.floor(periods))
        else:
            spell = np.maximum(np.floor(np.abs(periods) + WHOLE_TOLERANCE), 1)
            is_long = np.abs(hours) == LONG_ON
            periods = np.where(is_long, hours, periods)
            whole = np.where(is_long, hours, np.sign(periods) * spell)
        units[field] = whole
        finite = np.isfinite(periods)
        if (np.abs(whole[finite] - periods[finite]) > WHOLE_TOLERANCE).any():
            rounded.append(f"{field} {'up' if field in ROUNDED_UP else 'down'}")
    if rounded:
        table.guess(f"times are rounded to whole periods: {', '.join(rounded)}")
