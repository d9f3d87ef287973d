"""Binary particle swarm optimisation on the commitment (Kennedy and Eberhart's discrete form)."""

import itertools
import math
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np
from pydantic import Field

from algorithms.compiled import kernel
from algorithms.grid.features import GRID_FEATURES
from algorithms.interface import Context, Params, algorithm
from scenarios import Case, Feature

FEATURES = (Feature.RAMPS, Feature.PIECEWISE_COSTS, Feature.RENEWABLES, Feature.RESTRICTIONS)

ITERATIONS_WITHOUT_A_BUDGET = 300


class BpsoParams(Params):
    """The parameters of `bpso`."""

    particles: int = Field(20, ge=2, le=10_000)
    """Commitments in the swarm."""
    iterations: int | None = Field(None, ge=0)
    """Moves of the swarm. By default 300, or with a budget of evaluations as many as it allows."""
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


@algorithm(features=FEATURES + GRID_FEATURES)
def solve(case: Case, params: BpsoParams, context: Context) -> None:
    """Binary particle swarm optimisation on the commitment."""
    motion = _Motion(params.inertia, params.attraction, params.max_velocity)
    first_swarm = context.rng.random((params.particles, *case.shape)) < 0.5
    own_costs, swarm, _ = context.evaluate(first_swarm, shed=True)
    own_best = swarm.copy()
    velocity = np.zeros(swarm.shape)
    for _ in _iterations(params, context):
        if context.expired():
            break
        _move(swarm, velocity, own_best, own_best[own_costs.argmin()], motion, context.rng)
        costs, swarm, _ = context.evaluate(swarm, shed=True)
        better = costs < own_costs
        own_best[better] = swarm[better]
        own_costs[better] = costs[better]


def _iterations(params: BpsoParams, context: Context) -> Iterable[int]:
    """A budget is spent whole, so that a larger swarm does not win by evaluating more."""
    if params.iterations is not None:
        return range(params.iterations)
    if math.isfinite(context.evaluations_left()):
        return itertools.count()
    return range(ITERATIONS_WITHOUT_A_BUDGET)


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
