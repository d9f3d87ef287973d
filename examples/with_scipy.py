"""scipy's differential evolution. A unit is on where its variable is above one half."""

from scipy.optimize import differential_evolution


def solve(case, params, context):
    def costs(points):  # A column for each member of the population.
        return context.evaluate(points.T.reshape(-1, *case.shape) > 0.5, shed=True).cost

    cells = len(case.units) * case.periods
    differential_evolution(
        costs,
        bounds=[(0, 1)] * cells,
        init=context.rng.random((40, cells)),
        rng=context.rng,
        callback=lambda intermediate_result: context.expired(),
        tol=0,
        vectorized=True,
        updating="deferred",
        polish=False,
    )
