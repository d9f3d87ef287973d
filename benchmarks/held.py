"""Times held trials, beside the plain dispatch that makes no promise about lost load.

The plain one is ALHN on one bus, and one elastic linear program on a grid. Both are validated.
"""

import argparse
import time
from collections.abc import Callable

import numpy as np

from algorithms import Context, Solution
from algorithms.kernels.dispatch.alhn import alhn_dispatch
from algorithms.kernels.problem import OFF, problem_of
from algorithms.milp.dispatch import ModelDispatch
from algorithms.milp.further import further_of
from runner import solve
from runner.trials.held import hold
from runner.trials.result import Result
from runner.trials.trial import plain_trial
from scenarios import Case, Rule, load_case
from scenarios.components.shedding import SheddingRule
from scenarios.families import Family
from scenarios.holding import Terms

CASES = ("kazarlis-100", "ramped-10", "small-grid")
FAMILY = Family(load_error=(0.03, 0.8), outages=(0.02, 8))
PLAN_GAP = 0.005
QUICK_STARTS = Terms(quick_start_hours=1)


def plain(case: Case, on: np.ndarray) -> Result:
    on = on & (case.forced != OFF)

    def dispatch(_: Context) -> Solution:
        if not case.components:
            return Solution(on, alhn_dispatch(problem_of(case), on).power)
        schedule = ModelDispatch(further_of(case), Context(), only=on).nearest(on)
        return Solution(on, schedule.power, arrays=schedule.arrays)

    return plain_trial(case, dispatch).judge()


def lost_mw(result: Result) -> float:
    """Added up over the periods."""
    assert result.verdict is not None, result.message
    breaches = result.verdict.violations + result.verdict.concessions
    return sum(each.amount for each in breaches if each.rule in (Rule.SHORTFALL, SheddingRule.SHED))


def measure(name: str, draws: int) -> None:
    case = load_case(name)
    plan = solve(case, params={"gap": PLAN_GAP}).schedule
    assert plan is not None
    scenarios = [FAMILY.scenario(case, draw, is_held=True) for draw in range(draws)]
    ways: dict[str, Callable[[Case, np.ndarray], Result]] = {
        "plain": plain,
        "held": hold,
        "held, quick starts": lambda scenario, on: hold(scenario, on, QUICK_STARTS),
    }
    seconds = {}
    for way, run in ways.items():
        run(scenarios[0], plan.on)  # Compilation is not timed.
        start = time.process_time()
        lost = [lost_mw(run(scenario, plan.on)) for scenario in scenarios]
        seconds[way] = (time.process_time() - start) / draws
        print(
            f"{name:<14}{way:<20}{1000 * seconds[way]:8.2f} ms of CPU"
            f"{seconds[way] / seconds['plain']:7.2f} times plain"
            f"{np.mean(lost) * case.period_hours:9.2f} MWh lost, in {np.count_nonzero(lost)} draws"
        )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("cases", nargs="*", default=CASES)
    parser.add_argument("--draws", type=int, default=200)
    arguments = parser.parse_args()
    for name in arguments.cases:
        measure(name, arguments.draws)


if __name__ == "__main__":
    main()
