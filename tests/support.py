"""Cases and helpers that several test packages share."""

import itertools
import os
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

from scenarios import Case, Restriction, Rule, Schedule, Unit, validate

ROOT = Path(__file__).parent.parent
CASES = ROOT / "tests/cases"
SHARED = Path(os.environ.get("UCLAB_SHARED", ROOT.parent / "shared"))
SYSTEM_RULES = {Rule.SHORTFALL, Rule.SURPLUS, Rule.RESERVE}
TIME_RULES = {Rule.MIN_UP, Rule.MIN_DOWN, Rule.MUST_RUN, Rule.OUTAGE}


def shared(path):
    """A file of other people's, without which the test skips."""
    if not (SHARED / path).exists():
        pytest.skip(f"needs ../shared/{path}, which is not part of the repository")
    return SHARED / path


def unit(name="A", pmin=10, pmax=100, price=10, **fields):
    return Unit(name=name, pmin=pmin, pmax=pmax, **{"cost_linear": price} | fields)


def schedule(*rows):
    """One row of outputs for each unit; a unit is on where its output is not 0."""
    power = np.array(rows, dtype=float)
    return Schedule(power != 0, power)


def random_unit(rng, name, ramps, curves):
    pmin = float(rng.choice([0, 10, 20, 40]))
    pmax = pmin + float(rng.choice([0, 20, 50, 100], p=[0.05, 0.3, 0.35, 0.3]))
    if pmax == 0:
        pmax = 30.0
    min_down = int(rng.integers(1, 4))
    hot = float(rng.integers(0, 200))
    status = int(rng.choice([-9, -3, -2, -1, 1, 2, 9]))
    fields = {
        "min_up": int(rng.choice([1, 1, 2, 3, 9])),
        "min_down": min_down,
        "initial_status": status,
        "startup_costs": (
            (min_down, hot),
            (min_down + int(rng.integers(1, 3)), hot + float(rng.integers(0, 200))),
        ),
        "shutdown_cost": float(rng.choice([0, 0, 35])),
    }
    curve = rng.choice(curves)
    if curve in ("piecewise", "nonconvex"):
        mw = np.unique(np.linspace(pmin, pmax, rng.integers(2, 5)))
        slopes = rng.integers(5, 30, len(mw) - 1)
        rises = (np.sort(slopes) if curve == "piecewise" else slopes) * np.diff(mw)
        costs = np.cumsum([rng.integers(50, 600), *rises])
        fields["cost_points"] = tuple(zip(mw.tolist(), costs.tolist(), strict=True))
        lag, cost = fields["startup_costs"][-1]
        fields["startup_costs"] += ((lag + 1, max(cost + float(rng.integers(-150, 150)), 0.0)),)
    else:
        fields |= {
            "cost_const": float(rng.integers(0, 300)),
            "cost_linear": float(rng.integers(5, 30)),
        }
        fields["cost_quad"] = float(rng.choice([0, 0.01, 0.1]))
        if curve == "valve":
            fields |= {"valve_amplitude": float(rng.integers(10, 100)), "valve_frequency": 0.08}
    if ramps:
        optional = {"ramp_up": rng.integers(5, 60), "ramp_down": rng.integers(5, 60)}
        optional |= {
            name: pmin + rng.choice([0, 15, 60]) for name in ("startup_limit", "shutdown_limit")
        }
        if status > 0:
            optional["initial_power"] = round(rng.uniform(pmin, pmax))
        fields |= {name: float(value) for name, value in optional.items() if rng.random() < 0.6}
    return Unit(name=name, pmin=pmin, pmax=pmax, **fields)


def random_run(rng, unit, periods):
    """A schedule of one unit that keeps that unit's rules."""
    alone = Case(units=[unit], demand=np.zeros(periods))
    for _ in range(500):
        on = np.repeat(rng.random(periods) < 0.7, rng.integers(1, periods + 1, periods))[:periods]
        steps = rng.integers(-20, 21, periods)
        if not rng.integers(0, 2):  # Half of the walks stand still.
            steps[:] = 0
        walk = (unit.initial_power or unit.pmin) + np.cumsum(steps)
        power = np.clip(walk + rng.choice([0, 0, 30]), unit.pmin, unit.pmax) * on
        verdict = validate(alone, Schedule(on[None], power[None]))
        if {violation.rule for violation in verdict.violations} <= SYSTEM_RULES:
            return on, power
    raise AssertionError(f"no legal run for {unit}")


def random_case(seed, units=3, periods=5, ramps=True, curves=("quadratic",), extras=True, copies=1):
    """A random case, and the feasible schedule that its demand was made from."""
    rng = np.random.default_rng(seed)
    kinds = [random_unit(rng, "", ramps, curves) for _ in range(units)]
    fleet = [replace(kind, name=f"U{i}") for i, kind in enumerate(kinds * copies)]
    runs = [random_run(rng, member, periods) for member in fleet]
    on, power = map(np.array, zip(*runs, strict=True))
    wind = rng.integers(0, 40, periods)
    if not (extras and rng.random() < 0.5):
        wind[:] = 0
    losses = np.minimum(power.sum(axis=0), rng.choice([0, 2]))
    case = Case(
        name=f"random-{seed}",
        units=fleet,
        demand=power.sum(axis=0) + wind - losses,
        losses=losses,
        renewable_min=wind // 2,
        renewable_max=wind * 2,
    )
    if extras:
        i = rng.integers(len(fleet))
        t = int(rng.integers(periods))
        status = str(rng.choice(["must_run", "fixed"])) if on[i, t] else "outage"
        output = float(power[i, t]) if status == "fixed" else None
        span = Restriction(fleet[i].name, status, t + 1, t + 1, output)
        rule = rng.choice(["deliverable", "deliverable", "capacity", "ramp"])
        case = replace(case, restrictions=[span] * int(rng.integers(2)), reserve_rule=str(rule))
    witness = Schedule(on, power)
    lacking = [v.amount for v in validate(replace(case, reserve=1e4), witness).violations]
    held = 1e4 - np.array(lacking)
    case = replace(case, reserve=np.floor(held * rng.choice([0, 0.3, 0.9])).clip(0))
    assert validate(case, witness).feasible
    return case, witness


def with_unitcommitment_jls_rules(case):
    """Reserve is not capped before a stop, and a start in period 1 has a limit of its own."""
    limits = itertools.cycle([15, 1000, 0, 40])
    units = [replace(each, first_startup_limit=each.pmin + next(limits)) for each in case.units]
    return replace(case, units=units, reserve_rule="reachable")


def legal_paths(case, i):
    """Every on/off path that keeps one unit's minimum times and status, by the validator."""
    member = case.units[i]
    spans = [span for span in case.restrictions if span.unit == member.name]
    alone = Case(units=[member], demand=np.zeros(case.periods), restrictions=spans)
    for path in map(np.array, itertools.product([False, True], repeat=case.periods)):
        verdict = validate(alone, Schedule(path[None], member.pmin * path[None]))
        if not {v.rule for v in verdict.violations} & TIME_RULES:
            yield path


def brute_force(case):
    """The least cost over every legal commitment, dispatched exactly; None if none is feasible."""
    from algorithms.kernels.dispatch.exact import exact_dispatch
    from algorithms.kernels.problem import problem_of

    problem = problem_of(case)
    costs = []
    for paths in itertools.product(*(list(legal_paths(case, i)) for i in range(len(case.units)))):
        on = np.array(paths)
        can_rise = case.fleet.pmax @ on + case.renewable_max >= case.demand + case.reserve
        can_fall = case.fleet.pmin @ on + case.renewable_min <= case.demand + case.losses + 1
        if (can_rise & can_fall).all():
            verdict = validate(case, Schedule(on, exact_dispatch(problem, on).power))
            if verdict.feasible:
                costs.append(verdict.cost)
    return min(costs, default=None)
