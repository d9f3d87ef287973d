"""The plain exact reference: every unit on its own, in one model."""

from algorithms.interface import Context, Solution, algorithm
from algorithms.kernels.commitment.relaxation import Prices
from algorithms.milp.exact import ExactParams, solve_exactly
from algorithms.milp.progress import Progress
from algorithms.milp.proof import prove
from scenarios import Case


@algorithm(deterministic=True)
def solve(case: Case, params: ExactParams, context: Context) -> Solution:
    """A tight mixed-integer model solved by HiGHS: the plain exact reference."""
    return solve_exactly(case, params.gap, _close_gap, merge_equal_units=False, context=context)


def _close_gap(progress: Progress, _: Prices) -> None:
    prove(progress, progress.groups)
