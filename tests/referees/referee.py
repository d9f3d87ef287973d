"""Prices and checks a schedule with no help from the product.

    python -m tests.referees.referee CASE SCHEDULE.csv

CASE is a pglib-uc JSON file, or a folder with units.csv and load.csv in the column names that
`uclab export` writes. SCHEDULE has the columns period, unit, on and power. It prints the cost and
the violations as JSON, and exits with 1 if there is a violation.
"""

import csv
import json
import math
import sys
from collections.abc import Callable
from dataclasses import dataclass
from itertools import pairwise
from pathlib import Path

UNIT_TOLERANCE_MW = 1e-4
SYSTEM_TOLERANCE_MW = 1e-3


@dataclass(frozen=True)
class Unit:
    """A thermal unit, with every default filled in."""

    name: str
    pmin: float
    pmax: float
    fuel_cost: Callable[[float], float]
    startup_costs: list[tuple[float, float]]
    """(fewest periods off, cost), hottest first."""
    shutdown_cost: float
    min_up: float
    min_down: float
    initial_status: float
    """Periods on if positive, and off if negative."""
    initial_power: float | None
    ramp_up: float
    ramp_down: float
    startup_limit: float
    shutdown_limit: float
    must_run: bool


@dataclass(frozen=True)
class Case:
    """The units, and series of one value for each period. Demand includes losses."""

    units: list[Unit]
    demand: list[float]
    reserve: list[float]
    renewable_min: list[float]
    renewable_max: list[float]


def read_rows(path: Path) -> list[dict[str, str]]:
    with path.open(newline="", encoding="utf-8") as file:
        return list(csv.DictReader(file))


def piecewise(points: list[dict[str, float]]) -> Callable[[float], float]:
    def cost(power: float) -> float:
        for low, high in pairwise(points):
            if power <= high["mw"]:
                share = (power - low["mw"]) / (high["mw"] - low["mw"])
                return low["cost"] + share * (high["cost"] - low["cost"])
        return points[-1]["cost"]

    return cost


def pglib_unit(name: str, fields: dict) -> Unit:
    pmin = fields["power_output_minimum"]
    return Unit(
        name=name,
        pmin=pmin,
        pmax=fields["power_output_maximum"],
        fuel_cost=piecewise(fields["piecewise_production"]),
        startup_costs=[(start["lag"], start["cost"]) for start in fields["startup"]],
        shutdown_cost=0.0,
        min_up=fields["time_up_minimum"],
        min_down=fields["time_down_minimum"],
        initial_status=fields["time_up_t0"] if fields["unit_on_t0"] else -fields["time_down_t0"],
        initial_power=fields["power_output_t0"],
        ramp_up=fields["ramp_up_limit"],
        ramp_down=fields["ramp_down_limit"],
        startup_limit=min(fields["ramp_startup_limit"], pmin + fields["ramp_up_limit"]),
        shutdown_limit=min(fields["ramp_shutdown_limit"], pmin + fields["ramp_down_limit"]),
        must_run=bool(fields["must_run"]),
    )


def read_pglib(path: Path) -> Case:
    data = json.loads(path.read_text())

    def renewable(key: str) -> list[float]:
        plants = data["renewable_generators"].values()
        return [sum(plant[key][t] for plant in plants) for t in range(data["time_periods"])]

    return Case(
        units=[pglib_unit(name, fields) for name, fields in data["thermal_generators"].items()],
        demand=data["demand"],
        reserve=data["reserves"],
        renewable_min=renewable("power_output_minimum"),
        renewable_max=renewable("power_output_maximum"),
    )


def table_unit(row: dict[str, str]) -> Unit:
    def number(key: str, default: float = 0.0) -> float:
        return float(row.get(key) or default)

    def fuel_cost(power: float) -> float:
        straight = number("cost_const") + number("cost_linear") * power
        smooth = straight + number("cost_quad") * power**2
        angle = number("valve_frequency") * (number("pmin") - power)
        return smooth + abs(number("valve_amplitude") * math.sin(angle))

    min_down = number("min_down", 1)
    hot_cost = number("hot_start_cost")
    first_cold = min_down + number("cold_start_hours") + 1
    ramp_up = number("ramp_up", math.inf)
    ramp_down = number("ramp_down", math.inf)
    return Unit(
        name=row["name"],
        pmin=number("pmin"),
        pmax=number("pmax"),
        fuel_cost=fuel_cost,
        startup_costs=[(min_down, hot_cost), (first_cold, number("cold_start_cost", hot_cost))],
        shutdown_cost=number("shutdown_cost"),
        min_up=number("min_up", 1),
        min_down=min_down,
        initial_status=number("initial_status", -math.inf),
        initial_power=number("initial_power") if row.get("initial_power") else None,
        ramp_up=ramp_up,
        ramp_down=ramp_down,
        startup_limit=number("startup_limit", number("pmin") + ramp_up),
        shutdown_limit=number("shutdown_limit", number("pmin") + ramp_down),
        must_run=bool(number("must_run")),
    )


def read_tables(folder: Path) -> Case:
    load = read_rows(folder / "load.csv")

    def series(key: str) -> list[float]:
        return [float(row.get(key) or 0) for row in load]

    return Case(
        units=[table_unit(row) for row in read_rows(folder / "units.csv")],
        demand=[sum(parts) for parts in zip(series("demand"), series("losses"), strict=True)],
        reserve=series("reserve"),
        renewable_min=series("renewable_min"),
        renewable_max=series("renewable_max"),
    )


def startup_cost(unit: Unit, periods_off: float) -> float:
    """That of the coldest category reached. A start that comes too early pays the hottest."""
    hottest_lag, _ = unit.startup_costs[0]
    reached = [cost for lag, cost in unit.startup_costs if lag <= max(periods_off, hottest_lag)]
    return reached[-1]


def within(value: float, low: float, high: float, tolerance: float) -> bool:
    return low - tolerance <= value <= high + tolerance


def follow_unit(
    unit: Unit, on: list[bool], power: list[float]
) -> tuple[float, list[float], list[str]]:
    """Return the unit's cost, the reserve that it can deliver in each period, and its faults."""
    cost = 0.0
    reserve = []
    faults = []
    was_on = unit.initial_status > 0
    spell = abs(unit.initial_status)
    before = unit.initial_power if was_on else 0.0
    for t, (is_on, output) in enumerate(zip(on, power, strict=True)):
        starts = is_on and not was_on
        stops = was_on and not is_on
        floor = unit.pmin if is_on else 0.0
        ceiling = unit.pmax if is_on else 0.0
        if starts:
            ceiling = min(ceiling, unit.startup_limit)
            cost += startup_cost(unit, spell)
        elif is_on and before is not None:
            floor = max(floor, before - unit.ramp_down)
            ceiling = min(ceiling, before + unit.ramp_up)
        if is_on and t + 1 < len(on) and not on[t + 1]:
            ceiling = min(ceiling, unit.shutdown_limit)

        too_high_to_stop = before is not None and before > unit.shutdown_limit + UNIT_TOLERANCE_MW
        broken = {
            "output or ramp limit": not within(output, floor, ceiling, UNIT_TOLERANCE_MW),
            "minimum down time": starts and spell < unit.min_down,
            "minimum up time": stops and spell < unit.min_up,
            "shut-down limit": stops and too_high_to_stop,
            "must run": unit.must_run and not is_on,
        }
        faults += [f"{rule}: {unit.name}, period {t + 1}" for rule, hit in broken.items() if hit]
        if is_on:
            cost += unit.fuel_cost(output)
        if stops:
            cost += unit.shutdown_cost
        reserve.append(max(ceiling - output, 0.0))

        spell = spell + 1 if is_on == was_on else 1
        was_on = is_on
        before = output
    return cost, reserve, faults


def judge(case_path: Path, schedule_path: Path) -> tuple[float, list[str]]:
    """Return the schedule's cost and its violations.

    Rows for anything but thermal units are ignored: renewables take what demand is left.
    """
    case = read_tables(case_path) if case_path.is_dir() else read_pglib(case_path)
    cells = {(row["unit"], int(row["period"]) - 1): row for row in read_rows(schedule_path)}
    periods = range(len(case.demand))
    total = 0.0
    faults = []
    output = [0.0 for _ in periods]
    reserve = [0.0 for _ in periods]
    for unit in case.units:
        on = [cells[unit.name, t]["on"].lower() in ("1", "true") for t in periods]
        power = [float(cells[unit.name, t]["power"]) for t in periods]
        cost, spare, broken = follow_unit(unit, on, power)
        total += cost
        faults += broken
        for t in periods:
            output[t] += power[t]
            reserve[t] += spare[t]
    for t in periods:
        left = case.demand[t] - output[t]
        if not within(left, case.renewable_min[t], case.renewable_max[t], SYSTEM_TOLERANCE_MW):
            faults.append(f"power balance: period {t + 1}, {left:.4f} MW left for renewables")
        if reserve[t] < case.reserve[t] - SYSTEM_TOLERANCE_MW:
            faults.append(f"reserve: period {t + 1}, {case.reserve[t] - reserve[t]:.4f} MW short")
    return total, faults


if __name__ == "__main__":
    if len(sys.argv) != 3:
        sys.exit(__doc__)
    price, violations = judge(*map(Path, sys.argv[1:]))
    print(json.dumps({"cost": price, "violations": violations}))
    sys.exit(bool(violations))
