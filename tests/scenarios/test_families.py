from dataclasses import replace

import numpy as np
import pytest

from runner import solve
from scenarios import InputError, Network, ProfiledUnits, load_case
from scenarios.families import Family
from tests.support import random_case

CASE = load_case("kazarlis-10")
PEAK = 11


def test_levels_combine_and_reserve_keeps_its_share():
    family = Family(load_scales=[1, 0.5], reserves=["0%", "20%"])
    cases = [family.scenario(CASE, k) for k in range(family.levels)]
    peaks = [(case.demand[PEAK], case.reserve[PEAK]) for case in cases]
    assert peaks == [(1500, 0), (1500, 300), (750, 0), (750, 150)]
    assert Family(load_scales=[0.5]).scenario(CASE, 0).reserve[PEAK] == 75


def test_on_a_grid_the_errors_reach_the_buses_and_the_profiled_units():
    grid = load_case("small-grid")
    family = Family(load_error=(0.1, 0.0), wind_error=(0.2, 0.0))
    family.require_fit(grid)
    drawn = family.scenario(grid, 0)
    city = drawn.component(Network).buses[-1]
    assert city.load == pytest.approx(0.6 * drawn.demand)
    wind, forecast = (case.component(ProfiledUnits).units[0].pmax for case in (drawn, grid))
    assert 0.1 < np.std(wind / forecast) < 0.3


def test_forecast_errors_have_the_stated_size_and_correlation():
    family = Family(load_error=(0.03, 0.8), wind_error=(0.2, 0.0))
    windy = replace(CASE, renewable_max=100)
    cases = [family.scenario(windy, k) for k in range(1000)]
    load = np.array([case.demand / CASE.demand - 1 for case in cases])
    wind = np.array([case.renewable_max / 100 - 1 for case in cases])

    def correlation(a, b):
        return np.corrcoef(a.ravel(), b.ravel())[0, 1]

    deviations = [load[:, 0].std(), load[:, -1].std(), wind.std()]
    assert deviations == pytest.approx([0.03, 0.03, 0.2], rel=0.07)
    lagged = [
        correlation(load[:, 1:], load[:, :-1]),
        correlation(wind[:, 1:], wind[:, :-1]),
        correlation(load, wind),
    ]
    assert lagged == pytest.approx([0.8, 0, 0], abs=0.03)


def test_a_draw_depends_on_the_seed_and_its_number_alone():
    family = Family(load_error=(0.03, 0.8))
    demand = family.scenario(CASE, 3).demand
    assert np.array_equal(demand, replace(family, outages=(0.5, 4)).scenario(CASE, 3).demand)
    assert replace(family, load_scales=[1, 2]).scenario(CASE, 7).demand == pytest.approx(2 * demand)
    assert not np.array_equal(demand, replace(family, seed=1).scenario(CASE, 3).demand)


def test_outages_come_at_the_stated_chance():
    counts = [len(Family(outages=(0.2, 8)).scenario(CASE, k).restrictions) for k in range(500)]
    assert np.mean(counts) == pytest.approx(2, rel=0.1)


def test_an_outage_never_contradicts_its_unit_s_own_rules():
    for seed in range(40):
        case, _ = random_case(seed, extras=False)
        pinned = seed % 2 == 1
        units = [replace(each, must_run=pinned and each.initial_status > 0) for each in case.units]
        idle = replace(case, units=units, demand=0 * case.demand)
        scenario = Family(outages=(1.0, 1)).scenario(idle, seed)
        verdict = solve(replace(scenario, renewable_min=0), "emo-alhn").verdict
        if verdict is not None:
            assert all(violation.unit is None for violation in verdict.violations), seed


def test_a_family_that_does_not_fit_the_case_is_refused():
    with pytest.raises(InputError, match="no renewables"):
        Family(wind_error=(0.1, 0.5)).require_fit(CASE)
    with pytest.raises(InputError, match="'short' has 2 periods"):
        Family(profiles={"short": {"demand": [1, 2]}}).require_fit(CASE)
