"""Unit commitment by a multi-layer Hopfield network (section 4).

Minimum times and reserve are kept outside the network.
"""

from typing import NamedTuple

import numpy as np
from pydantic import Field

from algorithms.gao.network import Network, Weights, euler_steps
from algorithms.interface import Context, Params, Solution, algorithm
from algorithms.kernels.commitment.incumbent import Incumbent
from algorithms.kernels.commitment.repair import dispatch_with_repair
from algorithms.kernels.commitment.rounding import nearest_dispatch, read_commitment, repair_metrics
from algorithms.kernels.costs import priority_order, typical_price
from algorithms.kernels.dispatch.by_period import Dispatch
from algorithms.kernels.envelope import envelope_of, misses_of
from algorithms.kernels.problem import FIXED, OFF, ON, Problem, periods_are_independent, problem_of
from scenarios import Case, Feature

FEATURES = (Feature.RAMPS, Feature.RENEWABLES, Feature.RESTRICTIONS)

STAGES = 20
"""A run sharpens the status, and looks at the clock, this many times."""
TRACE_MW = 1e-9
"""A lower limit above zero tells the network that a unit is on."""

# A run's first inputs. All of a unit's neurons lean one way, by a deviation drawn from this range.
LEANING_DEVIATIONS = (0.2, 1.5)
NEURON_DEVIATION = 0.1
LEAST_RIVALS = 0.1
"""Stands for the count of other units when there are none, whose logarithm would be infinite."""


class HopfieldParams(Params):
    """The parameters of `hopfield`."""

    blocks: int = Field(12, ge=1, le=10_000)
    """M: the columns of a layer, each an equal block of its period's load."""
    steps: int = Field(1500, ge=0)
    """Euler steps in each run of the network."""
    step_size: float = Field(0.06, gt=0)
    """Δt of an Euler step."""
    restarts: int = Field(
        12,
        ge=1,
        description="Runs from random states. "
        "The cheapest is kept, for each period apart where periods are independent.",
    )
    e1: float = Field(2.0, ge=0)
    """Weight of giving each block to one unit."""
    e2: float = Field(2.0, ge=0)
    """Weight of the output limits."""
    e3: float = Field(1.0, ge=0)
    """Weight of the fuel cost."""
    e4: float = Field(1.0, ge=0)
    """Weight of the ramp-up limit."""
    e5: float = Field(1.0, ge=0)
    """Weight of the ramp-down limit."""
    e6: float = Field(0.3, ge=0)
    """Weight of the start-up cost."""
    e7: float = Field(1.0, ge=0)
    """Weight of the limit on output at a start."""
    e8: float = Field(1.0, ge=0)
    """Weight of the limit on output before a stop."""

    def weights(self) -> Weights:
        """E1 to E8, in a form that a kernel takes."""
        return Weights(self.e1, self.e2, self.e3, self.e4, self.e5, self.e6, self.e7, self.e8)


class _Run(NamedTuple):
    """A run's schedule, beside what the network itself gave."""

    read: np.ndarray
    """The network's commitment, before any repair."""
    raw: np.ndarray
    """Its outputs with the repaired commitment held, before they were clipped and balanced."""
    on: np.ndarray
    power: np.ndarray


@algorithm(features=FEATURES)
def solve(case: Case, params: HopfieldParams, context: Context) -> Solution:
    """A Hopfield network with one layer for each period (Gao et al.)."""
    problem = problem_of(case)
    best = Incumbent(problem, context)
    kept = None
    for restart in range(params.restarts):
        # A blunt status forgets the random start and ends near the merit order. A sharp one stays
        # near its start.
        sharpness = (restart / params.restarts) ** 0.5
        run = _run(problem, params, sharpness, context)
        if kept is not None and periods_are_independent(problem):
            run = _cheaper_by_period(case, problem, run, kept)
        improved = best.offer_schedule(run.on, run.power)
        if improved or kept is None:
            kept = run
        if context.expired():
            break
    assert kept is not None
    return best.solution(metrics=repair_metrics(kept.read, kept.raw, kept.on, kept.power))


def _run(problem: Problem, params: HopfieldParams, sharpness: float, context: Context) -> _Run:
    """The network chooses the units, and shares the load once times and reserve are mended."""
    network = _random_network(problem, params, context.rng)
    read = read_commitment(problem, _settle(problem, network, params, sharpness, context))
    on = read.copy()
    raw = np.zeros(read.shape)

    def dispatch(problem: Problem, on: np.ndarray) -> Dispatch:
        envelope = envelope_of(problem, on)
        low = np.maximum(envelope.low, np.where(on, TRACE_MW, 0.0))
        held = network._replace(low=low, high=envelope.high)
        raw[:] = _settle(problem, held, params, sharpness, context)
        return nearest_dispatch(problem, on, raw)

    power = dispatch_with_repair(problem, on, priority_order(problem), dispatch, context).power
    return _Run(read, raw, on, power)


def _random_network(problem: Problem, params: HopfieldParams, rng: np.random.Generator) -> Network:
    """A network in a random state, whose limits hold the cells that the case forces."""
    count, periods = problem.status.shape
    coupled = not periods_are_independent(problem)
    deviation = rng.uniform(*LEANING_DEVIATIONS)
    leaning = rng.normal(0, deviation, (1 if coupled else periods, count, 1))
    # At this input, the units take equal shares of each block.
    even = -np.log(max(count - 1, LEAST_RIVALS)) / 2
    inputs = leaning + rng.normal(even, NEURON_DEVIATION, (periods, count, params.blocks))

    units = problem.units[:, None]
    low = np.where(problem.status == ON, np.maximum(units["pmin"], TRACE_MW), 0.0)
    high = np.where(problem.status == OFF, 0.0, units["pmax"])
    fixed = problem.status == FIXED
    return Network(
        inputs=inputs,
        power=np.zeros((count, periods)),
        low=np.where(fixed, problem.fixed, low),
        high=np.where(fixed, problem.fixed, high),
        weights=params.weights(),
        price=typical_price(problem),
        coupled=coupled,
    )


def _settle(
    problem: Problem, network: Network, params: HopfieldParams, sharpness: float, context: Context
) -> np.ndarray:
    """Run the Euler steps while the status sharpens from `sharpness` to 1. Return the outputs."""
    for stage in range(STAGES):
        sharpened = sharpness + (1 - sharpness) * (stage / (STAGES - 1)) ** 2
        steps = (params.steps + stage) // STAGES  # Over all stages, these add up to params.steps.
        euler_steps(problem, network, steps, params.step_size, sharpened)
        if context.expired():
            break
    return network.power


def _cheaper_by_period(case: Case, problem: Problem, run: _Run, kept: _Run) -> _Run:
    """Each period from whichever run is cheaper in it."""
    cheaper = _period_costs(case, problem, run) < _period_costs(case, problem, kept)
    return _Run(*(np.where(cheaper, new, old) for new, old in zip(run, kept, strict=True)))


def _period_costs(case: Case, problem: Problem, run: _Run) -> np.ndarray:
    """Each period's fuel cost, with a penalty for what it misses."""
    short, surplus = misses_of(problem, run.on, envelope_of(problem, run.on), run.power)
    fuel = np.where(run.on, case.fleet.fuel_cost(run.power), 0.0).sum(axis=0)
    return fuel + problem.periods["penalty"] * (short + surplus)
