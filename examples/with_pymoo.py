"""pymoo's genetic algorithm on bits. It needs `pip install pymoo`."""

from pymoo.algorithms.soo.nonconvex.ga import BGA
from pymoo.core.problem import Problem


def solve(case, params, context):
    class Commitment(Problem):
        def _evaluate(self, bits, out):
            out["F"] = context.evaluate(bits.reshape(-1, *case.shape), shed=True).cost

    problem = Commitment(n_var=len(case.units) * case.periods, xl=0, xu=1, vtype=bool)
    search = BGA(pop_size=40)
    search.setup(problem, termination=("n_gen", 1000), seed=int(context.rng.integers(2**32)))
    while search.has_next() and not context.expired():
        search.next()
