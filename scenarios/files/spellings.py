"""What people call our fields, in each kind of table.

This is kept apart from the model, so that a new spelling changes no trial's identity.
"""

from typing import NamedTuple


class Spellings(NamedTuple):
    """The headers that mean one field, other than its own name."""

    aliases: str = ""
    """Whole headers, separated by commas. Letter case and punctuation play no part."""
    phrases: str = ""
    """Sets of words that probably mean it, in any order, separated by commas.

    A bar stands between alternatives, and a question mark follows those that may be left out.
    """


SAME_WORD = {
    **dict.fromkeys(("minimum", "minimal"), "min"),
    **dict.fromkeys(("maximum", "maximal"), "max"),
    **dict.fromkeys(("init", "ini"), "initial"),
    **dict.fromkeys(("hour", "hrs", "hr"), "hours"),
    **dict.fromkeys(("generation", "generator", "generating"), "gen"),
    **dict.fromkeys(("t", "duration"), "time"),
    **dict.fromkeys(("req", "required"), "requirement"),
    "dn": "down",
    "costs": "cost",
    "var": "variable",
    "cap": "capacity",
    "quad": "quadratic",
    "ramping": "ramp",
    "reserves": "reserve",
    "snapshots": "snapshot",
    "avg": "average",
}
"""From other forms of a word to the one that the phrases use."""

_UNIT_ALIASES = "generator, gen, plant, unit name, unit no, unit id, gen id, id"
_UNIT_PHRASES = (
    "gen|unit|plant|resource|station|asset name|id|uid|code|label, "
    "resource|station|asset|uid|duid, gen|power unit|plant|station"
)
_OUTPUT = "gen|output|power|p|pg|load|capacity|production"
_TECHNOLOGY = Spellings("tech, unit type, type, category, carrier, fuel type, fuel")

OF_UNITS = {
    "name": Spellings(f"unit, units, no, {_UNIT_ALIASES}", _UNIT_PHRASES),
    "pmin": Spellings(
        "min output, minimum output, min power, minimum power, min, pgmin, min capacity, "
        "min generation, power output minimum",
        f"min {_OUTPUT}|operating stable|technical|part? level|limit|point?, min stable level?, "
        "min power output, lower limit|bound, msl|msg|lsl|ecomin",
    ),
    "pmax": Spellings(
        "max output, maximum output, max power, maximum power, max, pgmax, capacity, "
        "max capacity, max generation, power output maximum",
        f"max {_OUTPUT} net? level|limit?, max power output, p nom, capacity size, "
        "nameplate|installed|rated|net|nominal|unit|existing|gen capacity|power, power capacity, "
        "capacity, nameplate|size|rating, upper limit|bound, hsl|ecomax",
    ),
    "cost_const": Spellings(
        "no load cost, no load, fixed cost, constant, c0, a0",
        "no load cost, stand by cost, constant|const cost|term, fixed hourly|running? cost, nlc",
    ),
    "cost_linear": Spellings(
        "b, beta, linear, linear cost, marginal cost, variable cost, c1, a1",
        "marginal|variable|linear|incremental|production|gen|energy|operating|running? cost, srmc",
    ),
    "cost_quad": Spellings(
        "quadratic, quadratic cost, c2, a2", "quadratic marginal? cost|term|coefficient"
    ),
    "a": Spellings("alpha"),
    "c": Spellings("gamma"),
    "heat_rate": Spellings(phrases="heat rate average|net?, heat rate full load"),
    "efficiency": Spellings(phrases="efficiency|eff|eta thermal|net?"),
    "fuel_price": Spellings(phrases="fuel price|cost"),
    "fuel": Spellings(phrases="fuel type|name, carrier"),
    "variable_om": Spellings(phrases="vom cost?, variable om|opex cost?, variable non fuel cost"),
    "valve_amplitude": Spellings("e"),
    "valve_frequency": Spellings("f"),
    "min_up": Spellings(
        "MUT, T up, up time, min up time, minimum up time, UT, T on, min on, time up minimum",
        "min up|on|run|running|online time? hours?, up time hours?",
    ),
    "min_down": Spellings(
        "MDT, T down, down time, min down time, minimum down time, DT, T off, min off, "
        "time down minimum",
        "min down|off|offline time? hours?, down time hours?",
    ),
    "hot_start_cost": Spellings(
        "HS, HSC, SUC, hot cost, hot start, hot startup cost, startup cost, start cost",
        "hot? start up? cost, hot? su cost, hot cost, hot start up?, non fuel start up? cost",
    ),
    "cold_start_cost": Spellings(
        "CS, CSC, cold cost, cold start, cold startup cost",
        "cold start|su? up? cost, cold start up?",
    ),
    "cold_start_hours": Spellings(
        "CH, CSH, CST, cold hours, cold start hrs, cold start time, T cold",
        "cold start? up? hours|time",
    ),
    "shutdown_cost": Spellings(
        "SDC, stop cost", "shut down cost, stop|sd cost, non fuel shut down cost"
    ),
    "initial_status": Spellings(
        "initial state, init status, ini status, init state, ini state, initial hours, IS, X0",
        "initial status|state|condition|time hours?, status|state",
    ),
    "initial_on": Spellings(
        phrases="initial|initially on|online|commitment off?, unit? on t0, u initial, u0"
    ),
    "initial_hours_on": Spellings(
        phrases="up|on time|hours before|initial|t0, initial time|hours up|on"
    ),
    "initial_hours_off": Spellings(
        phrases="down|off time|hours before|initial|t0, initial time|hours down|off"
    ),
    "initial_power": Spellings(
        "initial output, init power, P0, P init, power output t0",
        "initial power|output|gen|p|production|dispatch, initial power output",
    ),
    "ramp_up": Spellings("RU, UR, ramp up rate, ramp up limit", "ramp up max? rate? limit?"),
    "ramp_down": Spellings(
        "RD, DR, ramp down rate, ramp down limit", "ramp down max? rate? limit?"
    ),
    "ramp": Spellings("ramp rate, ramp limit", "ramp max? rate? limit?"),
    "startup_limit": Spellings(
        "startup ramp, ramp startup limit", "start up ramp rate|limit?, start up limit|capability"
    ),
    "shutdown_limit": Spellings(
        "shutdown ramp, ramp shutdown limit",
        "shut down ramp rate|limit?, shut down limit|capability",
    ),
    "must_run": Spellings("MR"),
    "technology": _TECHNOLOGY,
}

_OF_TIMES = {
    "period": Spellings(
        "hour, hours, hr, h, t, time, timestamp, datetime, date time, interval, hour ending",
        "time|hours|period|interval step|index|id|number|start|beginning|end|ending, "
        "snapshot|step|mtu, settlement|trading period|interval, half hours, hours of day|year, "
        "time stamp? date? utc|local, start date? time, stunde|heure|hora",
    ),
    "date": Spellings(
        "day",
        "settlement|delivery|operating|oper|trade|trading|market date|day, day of month|year, "
        "tag|jour|dia",
    ),
}

OF_LOAD = _OF_TIMES | {
    "zone": Spellings(phrases="zone|region|area|bus|node name|id?"),
    "demand": Spellings(
        "load, PD, D, system load, total load, load demand, power demand, MW",
        "demand|load|consumption total|system|national|electricity|grid? "
        "hourly|net|gross|actual|forecast?, p set",
    ),
    "reserve": Spellings(
        "reserves, spinning reserve, SR, R, reserve requirement",
        "reserve spinning|spin|operating? up? requirement|margin?, spin|spinning requirement?",
    ),
    "losses": Spellings("loss, PL"),
    "renewable_min": Spellings("wind min, res min"),
    "renewable_max": Spellings("renewable, renewables, wind, wind max, res max"),
}

OF_PROFILES = OF_LOAD | {"profile": Spellings("scenario, name")}

OF_STATUS = {
    "unit": Spellings(f"name, {_UNIT_ALIASES}", _UNIT_PHRASES),
    "status": Spellings("state, type, kind"),
    "first": Spellings("from, start, first period, period", "first|start|from hours|period"),
    "last": Spellings("to, end, until, last period", "last|end|to hours|period"),
    "power": Spellings("output, fixed output, MW"),
}

OF_FUELS = {
    "fuel": Spellings("name, fuel type, type, carrier", "fuel name|id"),
    "fuel_price": Spellings("price, cost, fuel cost"),
}

OF_SCHEDULES = _OF_TIMES | {
    "unit": Spellings(f"name, {_UNIT_ALIASES}", _UNIT_PHRASES),
    "on": Spellings(
        "status, state, u, commitment, committed, on off, is on",
        "unit|is? commit|committed|commitment|online|running status|state?, unit|on status|state",
    ),
    "power": Spellings(
        "output, p, pg, dispatch, generation, MW", "power|gen|unit output|dispatch, production"
    ),
}

# The cells of a grid's tables may name profiles, so no values could confirm a phrase's guess.
_BUS = Spellings("node, bus name, bus id, bus no, bus number, node name, node id, busbar")
_SOURCE = Spellings("from, from bus, bus from, from node, source bus, fbus, bus0, sending bus")
_TARGET = Spellings("to, to bus, bus to, to node, target bus, tbus, receiving bus")
_PRICE = Spellings("price, marginal cost, variable cost, cost linear")
_PENALTY = Spellings("penalty, price, overflow cost, overload price, flow limit penalty")
_UNIT = Spellings(f"name, {_UNIT_ALIASES}")

OF_PLACED_UNITS = OF_UNITS | {"bus": _BUS}

OF_BUSES = {
    "name": Spellings(f"bus, id, {_BUS.aliases}"),
    "load": Spellings("demand, PD, peak load, base load"),
    "profile": Spellings("load profile, shape"),
    "share": Spellings("load share, demand share, share of demand, weight, participation factor"),
}

OF_LINES = {
    "name": Spellings("line, branch, id, uid, line name, line id, branch name, branch id"),
    "source": _SOURCE,
    "target": _TARGET,
    "reactance": Spellings("x, x pu, reactance pu, br x, series reactance, x per km, x ohm per km"),
    "limit": Spellings(
        "rating, rating MVA, capacity, normal rating, cont rating, rate A, s nom, max flow, "
        "flow limit, thermal limit, normal limit, normal flow limit"
    ),
    "emergency_limit": Spellings("emergency rating, LTE rating, rate B, emergency flow limit"),
    "overflow_price": _PENALTY,
    "contingency": Spellings("N-1, secured, secure"),
    "in_service": Spellings("status, br status, active, closed"),
    "length": Spellings("length km, length mi, length miles, line length, distance, km, miles"),
    "circuits": Spellings(
        "number of circuits, no of circuits, num circuits, n circuits, parallel, num parallel"
    ),
}

OF_INTERFACES = {
    "name": Spellings("interface, flowgate, corridor, id"),
    "lines": Spellings("line, branches, branch"),
    "weight": Spellings("coefficient, factor, direction"),
    "min_flow": Spellings("min, lower limit"),
    "max_flow": Spellings("max, upper limit"),
    "rating": Spellings("capacity, limit"),
    "overflow_price": _PENALTY,
}

OF_LINKS = {
    "name": Spellings("link, line, id, uid"),
    "source": _SOURCE,
    "target": _TARGET,
    "min_flow": Spellings("min, pmin"),
    "max_flow": Spellings("max, pmax"),
    "rating": Spellings("capacity, limit"),
    "cost": _PRICE,
}

OF_STORAGE = {
    "name": Spellings("storage, battery, unit, id, unit name"),
    "bus": _BUS,
    "min_level": Spellings("minimum level, min energy, min soc, soc min, emin"),
    "max_level": Spellings(
        "capacity, energy, energy capacity, storage capacity, maximum level, max energy, emax"
    ),
    "duration": Spellings("hours, max hours"),
    "min_charge": Spellings("minimum charge rate"),
    "max_charge": Spellings("charge, charge power, charge rate, maximum charge rate, pump power"),
    "min_discharge": Spellings("minimum discharge rate"),
    "max_discharge": Spellings(
        "discharge, discharge power, discharge rate, maximum discharge rate, turbine power"
    ),
    "power": Spellings("rating, power rating, power capacity, max power, pmax, p nom"),
    "charge_efficiency": Spellings("charging efficiency, efficiency store, pump efficiency"),
    "discharge_efficiency": Spellings(
        "discharging efficiency, efficiency dispatch, turbine efficiency"
    ),
    "round_trip_efficiency": Spellings("round trip, RTE, efficiency, cycle efficiency"),
    "loss": Spellings("self discharge, standing loss, loss factor"),
    "initial_level": Spellings("initial energy, initial soc, soc initial, initial state of charge"),
    "min_final_level": Spellings("final level, final energy, final soc, end level"),
    "technology": _TECHNOLOGY,
}

OF_PROFILED_UNITS = {
    "name": Spellings(f"unit, {_UNIT_ALIASES}"),
    "bus": _BUS,
    "pmin": Spellings("min, min output, minimum power, must take"),
    "pmax": Spellings("max, max output, maximum power, capacity, available, forecast, p nom"),
    "profile": Spellings("availability, capacity factor, shape"),
    "cost": _PRICE,
    "technology": _TECHNOLOGY,
}

OF_BIDS = {
    "name": Spellings("bid, id, consumer"),
    "bus": _BUS,
    "demand": Spellings("load, quantity, amount, volume"),
    "revenue": Spellings("price, bid price, value"),
}

OF_RESERVES = {
    "name": Spellings("reserve, product, id"),
    "amount": Spellings("requirement, quantity"),
    "units": Spellings("unit, eligible, eligible units, eligibility, generators"),
    "shortfall_price": Spellings("penalty, price, shortfall penalty, shortfall cost"),
}

OF_SHEDDING = {"price": Spellings("shed price, cost, penalty, VOLL, value of lost load")}
OF_CURVES = {"unit": _UNIT, "output": Spellings("power, MW"), "cost": Spellings("total cost")}
OF_STARTS = {
    "unit": _UNIT,
    "hours_off": Spellings("time off, after, lag, delay"),
    "cost": Spellings("start cost, startup cost"),
}
