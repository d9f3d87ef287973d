"""Binary particle swarm optimisation on the commitment (Kennedy and Eberhart's discrete form)."""

from typing import NamedTuple

import numpy as np
from pydantic import Field

from algorithms.compiled import kernel
from algorithms.interface import Context, Params, Solution, algorithm
from algorithms.kernels.commitment.incumbent import Incumbent
from algorithms.kernels.commitment.population import repair_and_price
from algorithms.kernels.costs import priority_order
from algorithms.kernels.problem import problem_of
from scenarios import Case, Feature

FEATURES = (Feature.RAMPS, Feature.PIECEWISE_COSTS, Feature.RENEWABLES, Feature.RESTRICTIONS)


class BpsoParams(Params):
    """The parameters of `bpso`."""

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


class _Motion(NamedTuple):
    """The parameters that move a particle, in a form that a kernel takes."""

    inertia: float
    attraction: float
    max_velocity: float


@algorithm(features=FEATURES)
def solve(case: Case, params: BpsoParams, context: Context) -> Solution:
    """Binary particle swarm optimisation on the commitment."""
    problem = problem_of(case)
    order = priority_order(problem)
    best = Incumbent(problem, context)
    motion = _Motion(params.inertia, params.attraction, params.max_velocity)

    swarm = context.rng.random((params.particles, *case.shape)) < 0.5
    velocity = np.zeros(swarm.shape)
    own_costs = repair_and_price(problem, swarm, order)
    own_best = swarm.copy()
    for _ in range(params.iterations):
        leader = own_costs.argmin()
        best.note(own_best[leader], own_costs[leader])
        if context.expired():
            break
        _move(swarm, velocity, own_best, own_best[leader], motion, context.rng)
        costs = repair_and_price(problem, swarm, order)
        better = costs < own_costs
        own_best[better] = swarm[better]
        own_costs[better] = costs[better]
    best.offer(own_best[own_costs.argmin()])
    return best.solution()


@kernel
def _move(
    swarm: np.ndarray,
    velocity: np.ndarray,
    own_best: np.ndarray,
    leader: np.ndarray,
    motion: _Motion,
    rng: np.random.Generator,
) -> None:
    """Update each bit's velocity v, which is the log of its odds of being on, and draw it afresh.

        v ← inertia·v + attraction·(r1·(own best − bit) + r2·(leader − bit))

    The arrays are of shape (particles, units, periods), and `leader` is the swarm's best.
    """
    inertia, attraction, limit = motion
    for k, i, t in np.ndindex(swarm.shape):
        own_pull = rng.random() * (own_best[k, i, t] - swarm[k, i, t])
        leader_pull = rng.random() * (leader[i, t] - swarm[k, i, t])
        speed = inertia * velocity[k, i, t] + attraction * (own_pull + leader_pull)
        velocity[k, i, t] = min(max(speed, -limit), limit)
        swarm[k, i, t] = rng.random() * (1 + np.exp(-velocity[k, i, t])) < 1
