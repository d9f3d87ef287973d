"""Every column that a table may have. The readers and the manual are made from these lists.

A column that is a field of the model is declared with that field. Here are the others.
"""

import re
import unicodedata

from scenarios.case import Case
from scenarios.columns import UNIT_ALIASES, Field, Kind, columns_of
from scenarios.components.thermal.restrictions import Restriction
from scenarios.components.thermal.unit import Unit

__all__ = [
    "LOAD_FIELDS",
    "PROFILE_FIELDS",
    "SCHEDULE_FIELDS",
    "STATUS_FIELDS",
    "UNIT_FIELDS",
    "Field",
    "Kind",
    "simplified",
]


def simplified(header: str) -> str:
    """A header without its letter case, spaces and punctuation."""
    return re.sub(r"[\W_]", "", unicodedata.normalize("NFKC", header).casefold())


_COEFFICIENT_LETTERS = (
    Field("a", "a or c", "", "`cost_const` or `cost_quad`, by the paper", "alpha"),
    Field("c", "a or c", "", "The other of the two", "gamma"),
)
_HOT_AND_COLD_STARTS = (
    Field(
        "hot_start_cost",
        "$",
        "0",
        "Cost of a hot start",
        "HS, HSC, SUC, hot cost, hot start, hot startup cost, startup cost, start cost",
    ),
    Field(
        "cold_start_cost",
        "$",
        "the hot one",
        "Cost of a cold start",
        "CS, CSC, cold cost, cold start, cold startup cost",
    ),
    Field(
        "cold_start_hours",
        "h",
        "0",
        "A start is hot for this long beyond `min_down`",
        "CH, CSH, CST, cold hours, cold start hrs, cold start time, T cold",
    ),
)
_BOTH_RAMPS = Field("ramp", "MW/h", "no limit", "Both of those at once", "ramp rate, ramp limit")


def _unit_fields() -> tuple[Field, ...]:
    """The fields of `Unit`, with the papers' shorthands where the manual lists them."""
    declared = {field.name: field for field in columns_of(Unit)}
    stop_cost = declared.pop("shutdown_cost")
    listed_after = {
        "cost_quad": _COEFFICIENT_LETTERS,
        "min_down": (*_HOT_AND_COLD_STARTS, stop_cost),
        "ramp_down": (_BOTH_RAMPS,),
    }
    fields: list[Field] = []
    for name, field in declared.items():
        fields += [field, *listed_after.get(name, ())]
    return tuple(fields)


UNIT_FIELDS = _unit_fields()

_PERIOD = Field(
    "period",
    "time",
    "the order of the rows",
    "Hours from 0 or 1, or times",
    "hour, hours, hr, h, t, time, timestamp, datetime, date time, interval, hour ending",
)
_DATE = Field("date", "time", "", "The day, if `period` starts again each day", "day")

LOAD_FIELDS = (_PERIOD, _DATE, *columns_of(Case))

STATUS_FIELDS = columns_of(Restriction)

SCHEDULE_FIELDS = (
    _PERIOD._replace(default=None),
    _DATE,
    Field("unit", "text", None, "The unit's name", f"name, {UNIT_ALIASES}"),
    Field(
        "on",
        "flag",
        "output above 0",
        "1 if the unit runs",
        "status, state, u, commitment, committed, on off, is on",
    ),
    Field("power", "MW", "exact dispatch", "The output", "output, p, pg, dispatch, generation, MW"),
)

PROFILE_FIELDS = (
    Field("profile", "text", None, "The profile's name", "scenario, name"),
    *LOAD_FIELDS,
)
