"""The methods on grids: optima, prices, explanations, and the dispatch of given commitments."""

import math
from dataclasses import replace

import numpy as np
import pytest

from algorithms import Context, complete
from runner import solve
from scenarios import (
    Bus,
    Case,
    NamedReserve,
    NamedReserves,
    Network,
    Schedule,
    Shedding,
    Storage,
    StorageUnit,
    load_case,
    validate,
)
from scenarios.adjust import with_component
from scenarios.components.thermal.floors import Floor, Floors
from tests.algorithms.grid_enumeration import cost_of_commitment, optimum_by_enumeration
from tests.grids import crowded_grid, random_grid, triangle
from tests.support import unit

EXACT = ["milp", "lagrange-milp"]


def optimum(case, name="milp"):
    return solve(case, name, params={"gap": 0})


def verdict_of(case, solution):
    return validate(case, Schedule(solution.on, solution.power, solution.arrays))


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(12))
def test_both_exact_methods_match_enumeration(seed):
    case = random_grid(seed)
    least = optimum_by_enumeration(case)
    for name in EXACT:
        result = optimum(case, name)
        if least == math.inf:
            assert (result.status, result.proven_infeasible) == ("infeasible", True), result
        else:
            proven = (result.cost, result.lower_bound)
            assert proven == pytest.approx((least, least), abs=1e-3), result


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(2))
def test_the_decomposition_agrees_with_the_whole_model(seed):
    results = [solve(crowded_grid(seed), name, params={"gap": 1e-5}) for name in EXACT]
    assert len({result.status for result in results}) == 1
    if results[0].status == "ok":
        assert max(r.lower_bound for r in results) <= min(r.cost for r in results) + 1e-4
        assert max(result.gap for result in results) <= 1.01e-5


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(24, 30))
def test_complete_and_evaluate_give_a_commitments_least_cost(seed):
    case = random_grid(seed)
    context = Context(case=case)
    for on in np.random.default_rng(seed).random((3, *case.shape)) < 0.7:
        repaired = context.evaluate(on)
        verdict = verdict_of(case, complete(case, repaired.on, repair=False))
        completed = verdict.cost if verdict.feasible else math.inf
        least = cost_of_commitment(case, repaired.on)
        assert (repaired.cost, completed) == pytest.approx((least, least), abs=1e-3)


@pytest.mark.parametrize("name", EXACT)
def test_a_full_line_sets_the_nodal_prices(name):
    """A can send 90 MW. Another MW at B takes half a MW from each unit."""
    result = optimum(triangle([150], limit=60), name)
    assert result.cost == pytest.approx(90 * 10 + 60 * 50)
    assert result.tables["flows"]["flow"] == pytest.approx([30, 30, 60])
    assert result.tables["nodal_prices"]["price"] == pytest.approx([10, 30, 50])
    assert result.tables["prices"]["price"] == pytest.approx([50])
    binding = {key: list(values) for key, values in result.tables["binding_lines"].items()}
    saving = pytest.approx(1.5 * (50 - 10))
    assert binding == {"period": [1], "line": ["A-C"], "outage": [""], "shadow_price": [saving]}


def test_after_an_outage_the_other_line_carries_everything():
    result = optimum(triangle([150], emergency_limit=80))
    assert result.schedule.power[:, 0] == pytest.approx([80, 70])
    assert list(result.tables["binding_lines"]["outage"]) == ["A-B"]


def test_prices_are_for_an_hour_and_exact_for_a_curved_cost():
    case = triangle([150], limit=60)
    units = [replace(case.units[0], cost_quad=0.05), case.units[1]]
    result = optimum(replace(case, units=units, period_hours=0.5))
    at_a = 10 + 2 * 0.05 * 90
    for_a_period = np.array([at_a, (at_a + 50) / 2, 50])
    assert result.tables["nodal_prices"]["price"] == pytest.approx(2 * for_a_period, rel=1e-4)


def test_an_overload_is_bought_if_it_is_cheap_and_the_cost_says_so():
    result = optimum(triangle([150], limit=60, overflow_price=30))
    assert result.verdict.costs["overflow"] == pytest.approx(40 * 30)
    assert result.verdict.caveat == "line overloaded in period 1, by up to 40 MW (A-C)"


def test_a_battery_brings_cheap_power_past_a_full_line():
    battery = StorageUnit(
        name="S", bus="C", max_level=99, max_charge=99, max_discharge=99, charge_efficiency=0.5
    )
    result = optimum(triangle([50, 110], [Storage(units=[battery])], limit=60))
    assert result.cost == pytest.approx(2 * 90 * 10)
    assert result.tables["storage"]["level"] == pytest.approx([20, 0])


@pytest.mark.parametrize(
    ("case", "findings"),
    [
        (
            triangle([50, 220], limit=60),
            [
                "period 2: the line A-C from A to C is overloaded by 20 MW",
                "period 2: bus C is short by 30 MW",
            ],
        ),
        (
            triangle([190], emergency_limit=80),
            ["the line A-C from A to C, after the loss of A-B, is overloaded by 10 MW"],
        ),
        (
            Case(
                units=[unit(bus="A")],
                demand=[50],
                components=[Network(buses=[Bus(name="A", load=45), Bus(name="far", load=5)])],
            ),
            ["period 1: the island of bus far is short by 5 MW"],
        ),
        (
            triangle(
                [50], [NamedReserves(reserves=[NamedReserve(name="C", amount=99, units=["dear"])])]
            ),
            ["period 1: the reserve C is short by 4 MW"],
        ),
        (
            triangle(
                [50],
                [
                    Storage(
                        units=[
                            StorageUnit(
                                name="S",
                                bus="A",
                                max_level=9,
                                max_charge=2,
                                max_discharge=2,
                                min_final_level=9,
                            )
                        ]
                    )
                ],
            ),
            ["period 1: the storage S lacks 7 MWh"],
        ),
        (
            replace(
                triangle(
                    [500],
                    [
                        Storage(
                            units=[
                                StorageUnit(
                                    name="S",
                                    bus="C",
                                    max_level=9,
                                    max_charge=200,
                                    max_discharge=200,
                                )
                            ]
                        )
                    ],
                    limit=999,
                ),
                period_hours=0.25,
            ),
            ["period 1: demand is short by 100 MW"],
        ),
        (
            Case(
                units=[unit(bus="A")],
                demand=[50],
                components=[Network(buses=[Bus(name="first", load=5), Bus(name="A", load=45)])],
            ),
            ["period 1: the island of bus first is short by 5 MW"],
        ),
    ],
)
def test_infeasibility_is_explained_by_its_place(case, findings):
    result = optimum(case)
    assert result.proven_infeasible
    assert all(finding in result.message for finding in findings), result.message


@pytest.mark.parametrize("name", EXACT)
def test_floors_hold_the_output_beside_a_start_and_a_stop(name):
    """The dear unit is needed for 10 MW in period 2 alone. Staying on is cheaper than its floor."""
    floors = Floors(units=[Floor(name="dear", after_start=20, before_stop=40)])
    result = optimum(triangle([50, 100, 50], [floors], limit=60), name)
    assert result.schedule.power[1] == pytest.approx([0, 20, 5])


def test_the_repair_starts_a_unit_that_only_the_network_needs():
    case = triangle([50, 150], limit=60)
    cheap_alone = [[1, 1], [0, 0]]
    assert complete(case, cheap_alone).on.tolist() == [[True, True], [False, True]]
    assert not verdict_of(case, complete(case, cheap_alone, repair=False)).feasible
    assert Context(case=case).evaluate(cheap_alone, repair=False).violation == pytest.approx(40)


def test_a_time_limit_that_is_not_reached_changes_nothing():
    first, second = (solve(random_grid(1), time_limit=limit) for limit in (None, 1e6))
    assert [cost for _, cost in first.curve] == [cost for _, cost in second.curve]
    assert first.schedule.power.tobytes() == second.schedule.power.tobytes()


def test_the_repair_leaves_the_optimum_alone():
    case = load_case("small-grid")
    best = solve(case, "milp")
    assert verdict_of(case, complete(case, best.schedule.on)).cost == pytest.approx(best.cost)
    scores = Context(case=case).evaluate(best.schedule.on, shed=True)
    assert scores.cost == pytest.approx(best.cost)


@pytest.mark.parametrize("name", ["mpl", "copper-plate"])
def test_a_method_that_ignores_the_network_pays_for_it(name):
    """It leaves the dear unit off, so what the line cannot carry is shed."""
    result = solve(with_component(triangle([150], limit=60), Shedding(price=1000)), name)
    assert result.metrics["cost_without_network"] == pytest.approx(150 * 10)
    assert (result.cost, result.lower_bound) == (pytest.approx(90 * 10 + 60 * 1000), None)
    assert result.verdict.caveat == "load shed in period 1, by up to 60 MW (C)"
