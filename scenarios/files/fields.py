"""Every column that a table may have. The readers and the manual are made from these lists.

A column that is a field of the model is declared with that field. Here are the others.
"""

import re
import unicodedata
from collections.abc import Iterable, Iterator, Mapping
from typing import Any

from scenarios.case import Case
from scenarios.columns import Field, Kind, columns_of
from scenarios.components.bids import Bid
from scenarios.components.links import Link
from scenarios.components.named_reserves import NamedReserve
from scenarios.components.network.parts import Bus, Interface, Line
from scenarios.components.profiled import ProfiledUnit
from scenarios.components.shedding import Shedding
from scenarios.components.storage import StorageUnit
from scenarios.components.thermal.restrictions import Restriction
from scenarios.components.thermal.unit import Unit
from scenarios.files import spellings
from scenarios.files.spellings import Spellings

NO_DEFAULT = ""
"""The default of a column that only helps to work out others."""
TECHNOLOGY = "technology"
"""The field that labels a unit. `tables/technology.py` finds its column, after all others."""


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
_FIRST_START = Field(
    "first_startup_limit", "MW/h", NO_DEFAULT, "In place of `startup_limit`, in period 1"
)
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
        "startup_limit": (_FIRST_START,),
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
"""The tables of a case on one bus, with thermal units alone."""


def _declared(record_type: type, **listed_after: Field) -> list[Field]:
    """A record's own columns. A key names the one after which a further column is listed."""
    fields = []
    for field in columns_of(record_type):
        fields.append(field)
        if field.name in listed_after:
            fields.append(listed_after[field.name])
    return fields


def _restated(fields: list[Field], name: str, **changes: Any) -> list[Field]:
    """Where a table differs from the model."""
    return [field._replace(**changes) if field.name == name else field for field in fields]


def _helper(name: str, kind: Kind, meaning: str) -> Field:
    return Field(name, kind, NO_DEFAULT, meaning, nonnegative=True)


_UNIT = Field("unit", "text", None, "The thermal unit's name")
_LINE_COLUMNS = _declared(
    Line,
    susceptance=Field("reactance", "number", NO_DEFAULT, "In place of `susceptance`"),
    phase_flow=Field("in_service", "flag", "1", "0 if the line is open"),
)
_STORAGE_COLUMNS = _declared(
    StorageUnit,
    max_level=_helper("duration", "h", "In place of `max_level`: hours at `max_discharge`"),
    max_discharge=_helper("power", "MW", "Both `max_charge` and `max_discharge`"),
    discharge_efficiency=_helper(
        "round_trip_efficiency", "share", "In place of those two, which each get its square root"
    ),
)

PLACED_UNIT_FIELDS = Fields(
    [*UNIT_FIELDS, Field("bus", "text", None, "Its bus")], spellings.OF_PLACED_UNITS
)
"""The units' columns in a case that has buses."""
BUS_FIELDS = Fields(
    [
        *columns_of(Bus),
        _helper("profile", "text", "A profile that multiplies `load`"),
        _helper("share", "share", "Its part of the demand that no `load` accounts for"),
    ],
    spellings.OF_BUSES,
)
LINE_FIELDS = Fields(
    [
        *_restated(_LINE_COLUMNS, "name", default="source-target"),
        _helper("length", "number", "Multiplies a reactance that is per km or per mile"),
        _helper("circuits", "number", "Must be 1: each circuit has a row of its own"),
    ],
    spellings.OF_LINES,
)
INTERFACE_FIELDS = Fields(
    [
        *_declared(
            Interface,
            name=Field("lines", "text", None, "The lines whose flows it adds"),
            max_flow=_helper("rating", "MW", "In place of those two: most flow each way"),
        ),
        Field("weight", "number", "1", "What the flows of this row's lines are multiplied by"),
    ],
    spellings.OF_INTERFACES,
)
LINK_FIELDS = Fields(
    _declared(Link, max_flow=_helper("rating", "MW", "In place of those two: most flow each way")),
    spellings.OF_LINKS,
)
STORAGE_FIELDS = Fields(
    _restated(_STORAGE_COLUMNS, "loss", meaning="What is lost of the level in an hour"),
    spellings.OF_STORAGE,
)
PROFILED_FIELDS = Fields(
    _declared(ProfiledUnit, pmax=_helper("profile", "text", "A profile that multiplies `pmax`")),
    spellings.OF_PROFILED_UNITS,
)
BID_FIELDS = Fields(columns_of(Bid), spellings.OF_BIDS)
RESERVE_FIELDS = Fields(
    _declared(NamedReserve, amount=Field("units", "text", "all", "The units that may hold it")),
    spellings.OF_RESERVES,
)
SHEDDING_FIELDS = Fields(columns_of(Shedding), spellings.OF_SHEDDING)
CURVE_FIELDS = Fields(
    [
        _UNIT,
        Field("output", "MW", None, "Output at the point", nonnegative=True),
        Field("cost", "$/h", None, "Cost of running at that output"),
    ],
    spellings.OF_CURVES,
)
START_FIELDS = Fields(
    [
        _UNIT,
        Field("hours_off", "h", None, "The least time off for this cost", nonnegative=True),
        Field("cost", "$", None, "Cost of a start", nonnegative=True),
    ],
    spellings.OF_STARTS,
)
SERIES_FIELDS = Fields(
    [*TIME_FIELDS, Field("series", "number", NO_DEFAULT, "Any other column")], spellings.OF_LOAD
)

FIELDS_OF_GRID_ROLE = {
    "buses": BUS_FIELDS,
    "lines": LINE_FIELDS,
    "interfaces": INTERFACE_FIELDS,
    "links": LINK_FIELDS,
    "storage": STORAGE_FIELDS,
    "profiled": PROFILED_FIELDS,
    "bids": BID_FIELDS,
    "reserves": RESERVE_FIELDS,
    "shedding": SHEDDING_FIELDS,
    "curves": CURVE_FIELDS,
    "variations": CURVE_FIELDS,
    "starts": START_FIELDS,
    "profiles": SERIES_FIELDS,
}
"""The further tables that a case may have."""
FIELDS_OF_ANY_ROLE = FIELDS_OF_ROLE | {"units": PLACED_UNIT_FIELDS} | FIELDS_OF_GRID_ROLE
