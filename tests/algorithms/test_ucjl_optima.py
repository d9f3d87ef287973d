"""The optima of cases in UnitCommitment.jl's format, before the referee and the reference."""

import csv

import pytest

import uclab
from scenarios.files.ucjl import write_solution
from tests.random_ucjl import random_grid
from tests.referees import grid_referee
from tests.scenarios.ucjl_files import read, saved
from tests.support import shared

SOLVED_GRIDS = 6


def assert_accepted(path, case, result, folder, cutoffs=False):
    write_solution(case, result.schedule, folder / "solution.json")
    costs, faults = grid_referee.judge(path, folder / "solution.json", cutoffs)
    assert faults == []
    assert sum(costs.values()) == pytest.approx(result.cost, abs=1e-6)


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(SOLVED_GRIDS))
def test_the_referee_accepts_the_optimum_of_a_random_grid_at_our_price(seed, tmp_path):
    grid = random_grid(seed)
    path = saved(tmp_path / "case.json", grid.case)
    case = read(path, grid.cutoffs)
    result = uclab.solve(case, "milp", params={"gap": 0})
    assert_accepted(path, case, result, tmp_path, grid.cutoffs)
    costs, _ = grid_referee.judge(path, saved(tmp_path / "drawn.json", grid.solution), grid.cutoffs)
    assert result.cost <= sum(costs.values()) + 1e-3


@pytest.mark.slow
def test_the_fixtures_meet_their_reference_values(tmp_path):
    with shared("cases/ucjl/reference.csv").open() as file:
        rows = [row for row in csv.DictReader(file) if row["case"].startswith("fixtures/")]
    assert rows
    for row in rows:
        path = shared(f"cases/ucjl/{row['case']}.json.gz")
        case = read(path)
        result = uclab.solve(case, "milp", params={"gap": 0})
        assert result.cost == pytest.approx(float(row["best_known"]), abs=1e-3), row["case"]
        assert_accepted(path, case, result, tmp_path)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("fixture", "prices"),
    [
        ("lmp_simple_test_2", {"A": 50, "B": 60}),
        ("lmp_simple_test_3", {"A": 50, "B": 70, "C": 100}),
    ],
)
def test_the_fixtures_have_their_published_nodal_prices(fixture, prices):
    result = uclab.solve(read(shared(f"cases/ucjl/fixtures/{fixture}.json.gz")), "milp")
    table = result.tables["nodal_prices"]
    assert dict(zip(table["bus"], table["price"], strict=True)) == pytest.approx(prices)
