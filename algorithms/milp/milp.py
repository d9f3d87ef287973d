"""The plain exact reference: every unit on its own, in one model."""

from algorithms.interface import Context, Solution, algorithm
from algorithms.milp.diagnosis import explaining
from algorithms.milp.progress import ExactParams, Progress
from scenarios import Case


@algorithm(deterministic=True)
def solve(case: Case, params: ExactParams, context: Context) -> Solution:
    """A tight mixed-integer model solved by HiGHS: the plain exact reference."""
    with explaining(case, context):
        progress = Progress(case, params.gap, False, context)
        progress.prove(progress.groups)
        return progress.solution()
