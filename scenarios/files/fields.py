"""Every column that a table may have. The readers and the manual are both made from these lists."""

import re
import unicodedata
from typing import Literal, NamedTuple

Kind = Literal[
    "text",
    "flag",
    "time",
    "MW",
    "MW/h",
    "h",
    "$",
    "$/h",
    "$/MWh",
    "$/MW²h",
    "rad/MW",
    "a or c",
    "%",
]


class Field(NamedTuple):
    name: str
    kind: Kind
    default: str | None
    """In words; None if the column is required."""
    meaning: str
    aliases: str = ""

    @property
    def measure(self) -> str:
        return (
            ""
            if self.kind in ("text", "flag", "time", "a or c")
            else "MW"
            if self.name.endswith("_limit")
            else self.kind
        )

    @property
    def spellings(self) -> list[str]:
        return [self.name, *filter(None, self.aliases.split(", "))]


def simplified(header: str) -> str:
    """A header without its letter case, spaces and punctuation."""
    return re.sub(r"[\W_]", "", unicodedata.normalize("NFKC", header).casefold())


_UNIT_NAMES = "generator, gen, plant, unit name, unit no, unit id, gen id, id"

UNIT_FIELDS = (
    Field("name", "text", "G1, G2, …", "The unit's name", f"unit, units, no, {_UNIT_NAMES}"),
    Field(
        "pmin",
        "MW",
        None,
        "Least output when on",
        "min output, minimum output, min power, minimum power, min, pgmin, min capacity, min generation, "
        "power output minimum",
    ),
    Field(
        "pmax",
        "MW",
        None,
        "Most output",
        "max output, maximum output, max power, maximum power, max, pgmax, capacity, max capacity, max "
        "generation, power output maximum",
    ),
    Field(
        "cost_const",
        "$/h",
        "0",
        "Cost of a period on, at no load",
        "no load cost, no load, fixed cost, constant, c0, a0",
    ),
    Field(
        "cost_linear",
        "$/MWh",
        None,
        "Cost for each MW",
        "b, beta, linear, linear cost, marginal cost, variable cost, c1, a1",
    ),
    Field(
        "cost_quad", "$/MW²h", "0", "Cost for each MW squared", "quadratic, quadratic cost, c2, a2"
    ),
    Field("a", "a or c", "", "`cost_const` or `cost_quad`, by the paper", "alpha"),
    Field("c", "a or c", "", "The other of the two", "gamma"),
    Field("valve_amplitude", "$/h", "0", "Height of the valve-point term", "e"),
    Field("valve_frequency", "rad/MW", "0", "Its frequency", "f"),
    Field(
        "min_up",
        "h",
        "1",
        "Minimum up time",
        "MUT, T up, up time, min up time, minimum up time, UT, T on, min on, time up minimum",
    ),
    Field(
        "min_down",
        "h",
        "1",
        "Minimum down time",
        "MDT, T down, down time, min down time, minimum down time, DT, T off, min off, time down minimum",
    ),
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
    Field("shutdown_cost", "$", "0", "Cost of a stop", "SDC, stop cost"),
    Field(
        "initial_status",
        "h",
        "long off",
        "Periods on before the horizon; negative if off",
        "initial state, init status, ini status, init state, ini state, initial hours, IS, X0",
    ),
    Field(
        "initial_power",
        "MW",
        "unknown",
        "Output just before the horizon",
        "initial output, init power, P0, P init, power output t0",
    ),
    Field(
        "ramp_up",
        "MW/h",
        "no limit",
        "Most rise between two periods on",
        "RU, UR, ramp up rate, ramp up limit",
    ),
    Field(
        "ramp_down",
        "MW/h",
        "no limit",
        "Most fall between two periods on",
        "RD, DR, ramp down rate, ramp down limit",
    ),
    Field("ramp", "MW/h", "no limit", "Both of those at once", "ramp rate, ramp limit"),
    Field(
        "startup_limit",
        "MW/h",
        "`pmin + ramp_up`",
        "Most output in the first period on",
        "startup ramp, ramp startup limit",
    ),
    Field(
        "shutdown_limit",
        "MW/h",
        "`pmin + ramp_down`",
        "Most output in the last period on",
        "shutdown ramp, ramp shutdown limit",
    ),
    Field("must_run", "flag", "0", "1 if the unit is always on", "MR"),
)

_PERIOD = Field(
    "period",
    "time",
    "the order of the rows",
    "Hours from 0 or 1, or times",
    "hour, hours, hr, h, t, time, timestamp, datetime, date time, interval, hour ending",
)
_DATE = Field("date", "time", "", "The day, if `period` starts again each day", "day")

LOAD_FIELDS = (
    _PERIOD,
    _DATE,
    Field(
        "demand",
        "MW",
        None,
        "Demand",
        "load, PD, D, system load, total load, load demand, power demand, MW",
    ),
    Field(
        "reserve",
        "MW",
        "0",
        "Spinning reserve, in MW or in % of demand",
        "reserves, spinning reserve, SR, R, reserve requirement",
    ),
    Field("losses", "MW", "0", "Losses, added to demand", "loss, PL"),
    Field("renewable_min", "MW", "0", "Renewable output that must be taken", "wind min, res min"),
    Field(
        "renewable_max",
        "MW",
        "0",
        "Renewable output available",
        "renewable, renewables, wind, wind max, res max",
    ),
)

_UNIT = Field("unit", "text", None, "The unit's name", f"name, {_UNIT_NAMES}")

STATUS_FIELDS = (
    _UNIT,
    Field("status", "text", None, "`outage`, `must_run` or `fixed`", "state, type, kind"),
    Field(
        "first", "h", "1", "The first period, counted from 1", "from, start, first period, period"
    ),
    Field("last", "h", "the last", "The last period", "to, end, until, last period"),
    Field("power", "MW", "", "The output, if `fixed`", "output, fixed output, MW"),
)

SCHEDULE_FIELDS = (
    _PERIOD._replace(default=None),
    _DATE,
    _UNIT,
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
