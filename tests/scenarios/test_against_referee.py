"""Seeded property tests against an independent implementation of the model."""

import re

import numpy as np
import pandas as pd
import pytest

from scenarios import Rule, Schedule, load_case, validate
from scenarios.files.pglib import write_pglib
from tests.referees import referee
from tests.support import random_case

REFEREE_NAMES = {
    Rule.MIN_UP: "minimum up time",
    Rule.MIN_DOWN: "minimum down time",
    Rule.MUST_RUN: "must run",
    Rule.SHORTFALL: "power balance",
    Rule.SURPLUS: "power balance",
    Rule.RESERVE: "reserve",
}


def write_clean_tables(case, folder):
    rows = []
    for member in case.units:
        (_, hot), (first_cold, cold) = member.startup_costs
        row = {
            key: value
            for key, value in vars(member).items()
            if key not in ("startup_costs", "cost_points")
        }
        row |= {
            "hot_start_cost": hot,
            "cold_start_cost": cold,
            "cold_start_hours": first_cold - member.min_down - 1,
        }
        rows.append(row | {"must_run": int(member.must_run)})
    pd.DataFrame(rows).to_csv(folder / "units.csv", index=False)
    series = {
        name: getattr(case, name)
        for name in ("demand", "reserve", "losses", "renewable_min", "renewable_max")
    }
    load = pd.DataFrame({"period": range(1, case.periods + 1), **series})
    load.to_csv(folder / "load.csv", index=False)


def disturbed(case, witness, rng):
    on = witness.on ^ (rng.random(case.shape) < rng.choice([0, 0.15]))
    noise = rng.integers(-15, 15, case.shape) * (rng.random(case.shape) < rng.choice([0, 0.3]))
    power = np.clip(witness.power + noise, case.fleet.pmin[:, None], case.fleet.pmax[:, None])
    return Schedule(on, power * on)


def rule_and_period(fault):
    rule, period = re.match(r"(.*?):.*period (\d+)", fault).groups()
    return rule, int(period)


@pytest.mark.parametrize("form", ["tables", "pglib"])
def test_costs_and_violations_match_the_referee(form, tmp_path):
    verdicts = []
    for seed in range(50):
        curves = ("quadratic", "valve") if form == "tables" else ("piecewise", "nonconvex")
        case, witness = random_case(seed, curves=curves, extras=seed % 2)
        if form == "tables":
            path = tmp_path
            write_clean_tables(case, path)
        else:
            path = tmp_path / "case.json"
            write_pglib(case, path, 1)
        case = load_case(path)
        rng = np.random.default_rng(seed)
        for _ in range(3):
            trial = disturbed(case, witness, rng)
            trial.to_frame(case).to_csv(tmp_path / "schedule.csv", index=False)
            cost, faults = referee.judge(path, tmp_path / "schedule.csv")
            verdict = validate(case, trial)
            assert verdict.cost == pytest.approx(cost, abs=1e-6)
            assert verdict.feasible == (not faults), (seed, faults, verdict)
            theirs = set(map(rule_and_period, faults))
            ours = {
                (REFEREE_NAMES[v.rule], v.period)
                for v in verdict.violations
                if v.rule in REFEREE_NAMES
            }
            assert ours == {(rule, t) for rule, t in theirs if rule in REFEREE_NAMES.values()}
            verdicts.append(verdict.feasible)
    assert 0.1 < np.mean(verdicts) < 0.9
