"""One held commitment in one scenario: what it loses, what that costs, and what may start."""

import itertools
import math
from dataclasses import replace

import numpy as np
import pytest
from scipy.optimize import linprog

from runner.trials.held import hold
from scenarios import (
    Bus,
    Case,
    Line,
    NamedReserve,
    NamedReserves,
    Network,
    Restriction,
    Shedding,
    Storage,
    StorageUnit,
    validate,
)
from scenarios.adjust import with_demand_error
from scenarios.families import Family
from scenarios.holding import Terms, as_judged
from tests.grids import triangle
from tests.support import SYSTEM_RULES, legal_paths, random_case, unit

RUNNING = {"initial_status": 5, "initial_power": 55}
BUSES = "ABC"
SHIFT_FACTORS = np.array([[0, -2, -1], [0, 1, -1], [0, 1, 2]]) / 3
"""Of the equal lines AB, BC and CA, for power that goes from each bus to A."""


def missed_mwh(result):
    assert result.status == "ok", result.message
    return result.metrics["load_missed_mwh"] + result.metrics["surplus_mwh"]


def least_missed_mwh(case, on):
    """Lost load plus surplus, by a linear program that shares nothing with the product's.

    None if the units' own limits or the lines leave no dispatch.
    """
    fleet = case.fleet
    network = case.component(Network)
    loads = network.loads(case.periods) if network else (case.demand + case.losses)[None]
    bounds = {}
    rows = []  # Each is (coefficients by variable, least, most).
    for t in range(case.periods):
        feeds = [(("wind", t), 0, 1), (("surplus", t), 0, -1)]
        bounds["wind", t] = case.renewable_min[t], case.renewable_max[t]
        bounds["surplus", t] = 0, None
        for b, load in enumerate(loads[:, t]):
            bounds["lost", b, t] = 0, load
            feeds.append((("lost", b, t), b, 1))
        for i in np.flatnonzero(on[:, t]):
            power = "power", i, t
            fixed = case.fixed_power[i, t]
            bounds[power] = (fleet.pmin[i], fleet.pmax[i]) if np.isnan(fixed) else (fixed, fixed)
            feeds.append((power, BUSES.index(case.units[i].bus or "A"), 1))
            rows += unit_rows(fleet, on, i, t)
        if storage := case.component(Storage):
            (store,) = storage.units
            bounds["in", t] = 0, store.max_charge
            bounds["out", t] = 0, store.max_discharge
            feeds += [(("in", t), 1, -1), (("out", t), 1, 1)]
            gain = {("in", k): store.charge_efficiency * case.period_hours for k in range(t + 1)}
            gain |= {("out", k): -case.period_hours for k in range(t + 1)}
            rows.append((gain, -store.initial_level, store.max_level - store.initial_level))
        rows.append(({name: sign for name, _, sign in feeds}, *[loads[:, t].sum()] * 2))
        for line, factors in zip(network.lines, SHIFT_FACTORS, strict=True) if network else ():
            drawn = factors @ loads[:, t]
            flow = {name: sign * factors[b] for name, b, sign in feeds}
            rows.append((flow, drawn - line.limit, drawn + line.limit))

    matrix = np.array([[row.get(name, 0) for name in bounds] for row, _, _ in rows])
    limits = np.array([[most, -least] for _, least, most in rows]).T.ravel().clip(max=1e9)
    costs = [name[0] in ("lost", "surplus") for name in bounds]
    found = linprog(costs, np.vstack([matrix, -matrix]), limits, bounds=list(bounds.values()))
    return found.fun * case.period_hours if found.success else None


def unit_rows(fleet, on, i, t):
    power = "power", i, t
    was_on = on[i, t - 1] if t else fleet.initial_status[i] > 0
    if not was_on:
        yield {power: 1}, 0, fleet.startup_limit[i]
    elif t:
        yield {power: 1, ("power", i, t - 1): -1}, -fleet.ramp_down[i], fleet.ramp_up[i]
    elif not np.isnan(before := fleet.initial_power[i]):
        yield {power: 1}, before - fleet.ramp_down[i], before + fleet.ramp_up[i]
    if t + 1 < on.shape[1] and not on[i, t + 1]:
        yield {power: 1}, 0, fleet.shutdown_limit[i]


def surprised(seed, units=5, periods=8):
    """A ramped case with much reserve, under a load that its commitment was not made for."""
    case, plan = random_case(seed, units, periods)
    rng = np.random.default_rng(seed)
    case = replace(case, reserve=0.3 * case.demand, period_hours=float(rng.choice([1, 0.5])))
    return with_demand_error(case, rng.uniform(0.8, 1.25, periods)), plan.on


def sluggish(seed, periods=8):
    """Units that are all on and slow, under a load that swings about as fast as they can."""
    rng = np.random.default_rng(seed)
    ramps = rng.integers(3, 40, (4, 2)).astype(float)
    units = [
        unit(f"U{i}", price=float(rng.integers(10, 60)), ramp_up=up, ramp_down=down, **RUNNING)
        for i, (up, down) in enumerate(ramps)
    ]
    swings = rng.uniform(-1.1, 1.1, periods) * ramps.sum(axis=0).min()
    case = Case(units=units, demand=(220 + swings.cumsum()).clip(30, 420), reserve=60)
    return case, np.ones(case.shape, dtype=bool)


def on_a_grid(case, seed):
    rng = np.random.default_rng(seed)
    shares = rng.dirichlet([3, 3, 3])
    buses = [Bus(name=name, load=shares[b] * case.demand) for b, name in enumerate(BUSES)]
    limit = 0.25 * case.demand.max()
    lines = [
        Line(name=ends, source=ends[0], target=ends[1], susceptance=1, limit=limit)
        for ends in ("AB", "BC", "CA")
    ]
    battery = StorageUnit(
        name="battery",
        bus="B",
        max_level=20,
        max_charge=8,
        max_discharge=8,
        charge_efficiency=0.8,
        initial_level=5,
        simultaneous=1,
    )
    reserves = [
        NamedReserve(name="any", amount=20, shortfall_price=float(rng.choice([5000, math.inf]))),
        NamedReserve(name="local", amount=10, units=["U0", "U1"], shortfall_price=900),
    ]
    optional = [
        Storage(units=[battery]),
        NamedReserves(reserves=reserves),
        Shedding(price=float(rng.choice([1, 1000]))),
    ]
    chosen = [each for each in optional if rng.random() < 0.6]
    return replace(
        case,
        units=[replace(each, bus=str(rng.choice(list(BUSES)))) for each in case.units],
        losses=0,
        renewable_min=0,
        renewable_max=0,
        components=[Network(buses=buses, lines=lines), *chosen],
    )


@pytest.mark.parametrize("make", [surprised, sluggish])
@pytest.mark.parametrize("seed", range(8))
def test_one_bus_loses_no_more_than_a_linear_program(seed, make):
    case, on = make(seed)
    assert missed_mwh(hold(case, on)) == pytest.approx(least_missed_mwh(case, on), abs=0.01)


@pytest.mark.parametrize("make", [surprised, sluggish])
@pytest.mark.parametrize("seed", range(8))
def test_a_grid_loses_no_more_than_a_linear_program(seed, make):
    case, on = make(seed)
    case = on_a_grid(case, seed)
    result = hold(case, on)
    assert missed_mwh(result) == pytest.approx(least_missed_mwh(case, on), abs=0.01)
    assert result.metrics["overload_mw"] == 0


def test_output_that_is_trapped_behind_a_line_fails_the_scenario():
    buses = [Bus(name="town", load=50), Bus(name="plant")]
    line = Line(name="L", source="plant", target="town", susceptance=1, limit=30)
    network = Network(buses=buses, lines=[line])
    case = Case(units=[unit(pmin=50, bus="plant")], demand=[50], components=[network])
    metrics = hold(case, np.array([[True]])).metrics
    assert (metrics["overload_mw"], metrics["load_missed_mw"]) == pytest.approx((20, 0))
    assert metrics["scenario_failed"]


@pytest.mark.parametrize("draw", range(3))
def test_a_unit_that_fails_does_not_ramp_down_beforehand(draw):
    slow = unit(pmin=0, ramp_down=10, initial_status=5)
    case = Case(units=[slow], demand=[100] * 12)
    scenario = Family(outages=(1.0, 1)).scenario(case, draw, is_held=True)
    assert missed_mwh(hold(scenario, np.ones(case.shape, dtype=bool))) == pytest.approx(100)


def test_using_reserve_is_no_failure_and_has_no_price():
    named = NamedReserves(reserves=[NamedReserve(name="spin", amount=20, shortfall_price=500)])
    for case in (
        Case(units=[unit()], demand=[95], reserve=20),
        Case(units=[unit()], demand=[95], components=[named]),
    ):
        result = hold(case, np.array([[True]]), Terms(value_of_lost_load=1000))
        assert result.cost == pytest.approx(950)
        assert result.metrics["reserve_missed_mw"] == pytest.approx(15)
        assert not result.metrics["scenario_failed"]


@pytest.mark.parametrize("own", [[], [Shedding(price=70)], [Shedding(price=math.inf)]])
def test_each_lost_mwh_costs_its_value_once(own):
    """Half an hour lacks 30 MW."""
    case = Case(units=[unit()], demand=[130, 50], period_hours=0.5, components=own)
    result = hold(case, np.ones((1, 2), dtype=bool), Terms(value_of_lost_load=1000))
    assert result.verdict.other_costs == pytest.approx({"lost_load": 15 * 1000})
    assert result.cost == pytest.approx(10 * 150 + 15 * 1000)
    assert result.metrics["scenario_failed"]
    assert not result.verdict.feasible


def test_without_a_value_the_case_keeps_its_own_price_for_shedding():
    case = Case(units=[unit()], demand=[130], components=[Shedding(price=70)])
    assert hold(case, np.array([[True]])).cost == pytest.approx(1000 + 30 * 70)


def test_the_validator_gives_a_held_grid_the_same_cost():
    case = triangle([220], limit=60)
    terms = Terms(value_of_lost_load=1000)
    result = hold(case, np.ones(case.shape, dtype=bool), terms)
    assert result.cost == pytest.approx(90 * 10 + 100 * 50 + 30 * 1000)
    assert validate(as_judged(case, terms), result.schedule).cost == pytest.approx(result.cost)


def test_a_limit_with_a_price_is_passed_before_load_is_lost():
    case = triangle([220], [Shedding(price=100)], limit=60, overflow_price=5000)
    result = hold(case, np.ones(case.shape, dtype=bool))
    assert result.metrics["overload_mw"] == pytest.approx(20, abs=1e-4)
    assert not result.metrics["scenario_failed"]


def test_storage_does_not_absorb_a_surplus_by_charging_while_it_discharges():
    full = {"max_level": 10, "initial_level": 10, "max_charge": 50, "max_discharge": 50}
    store = StorageUnit(name="S", charge_efficiency=0.5, simultaneous=0, **full)
    case = Case(units=[unit(pmin=40)], demand=[30], components=[Storage(units=[store])])
    assert missed_mwh(hold(case, np.array([[True]]))) == pytest.approx(10, abs=1e-4)


def test_a_quick_start_is_paid_for_and_keeps_its_limits():
    """The peaker starts an hour early to climb to 30 MW, and then must run for a third hour."""
    limits = {"min_up": 3, "startup_limit": 10, "ramp_up": 20, "startup_costs": [(1, 77)]}
    units = [unit(), unit("peaker", price=50, **limits), unit("slow", price=1, min_up=4)]
    case = Case(units=units, demand=[60, 60, 130, 60, 60], reserve=50)
    on = np.zeros(case.shape, dtype=bool)
    on[0] = True
    result = hold(case, on, Terms(quick_start_hours=3))
    assert missed_mwh(result) == 0
    assert result.metrics["quick_start_hours"] == 3
    assert result.verdict.startup_cost == 77
    assert not result.schedule.on[2].any()

    out = replace(case, restrictions=[Restriction("peaker", "outage", 1, 2)])
    assert missed_mwh(hold(out, on, Terms(quick_start_units=["peaker"]))) == pytest.approx(20)
    calm = replace(case, demand=[60] * 5)
    assert hold(calm, on, Terms(quick_start_hours=4)).metrics["quick_start_hours"] == 0


@pytest.mark.parametrize("seed", range(6))
def test_quick_starts_lose_no_more_than_the_best_legal_path(seed):
    case, on = surprised(seed, units=3, periods=5)
    case = with_demand_error(case, np.full(case.periods, 1.3))
    idlest = int(on.sum(axis=1).argmin())
    result = hold(case, on, Terms(quick_start_units=[case.unit_names[idlest]]))
    assert {violation.rule for violation in validate(case, result.schedule).violations} <= (
        SYSTEM_RULES
    )
    assert (result.schedule.on >= on).all()
    paths = [path for path in legal_paths(case, idlest) if (path >= on[idlest]).all()]
    if not hold(case, on).metrics["load_missed_mw"]:
        paths = [on[idlest]]
    choices = itertools.product(*([row] if i != idlest else paths for i, row in enumerate(on)))
    misses = [least_missed_mwh(case, np.array(choice)) for choice in choices]
    least = min(miss for miss in misses if miss is not None)
    assert missed_mwh(result) == pytest.approx(least, abs=0.01)
