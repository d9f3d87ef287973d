"""Every column that a table may have. The readers and the manual are made from these lists.

A column that is a field of the model is declared with that field. Here are the others.
"""

import re
import unicodedata
from collections.abc import Iterable, Iterator, Mapping

from scenarios.case import Case
from scenarios.columns import Field, columns_of
from scenarios.components.thermal.restrictions import Restriction
from scenarios.components.thermal.unit import Unit
from scenarios.files import spellings
from scenarios.files.spellings import Spellings

NO_DEFAULT = ""
"""The default of a column that only helps to work out others."""


def simplified(header: str) -> str:
    """A header without its letter case, spaces and punctuation."""
    return re.sub(r"[\W_]", "", unicodedata.normalize("NFKC", header).casefold())


class Fields:
    """The columns of one kind of table, in the manual's order, and what people call them."""

    def __init__(self, fields: Iterable[Field], spelt: Mapping[str, Spellings]) -> None:
        self._fields = {field.name: field for field in fields}
        self._spelt = spelt

    def __iter__(self) -> Iterator[Field]:
        return iter(self._fields.values())

    def __contains__(self, name: object) -> bool:
        return name in self._fields

    def __getitem__(self, name: str) -> Field:
        return self._fields[name]

    def spellings(self, field: Field) -> Spellings:
        return self._spelt.get(field.name, Spellings())


_OTHER_WAYS_TO_GIVE_COSTS = (
    Field("a", "a or c", NO_DEFAULT, "`cost_const` or `cost_quad`, by the paper"),
    Field("c", "a or c", NO_DEFAULT, "The other of the two"),
    Field("heat_rate", "MMBtu/MWh", NO_DEFAULT, "Fuel for each MWh"),
    Field("efficiency", "share", NO_DEFAULT, "In place of `heat_rate`"),
    Field("fuel_price", "$/MMBtu", NO_DEFAULT, "The fuel's price"),
    Field("fuel", "text", NO_DEFAULT, "In place of `fuel_price`: a name in the table of fuels"),
    Field("variable_om", "$/MWh", NO_DEFAULT, "Cost for each MWh besides fuel"),
)
_HOT_AND_COLD_STARTS = (
    Field("hot_start_cost", "$", "0", "Cost of a hot start"),
    Field("cold_start_cost", "$", "the hot one", "Cost of a cold start"),
    Field("cold_start_hours", "h", "0", "A start is hot for this long beyond `min_down`"),
)
_OTHER_WAYS_TO_GIVE_THE_STATUS = (
    Field("initial_on", "flag", NO_DEFAULT, "1 if the unit is on before the horizon"),
    Field("initial_hours_on", "h", NO_DEFAULT, "For how long it has been on, or 0"),
    Field("initial_hours_off", "h", NO_DEFAULT, "For how long it has been off, or 0"),
)
_BOTH_RAMPS = Field("ramp", "MW/h", NO_DEFAULT, "Both of those at once")
_COPIES = Field("copies", "count", NO_DEFAULT, "How many equal units the row stands for")


def _unit_fields() -> list[Field]:
    """The fields of `Unit`, with the other ways to give them where the manual lists them."""
    declared = {field.name: field for field in columns_of(Unit)}
    stop_cost = declared.pop("shutdown_cost")
    listed_after = {
        "cost_quad": _OTHER_WAYS_TO_GIVE_COSTS,
        "min_down": (*_HOT_AND_COLD_STARTS, stop_cost),
        "initial_status": _OTHER_WAYS_TO_GIVE_THE_STATUS,
        "ramp_down": (_BOTH_RAMPS,),
    }
    fields: list[Field] = []
    for name, field in declared.items():
        fields += [field, *listed_after.get(name, ())]
    return [*fields, _COPIES]


_PERIOD = Field("period", "time", "the order of the rows", "Periods from 0 or 1, or times")
_DATE = (
    Field("date", "time", NO_DEFAULT, "The date or the day, if `period` starts again each day"),
    Field("month", "time", NO_DEFAULT, "Its number or its name, if `date` is only the day"),
    Field("year", "time", NO_DEFAULT, "The year, likewise"),
    Field("minute", "time", NO_DEFAULT, "Minutes past the hour that `period` gives"),
)
_ZONE = Field("zone", "text", NO_DEFAULT, "If each zone has rows of its own, which are added up")
_PROFILE = Field("profile", "text", None, "The profile's name")

UNIT_FIELDS = Fields(_unit_fields(), spellings.OF_UNITS)
TIME_FIELDS = Fields([_PERIOD, *_DATE], spellings.OF_LOAD)
LOAD_FIELDS = Fields([*TIME_FIELDS, _ZONE, *columns_of(Case)], spellings.OF_LOAD)
PROFILE_FIELDS = Fields([_PROFILE, *LOAD_FIELDS], spellings.OF_PROFILES)
STATUS_FIELDS = Fields(columns_of(Restriction), spellings.OF_STATUS)
FUEL_FIELDS = Fields(
    [
        Field("fuel", "text", None, "The fuel's name"),
        Field("fuel_price", "$/MMBtu", None, "Its price"),
    ],
    spellings.OF_FUELS,
)
SCHEDULE_FIELDS = Fields(
    [
        _PERIOD._replace(default=None),
        *_DATE,
        Field("unit", "text", None, "The unit's name"),
        Field("on", "flag", "output above 0", "1 if the unit runs"),
        Field("power", "MW", "exact dispatch", "The output"),
    ],
    spellings.OF_SCHEDULES,
)

FIELDS_OF_ROLE = {
    "units": UNIT_FIELDS,
    "load": LOAD_FIELDS,
    "status": STATUS_FIELDS,
    "fuels": FUEL_FIELDS,
}
"""The tables of a case."""
