"""UnitCommitment.jl's rules, as they are read and written, against the independent referee."""

import numpy as np
import pytest

from scenarios import validate
from scenarios.case import case_digest
from scenarios.components.bids import BidRule
from scenarios.components.named_reserves import AwardRule
from scenarios.components.shedding import SheddingRule
from scenarios.components.storage import StorageRule
from scenarios.files.ucjl import read_solution, read_ucjl, write_solution, write_ucjl
from scenarios.verdict import Rule
from tests.random_ucjl import perturbed, random_grid
from tests.referees import grid_referee
from tests.scenarios.ucjl_files import read, saved

GRIDS = 32
CHANGES = 10
EVERY_RULE = {*Rule, *AwardRule, *BidRule, *StorageRule, SheddingRule.LIMITS} - {
    Rule.FIXED_OUTPUT,  # The format has none.
    StorageRule.ENERGY,  # Levels are worked out from the rates.
}


def assert_same_costs(verdict, costs, but=()):
    assert verdict.costs.keys() - {"shutdown"} <= costs.keys()
    for kind in costs.keys() - but:
        assert verdict.costs.get(kind, 0.0) == pytest.approx(costs[kind], abs=1e-6), kind


def rules_broken_in_agreement(seed, folder):
    """Both judge a grid's solution, and changed ones. Gives the rules that any of them breaks."""
    grid = random_grid(seed)
    path = saved(folder / "case.json", grid.case)
    case = read(path, grid.cutoffs)
    rng = np.random.default_rng(seed)
    broken = set()
    for solution in [grid.solution, *(perturbed(grid.solution, rng) for _ in range(CHANGES))]:
        solution_path = saved(folder / "solution.json", solution)
        costs, faults = grid_referee.judge(path, solution_path, grid.cutoffs)
        verdict = validate(case, read_solution(solution_path, case))
        assert verdict.feasible or solution is not grid.solution, seed

        # Nearly every change upsets the balance, so feasibility alone would say little.
        blamed = {fault.split(", ")[1] for fault in faults}
        assert {violation.unit or "system" for violation in verdict.violations} == blamed, seed
        rules = {violation.rule for violation in verdict.violations}
        undefined = {
            "fuel": Rule.OUTPUT_WHEN_OFF,
            "startup": Rule.MIN_DOWN,
            "shed": SheddingRule.LIMITS,
        }
        assert_same_costs(verdict, costs, [kind for kind in undefined if undefined[kind] in rules])
        broken |= rules
    return broken


@pytest.mark.slow
def test_the_validator_and_the_referee_agree_on_every_rule(tmp_path):
    broken = set().union(*(rules_broken_in_agreement(seed, tmp_path) for seed in range(GRIDS)))
    assert broken == EVERY_RULE


@pytest.mark.parametrize("seed", range(GRIDS // 2))
def test_a_written_grid_is_the_same_case_to_us_and_to_the_referee(seed, tmp_path):
    grid = random_grid(seed)
    case = read_ucjl(tmp_path / "case.json", grid.case)
    path = tmp_path / "case.json.gz"
    assert write_ucjl(case, path, segments=8) == []
    assert case_digest(read(path)) == case_digest(case)

    schedule = read_solution(saved(tmp_path / "given.json", grid.solution), case)
    write_solution(case, schedule, tmp_path / "written.json.gz")
    costs, faults = grid_referee.judge(path, tmp_path / "written.json.gz")
    assert faults == []
    assert_same_costs(validate(case, schedule), costs)
