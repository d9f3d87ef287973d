"""Random cases of the kinds on which exact methods go wrong, each with a valid schedule."""

from dataclasses import replace

import numpy as np

from scenarios import Case, Restriction, Rule, Schedule, validate
from tests.support import random_run, random_unit

CONVEX = ("quadratic", "piecewise", "collinear")
ANY_CURVE = (*CONVEX, "nonconvex", "valve", "concave", "dipping")
_COSTS = ("cost_const", "cost_linear", "cost_quad", "valve_amplitude", "shutdown_cost")
_OUT_OF_REACH_MW = 1e4


def unit_in_currency(unit, rate):
    return replace(
        unit,
        cost_points=[(mw, cost * rate) for mw, cost in unit.cost_points],
        startup_costs=[(lag, cost * rate) for lag, cost in unit.startup_costs],
        **{name: getattr(unit, name) * rate for name in _COSTS},
    )


def in_currency(case, rate):
    return replace(case, units=[unit_in_currency(unit, rate) for unit in case.units])


def hard_case(seed, curves=CONVEX, kinds=5, periods=6):
    """Equal and nearly equal units, restrictions and tight reserve.

    The periods are few enough for the case to be decomposed.
    """
    rng = np.random.default_rng(seed)
    units = _fleet(rng, curves, kinds)
    on, power = map(np.array, zip(*(random_run(rng, unit, periods) for unit in units), strict=True))
    wind = rng.integers(0, 40, periods) * rng.integers(2)
    case = Case(
        name=f"hard-{seed}",
        units=units,
        demand=power.sum(axis=0) + wind,
        renewable_min=wind // 2,
        renewable_max=wind * 2,
        reserve_rule=str(rng.choice(["deliverable", "deliverable", "capacity", "ramp"])),
        restrictions=_restrictions(rng, units, on, power),
    )
    witness = Schedule(on, power)
    case = replace(case, reserve=reserve_held(case, witness) * rng.choice([0, 0.3, 0.9, 1]))
    assert validate(case, witness).feasible
    return case, witness


def reserve_held(case, schedule):
    violations = validate(replace(case, reserve=_OUT_OF_REACH_MW), schedule).violations
    lacking = np.array([v.amount for v in violations if v.rule == Rule.RESERVE])
    return (_OUT_OF_REACH_MW - lacking).clip(0)


def on_the_edge(case, witness, rng):
    """The case with its limits drawn in until the witness keeps them only within the tolerances."""
    units = []
    for unit, on, power in zip(case.units, witness.on, witness.power, strict=True):
        rises = np.diff(power)[on[1:] & on[:-1]]
        tight = replace(unit, ramp_up=max(rises.max(initial=0) - 9e-5, 0), initial_power=None)
        if tight.startup_limit is None:
            tight = replace(tight, startup_limit=unit.pmax)
        units.append(tight if rng.random() < 0.3 else unit)
    case = replace(case, units=units, renewable_min=0, renewable_max=0)
    demand = witness.power.sum(axis=0) + rng.choice([-9e-4, 0, 9e-4], case.periods)
    reserve = reserve_held(case, witness) + rng.choice([0, 9e-4], case.periods)
    case = replace(case, demand=demand.clip(0), reserve=reserve)
    assert validate(case, witness).feasible
    return case


def _fleet(rng, curves, kinds):
    ramps = rng.random() < 0.6
    units = []
    for _ in range(kinds):
        kind = _unit(rng, ramps, str(rng.choice(curves)))
        for _ in range(rng.choice([1, 1, 2, 3])):
            difference = rng.choice([0, 0, 0, 1e-12, 1e-9, 1e-6, 1e-3])
            nearly_equal = unit_in_currency(kind, 1 + difference)
            units.append(replace(nearly_equal, name=f"U{len(units)}"))
    return units


def _unit(rng, ramps, curve):
    if curve in ("piecewise", "nonconvex", "valve"):
        return random_unit(rng, "", ramps, [curve])
    unit = random_unit(rng, "", ramps, ["quadratic"])
    if curve == "concave":
        return replace(unit, cost_quad=-0.02)
    if curve == "quadratic":
        return replace(unit, cost_linear=unit.cost_linear * rng.choice([1, 1, 1, 0, -0.5]))
    if unit.pmin == unit.pmax:
        return unit
    # A straight line as people round it: slopes that differ in a late digit, and ends beside
    # the limits.
    mw = np.linspace(unit.pmin, unit.pmax, rng.integers(3, 6))
    mw[[0, -1]] += rng.choice([-9e-7, 0, 9e-7], 2)
    wobble = 1e-10 if curve == "collinear" else rng.choice([1e-9, 1e-8, 1e-6])
    slopes = unit.cost_linear * (1 + wobble * rng.uniform(-1, 1, len(mw) - 1))
    costs = np.cumsum([unit.cost_const + 100, *(slopes * np.diff(mw))])
    points = zip(mw.tolist(), costs.tolist(), strict=True)
    return replace(unit, cost_const=0, cost_linear=0, cost_quad=0, cost_points=tuple(points))


def _restrictions(rng, units, on, power):
    spans = []
    for cell in rng.choice(on.size, rng.choice([0, 1, 3, 6]), replace=False):
        i, t = map(int, np.unravel_index(cell, on.shape))
        status = str(rng.choice(["must_run", "fixed"])) if on[i, t] else "outage"
        output = float(power[i, t]) if status == "fixed" else None
        spans.append(Restriction(units[i].name, status, t + 1, t + 1, output))
    return spans
