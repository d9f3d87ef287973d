"""Turns a case in UnitCommitment.jl's format into Egret's, or exits with the reason why not."""

import sys

import networkx
import numpy as np
import pyomo.environ as pyo
from egret.data.model_data import ModelData

from tests.referees import ucjl

BID = "bid {}"
"""The name of the generator that stands for a price-sensitive load."""


def convert(case):
    if case["storage"] or len(case["reserves"]) > 1:
        sys.exit("refused: Egret has other rules for storage and for several reserves")
    system = {
        "time_keys": list(range(case["steps"])),
        # The format counts costs and ramps per step, so every step is passed as an hour.
        "time_period_length_minutes": 60,
        "baseMVA": 1.0,
        "reference_bus": next(iter(case["loads"])),
        "load_mismatch_cost": _single(case["shed_cost"], "the price of shed load"),
    }
    for need in case["reserves"].values():
        system["reserve_requirement"] = _series(need["amount"])
        system["reserve_shortfall_cost"] = max(need["penalty"], 0)

    units = {name: _thermal(unit, case["steps"]) for name, unit in case["thermal"].items()}
    for name, unit in case["profiled"].items():
        units[name] = _flexible(unit["bus"], unit["low"], unit["high"], unit["cost"])
    # Egret would count the power sent to its own price-responsive loads as reserve.
    for name, bid in case["bids"].items():
        nothing = np.zeros(case["steps"])
        units[BID.format(name)] = _flexible(bid["bus"], -bid["high"], nothing, bid["revenue"])

    branches = {name: _branch(line) for name, line in case["lines"].items()}
    penalties = [
        branch["violation_penalty"]
        for branch in branches.values()
        if branch["rating_emergency"] < ucjl.NO_FLOW_LIMIT
    ]
    outages = {}
    if penalties:
        penalty = _single(penalties, "the flow penalty after an outage")
        system["contingency_flow_violation_cost"] = penalty
        outages = _outages_that_leave_the_grid_whole(case)

    loads = {bus: {"bus": bus, "p_load": _series(load)} for bus, load in case["loads"].items()}
    elements = {
        "bus": {bus: {} for bus in loads},
        "load": loads,
        "generator": units,
        "branch": branches,
        "contingency": outages,
    }
    return ModelData({"system": system, "elements": elements})


def restrict(model, case):
    """Take away what Egret always allows and the format does not."""
    model.OverGeneration.fix(0)
    for (bus, t), shed in model.LoadShedding.items():
        shed.setub(max(case["loads"][bus][t - 1], 0))

    def holds_none(model, name, t):
        return model.ReserveProvided[name, t] == 0

    for product, need in case["reserves"].items():
        if need["penalty"] < 0:
            model.ReserveShortfall.fix(0)
        barred = [name for name, unit in case["thermal"].items() if product not in unit["reserves"]]
        model.NoReserve = pyo.Constraint(barred, model.TimePeriods, rule=holds_none)


def _series(values):
    values = list(values) if isinstance(values, list) else values.tolist()
    return {"data_type": "time_series", "values": values}


def _single(values, what):
    if np.ptp(values):
        sys.exit(f"refused: {what} varies")
    return float(np.max(values))


def _cost_curve(unit):
    mw = _single(unit["pmin"], "a minimum output")
    cost = _single(unit["base_cost"], "a cost curve")
    curve = [(mw, cost)]
    for widths, slopes in zip(unit["widths"], unit["slopes"], strict=True):
        width = _single(widths, "a cost curve")
        slope = _single(slopes, "a cost curve")
        if width:
            mw += width
            cost += width * slope
            curve.append((mw, cost))
    return curve


def _startup_costs(unit, min_down):
    """Egret wants the first lag at the minimum downtime, and costs that strictly rise."""
    first_lags = {}
    for lag in np.maximum([0, *unit["delays"]], min_down).tolist():
        first_lags.setdefault(float(ucjl.start_cost(unit, lag)), lag)
    if list(first_lags) != sorted(first_lags):
        sys.exit("refused: a first start-up delay exceeds the minimum downtime")
    return [(lag, cost) for cost, lag in first_lags.items()]


def _thermal(unit, steps):
    curve = _cost_curve(unit)
    pmin, _ = curve[0]
    pmax, _ = curve[-1]
    min_down = max(unit["min_down"], 1)
    # Egret's ramps do not bind in a start or a stop, so they go into the limits. A start in step 1
    # has no ramp.
    later_start_limit = min(unit["start_limit"], pmin + unit["ramp_up"])
    start_limits = [unit["start_limit"]] + [later_start_limit] * (steps - 1)
    # Egret rejects a shut-down limit below the minimum output. Such a unit can never stop.
    min_up = unit["min_up"] if unit["stop_limit"] >= pmin else steps + max(unit["status"], 0)
    return {
        "generator_type": "thermal",
        "bus": unit["bus"],
        "p_min": pmin,
        "p_max": pmax,
        "p_cost": {"data_type": "cost_curve", "cost_curve_type": "piecewise", "values": curve},
        "startup_cost": _startup_costs(unit, min_down),
        "min_up_time": min_up,
        "min_down_time": min_down,
        "ramp_up_60min": unit["ramp_up"],
        "ramp_down_60min": unit["ramp_down"],
        "startup_capacity": _series(start_limits),
        "shutdown_capacity": np.clip(unit["stop_limit"], pmin, pmin + unit["ramp_down"]).item(),
        "initial_status": unit["status"],
        "initial_p_output": unit["power"],
        "fixed_commitment": _series([None if on is None else int(on) for on in unit["fixed"]]),
    }


def _flexible(bus, low, high, cost):
    return {
        "generator_type": "renewable",
        "bus": bus,
        "p_min": _series(low),
        "p_max": _series(high),
        "p_cost": _series(cost),
    }


def _branch(line):
    return {
        "branch_type": "line",
        "from_bus": line["source"],
        "to_bus": line["target"],
        "reactance": 1 / line["susceptance"],
        "rating_long_term": _single(line["normal"], "a flow limit"),
        "rating_emergency": _single(line["emergency"], "a flow limit"),
        "violation_penalty": _single(line["penalty"], "a flow penalty"),
    }


def _outages_that_leave_the_grid_whole(case):
    ends = {name: (line["source"], line["target"]) for name, line in case["lines"].items()}
    grid = networkx.MultiGraph(list(ends.values()))
    bridges = set(map(frozenset, networkx.bridges(grid)))
    kept = [name for name in case["outages"] if frozenset(ends[name]) not in bridges]
    return {name: {"branch_contingency": name} for name in kept}
