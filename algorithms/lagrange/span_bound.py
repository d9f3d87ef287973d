"""A lower bound on some periods of a long case. The spans' bounds add up to the horizon's."""

from contextlib import suppress

from algorithms.interface import Context
from algorithms.kernels.highs.run import OutOfTime, SolverError
from algorithms.kernels.problem import Unschedulable, problem_of
from algorithms.lagrange.dual import ascend_with_cuts, first_core
from algorithms.lagrange.lagrange_milp import gains_from_decomposition
from algorithms.lagrange.planner import Planner
from algorithms.milp.model import Model
from algorithms.milp.search import Search
from algorithms.milp.start import first_prices
from scenarios import Case
from scenarios.horizon.windows import relaxed_span

GAP = 1e-2
"""It only sets how finely the bound is worked out: far more finely than this."""


def bound_on_span(case: Case, begin: int, end: int, context: Context) -> float:
    """The least that any schedule of the case costs in these periods; −∞ if none is found.

    It is the best that prices and cuts give, or else the value of the model's linear program.
    """
    span = relaxed_span(case, begin, end)
    try:
        problem = problem_of(span)._replace(past_is_open=begin > 0)
        search = Search(span, problem, GAP, merge_equal_units=True, context=context)
        with suppress(OutOfTime, SolverError):  # The bound so far still holds.
            _raise_bound(search)
    except Unschedulable:
        return -float("inf")
    return search.bound * search.problem.money


def _raise_bound(search: Search) -> None:
    if gains_from_decomposition(search):
        planner = Planner(search.groups, search.context, search.context.threads)
        prices = first_prices(search.view._replace(past_is_open=False))
        ascend_with_cuts(search, first_core(search, planner, prices))
        return
    model = Model(search.groups, search.curves, search.context, search.tolerance, search.further)
    model.linear.relax()
    if model.solve_relaxed():
        search.raise_bound(model.linear.objective())
