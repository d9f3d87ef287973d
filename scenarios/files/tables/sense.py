"""Checks that the figures make sense, whatever their headers said.

A doubt refuses the case, and names the options that settle it. Stating a column's measure says
that its figures are right. A remark only gives notice, because such figures are often right.
"""

from collections.abc import Iterable, Iterator, Mapping
from typing import NamedTuple

import numpy as np

from scenarios.errors import megawatts
from scenarios.files.fields import simplified
from scenarios.files.options import IGNORE, MINUTES_PER_HOUR, step_text
from scenarios.files.tables.cells.measures import conversion_to, split_header
from scenarios.files.tables.columns.table import Table
from scenarios.limits import LARGEST_VALUE

Figures = Mapping[str, np.ndarray]
"""Columns by field, in our measures and by the hour. An empty cell is NaN."""

LARGE_MW = 10
"""Beside a typical maximum of this size, a figure of at most 1 is no MW."""
DWARFING = 20
"""At full load, a typical unit's quadratic term is below this many times the rest of its cost."""
SLOWEST_CROSSING_HOURS = 12
"""A typical unit ramps from pmin to pmax sooner."""
LONGEST_USUAL_MINIMUM_HOURS = 168
QUARTER_HOUR = 15
FAR_APART = 100
"""Demand and capacity that differ by this factor are in different measures."""

_SHARES_OF_PMAX = ("pmin", "ramp_up", "ramp_down", "startup_limit", "shutdown_limit")
_RAMPS = ("ramp_up", "ramp_down")
_SHARES_OF_DEMAND = ("reserve", "losses")
_LENGTH_OF_A_PERIOD = ("hours", "duration", "length", "dt", "periodlength", "blockhours")


class Doubt(NamedTuple):
    """What is odd about one field, as a clause, and the other things that its column may be."""

    field: str
    problem: str
    other_measures: Mapping[str, str]
    """From a measure, or from "ignore", to when it is the right one."""


def raise_doubts(table: Table, doubts: Iterable[Doubt]) -> None:
    """Refuse each doubted column that the user has not vouched for."""
    for doubt in doubts:
        column = table.columns.get(doubt.field) or table.columns.get("ramp")
        if not column or not column.field or column.vouched_for or column.position in table.doubted:
            continue
        field = column.field
        ways = [
            f"{column.option(IGNORE) if measure == IGNORE else column.option(field.name, measure)} "
            f"if {when}"
            for measure, when in doubt.other_measures.items()
        ]
        own_measure = column.measure or field.measure
        ways.append(f"{column.option(field.name, own_measure)} if the figures are right")
        table.doubt(
            column,
            f"{column.key!r} is read as {field.name}, but {doubt.problem}. "
            f"Give {', or '.join(ways)}",
        )


def unit_doubts(units: Figures) -> Iterator[Doubt]:
    if "pmax" not in units:
        return
    units = _without_faulty(units, stand_in=np.nan)
    for field in _SHARES_OF_PMAX:
        if field in units and _look_like_shares(units[field], units["pmax"], field in _RAMPS):
            others = {"share": "they are shares of pmax"}
            if field in _RAMPS:
                others["share/min"] = "they are shares for a minute"
                others["MW/min"] = "they are MW for a minute"
                others[IGNORE] = "it is something else"
            yield Doubt(field, f"none is above 1 MW, beside {_largest(units['pmax'])}", others)
    for field in _RAMPS:
        if field in units and (units[field] == 0).all():
            problem = "it is 0 on every unit, so that none could change its output"
            yield Doubt(field, problem, {IGNORE: "0 means no limit, or it is something else"})
    if _quadratic_dwarfs_the_rest(units):
        problem = "at full load that term dwarfs the rest of the cost"
        others = {IGNORE: "it is something else (--cost-order may settle it too)"}
        yield Doubt("cost_quad", problem, others)
    if "valve_amplitude" in units and (units["valve_amplitude"] < 0).any():
        problem = "a valve-point term has no negative height"
        yield Doubt("valve_amplitude", problem, {IGNORE: "it is something else"})
    for field in ("min_up", "min_down"):
        if field in units and look_like_minutes(units[field], LONGEST_USUAL_MINIMUM_HOURS):
            problem = f"its times of up to {np.nanmax(units[field]):,g} hours look like minutes"
            yield Doubt(field, problem, {"min": "they are"})


def load_doubts(series: Figures, pmax: np.ndarray | None) -> Iterator[Doubt]:
    series = _without_faulty(series, stand_in=0.0)
    demand = series["demand"]
    beside = f"beside a demand of up to {megawatts(demand.max())}"
    for field in (*_SHARES_OF_DEMAND, "renewable_max"):
        if field in series and _look_like_shares(series[field], demand, ones_count=False):
            others = {"share": "they are shares of demand"}
            if field not in _SHARES_OF_DEMAND:
                others = {"100 MW": "they are shares of, say, 100 MW", IGNORE: "it is not wanted"}
            yield Doubt(field, f"none is above 1 MW, {beside}", others)
    if pmax is None or demand.max() <= 0:
        return

    capacity = pmax.sum() + series.get("renewable_max", np.zeros(1)).max()
    # The largest unit may be a stand-in for shedding load, of any size.
    real_capacity = pmax.sum() - pmax.max()
    peak = f"its peak is {megawatts(demand.max())}, beside units of {megawatts(pmax.sum())}"
    if demand.max() > FAR_APART * capacity:
        yield Doubt("demand", peak, {"kW": "it is in kW"})
    elif demand.max() < real_capacity / FAR_APART or demand.max() <= 1 < pmax.min() / LARGE_MW:
        others = {"GW": "it is in GW", "100 MW": "they are shares of, say, 100 MW"}
        yield Doubt("demand", peak, others)


def remark_on_units(table: Table, units: Figures) -> None:
    """Give notice of what is odd, but too often right to refuse."""
    units = _without_faulty(units, stand_in=np.nan)
    for field in _RAMPS:
        column = table.columns.get(field) or table.columns.get("ramp")
        if not column or not column.field or column.vouched_for or column.position in table.doubted:
            continue
        ramp = units[field]
        span = units["pmax"] - units["pmin"]
        limited = (ramp > 0) & (span > 0)
        if stuck := int(((ramp == 0) & (span > 0)).sum()):
            table.guess(
                f"{column.key!r} is 0 for {stuck:,} unit(s), which then cannot change their "
                "output; an empty cell means no limit"
            )
        hours = np.median(span[limited] / ramp[limited]) if limited.any() else 0
        if hours > SLOWEST_CROSSING_HOURS and not column.measure:
            table.guess(
                f"by {column.key!r} in MW/h, a typical unit needs {hours:.0f} hours from pmin to "
                f"pmax; if it is by the minute, give {column.option(column.field.name, 'MW/min')}"
            )
    if _last_is_the_sum(units["pmin"]) and _last_is_the_sum(units["pmax"]):
        table.reading.guess(
            f"{table.place(-1)}: its limits are the sums of those above, but it is taken as a "
            "unit; if it is their total, `drop` it in a case.yaml."
        )
    pmin = table.columns["pmin"]
    only_ones = np.isin(units["pmin"], (0, 1)).all() and units["pmin"].any()
    if only_ones and np.median(units["pmax"]) >= LARGE_MW and not pmin.measure:
        table.guess(
            f"{pmin.key!r} holds only 0 and 1, which are taken as MW; "
            f"if they are shares of pmax, give {pmin.option('pmin', 'share')}"
        )


def check_lengths_of_periods(table: Table) -> None:
    """A column that gives each period a length of its own must not be left out unseen."""
    for column in table.unknown_columns():
        if simplified(split_header(column.header).name) not in _LENGTH_OF_A_PERIOD:
            continue
        lengths = table.glance(column)
        counts_hours = len(lengths) > 1 and np.median(np.diff(lengths)) == 1
        in_minutes = column.measure.casefold().startswith("min")
        hours = lengths / MINUTES_PER_HOUR if in_minutes else lengths
        if counts_hours or not (hours > 0).all() or np.allclose(hours, table.options.period_hours):
            continue
        fix = "Periods must be equally long, so repeat the rows of the longer ones"
        if (hours == hours[0]).all():
            fix = f"If so, give --step {step_text(hours[0])}"
        table.doubt(
            column,
            f"{column.key!r} seems to give the periods' lengths. {fix}; "
            f"if it is something else, give {column.option(IGNORE)}",
        )


def percent_doubts(table: Table) -> Iterator[Doubt]:
    """Columns that are headed as percentages, but hold fractions. By the minute, 1% is usual."""
    for field, column in table.columns.items():
        conversion = conversion_to(table.fields[field].kind, column.measure)
        if conversion and conversion.whole > 1 and conversion.factor < MINUTES_PER_HOUR:
            written = table.glance(column)
            if (written > 0).any() and (written < 1).any() and not (written > 1).any():
                problem = "none of its percentages is above 1"
                yield Doubt(field, problem, {"share": "1 means the whole"})


def look_like_minutes(times: np.ndarray, longer_than: float) -> bool:
    given = times[np.isfinite(times)]
    return bool((given % QUARTER_HOUR == 0).all() and (np.abs(given) > longer_than).any())


def _without_faulty(figures: Figures, stand_in: float) -> Figures:
    """A figure past the limit is a fault of its own."""
    return {
        field: np.where(np.abs(values) > LARGEST_VALUE, stand_in, values)
        for field, values in figures.items()
    }


def _look_like_shares(values: np.ndarray, sizes: np.ndarray, ones_count: bool) -> bool:
    """Whether all are at most 1, beside large sizes. Only for some fields is 1 MW itself odd."""
    telling = (values > 0) & (ones_count | (values < 1)) & np.isfinite(sizes)
    if not telling.any() or (values > 1).any():
        return False
    return bool(np.median(sizes[telling]) >= LARGE_MW)


def _last_is_the_sum(values: np.ndarray) -> bool:
    return len(values) > 2 and bool(np.isclose(values[-1], values[:-1].sum()))


def _largest(pmax: np.ndarray) -> str:
    return f"a pmax of up to {megawatts(np.nanmax(pmax))}"


def _quadratic_dwarfs_the_rest(units: Figures) -> bool:
    pmax = units["pmax"]
    constant, linear, quadratic = (
        np.abs(np.nan_to_num(units.get(field, np.zeros_like(pmax))))
        for field in ("cost_const", "cost_linear", "cost_quad")
    )
    rest = constant + linear * pmax
    comparable = (rest > 0) & np.isfinite(rest)
    if not comparable.any():
        return False
    return bool(np.median((quadratic * pmax**2)[comparable] / rest[comparable]) > DWARFING)
