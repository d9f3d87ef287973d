"""Binary particle swarm optimisation on the commitment (Kennedy and Eberhart's discrete form)."""

import numpy as np
from pydantic import Field

from algorithms.compiled import kernel
from algorithms.interface import Context, Params, Solution, algorithm
from algorithms.kernels.commitment.incumbent import Incumbent
from algorithms.kernels.commitment.population import repair_and_price
from algorithms.kernels.costs import priority_order
from algorithms.kernels.problem import problem_of
from scenarios import Case, Feature


class BpsoParams(Params):
    particles: int = Field(20, ge=2, le=10_000)
    """Commitments in the swarm."""
    iterations: int = Field(300, ge=0)
    """Moves of the swarm."""
    inertia: float = Field(1.0, ge=0)
    """The share of its velocity that a bit keeps."""
    attraction: float = Field(2.0, ge=0)
    """The pull of a particle's own best, and of the swarm's."""
    max_velocity: float = Field(4.0, gt=0)
    """This keeps every bit's chance of flipping above 1/(1 + e^max_velocity)."""


@algorithm(features=set(Feature) - {Feature.NONCONVEX_COSTS})
def solve(case: Case, params: BpsoParams, context: Context) -> Solution:
    """Binary particle swarm optimisation on the commitment."""
    problem, rng = problem_of(case), context.rng
    order, best = priority_order(problem), Incumbent(problem, context)
    swarm = rng.random((params.particles, *case.shape)) < 0.5
    velocity = np.zeros(swarm.shape)
    own_costs, own_best = repair_and_price(problem, swarm, order), swarm.copy()
    for _ in range(params.iterations):
        leader = own_costs.argmin()
        best.note(own_best[leader], own_costs[leader])
        if context.expired():
            break
        weights = params.inertia, params.attraction, params.max_velocity
        _move(swarm, velocity, own_best, own_best[leader], weights, rng)
        costs = repair_and_price(problem, swarm, order)
        better = costs < own_costs
        own_best[better], own_costs[better] = swarm[better], costs[better]
    best.offer(own_best[own_costs.argmin()])
    return best.solution()


@kernel
def _move(
    swarm: np.ndarray,
    velocity: np.ndarray,
    own_best: np.ndarray,
    leader: np.ndarray,
    weights: tuple[float, float, float],
    rng: np.random.Generator,
) -> None:
    """A bit's velocity is the log of its odds of being on."""
    inertia, attraction, limit = weights
    for k, i, t in np.ndindex(swarm.shape):
        pull = rng.random() * (own_best[k, i, t] - swarm[k, i, t]) + rng.random() * (
            leader[i, t] - swarm[k, i, t]
        )
        velocity[k, i, t] = min(max(inertia * velocity[k, i, t] + attraction * pull, -limit), limit)
        swarm[k, i, t] = rng.random() * (1 + np.exp(-velocity[k, i, t])) < 1
