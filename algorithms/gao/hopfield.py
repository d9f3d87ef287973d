"""Unit commitment by a multi-layer Hopfield network, with minimum times and reserve kept outside it (section 4)."""

from typing import NamedTuple

import numpy as np
from pydantic import Field

from algorithms.gao.network import Network, Weights, euler_steps
from algorithms.interface import Context, Params, Solution, algorithm
from algorithms.kernels.commitment.incumbent import Incumbent
from algorithms.kernels.commitment.repair import dispatch_with_repair
from algorithms.kernels.commitment.rounding import nearest_dispatch, read_commitment, repair_metrics
from algorithms.kernels.costs import priority_order, typical_price
from algorithms.kernels.dispatch.exact import Dispatch
from algorithms.kernels.envelope import envelope_of, misses_of
from algorithms.kernels.problem import FIXED, OFF, ON, Problem, periods_are_independent, problem_of
from scenarios import Case, Feature

STAGES = 20
TRACE_MW = 1e-9
"""A lower limit above zero tells the network that a unit is on."""


class HopfieldParams(Params):
    blocks: int = Field(12, ge=1, le=10_000)
    """M: the columns of a layer, each an equal block of its period's load."""
    steps: int = Field(1500, ge=0)
    """Euler steps in each run of the network."""
    step_size: float = Field(0.06, gt=0)
    """Δt of an Euler step."""
    restarts: int = Field(12, ge=1)
    """Runs from random states. The cheapest is kept, for each period apart where periods are independent."""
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


class _Run(NamedTuple):
    """A run's schedule, beside what the network itself gave."""

    read: np.ndarray
    raw: np.ndarray
    on: np.ndarray
    power: np.ndarray


@algorithm(features=set(Feature) - {Feature.NONCONVEX_COSTS, Feature.PIECEWISE_COSTS})
def solve(case: Case, params: HopfieldParams, context: Context) -> Solution:
    """A Hopfield network with one layer for each period (Gao et al.)."""
    problem = problem_of(case)
    best, kept = Incumbent(problem, context), None
    for restart in range(params.restarts):
        # A blunt status forgets the random start and ends near the merit order; a sharp one stays near its start.
        run = _run(problem, params, (restart / params.restarts) ** 0.5, context)
        if kept is not None and periods_are_independent(problem):
            cheaper = _period_costs(case, problem, run) < _period_costs(case, problem, kept)
            run = _Run(*(np.where(cheaper, new, old) for new, old in zip(run, kept, strict=True)))
        if best.offer_schedule(run.on, run.power) or kept is None:
            kept = run
        if context.expired():
            break
    assert kept is not None
    return best.solution(metrics=repair_metrics(*kept))


def _run(problem: Problem, params: HopfieldParams, sharpness: float, context: Context) -> _Run:
    """Let the network choose the units; mend minimum times and reserve; then let it share the load among those."""
    count, periods = problem.status.shape
    coupled = not periods_are_independent(problem)
    leaning = context.rng.normal(
        0, context.rng.uniform(0.2, 1.5), (1 if coupled else periods, count, 1)
    )
    inputs = leaning + context.rng.normal(
        -np.log(max(count - 1, 0.1)) / 2, 0.1, (periods, count, params.blocks)
    )
    units, fixed = problem.units[:, None], problem.status == FIXED
    low = np.where(
        fixed, problem.fixed, np.maximum(units["pmin"], TRACE_MW) * (problem.status == ON)
    )
    high = np.where(fixed, problem.fixed, units["pmax"] * (problem.status != OFF))
    weights = Weights(*(getattr(params, f"e{k}") for k in range(1, 9)))
    network = Network(
        inputs, np.zeros(low.shape), low, high, weights, typical_price(problem), coupled
    )
    read = read_commitment(problem, _settle(problem, network, params, sharpness, context))
    on, raw = read.copy(), np.zeros(read.shape)

    def dispatch(problem: Problem, on: np.ndarray) -> Dispatch:
        envelope = envelope_of(problem, on)
        held = network._replace(low=np.maximum(envelope.low, TRACE_MW * on), high=envelope.high)
        raw[:] = _settle(problem, held, params, sharpness, context)
        return nearest_dispatch(problem, on, raw)

    power = dispatch_with_repair(problem, on, priority_order(problem), dispatch, context).power
    return _Run(read, raw, on, power)


def _settle(
    problem: Problem, network: Network, params: HopfieldParams, sharpness: float, context: Context
) -> np.ndarray:
    """Run the Euler steps while the status sharpens from its first value to 1. Return the outputs."""
    for stage in range(STAGES):
        now = sharpness + (1 - sharpness) * (stage / (STAGES - 1)) ** 2
        euler_steps(problem, network, (params.steps + stage) // STAGES, params.step_size, now)
        if context.expired():
            break
    return network.power


def _period_costs(case: Case, problem: Problem, run: _Run) -> np.ndarray:
    short, surplus = misses_of(problem, run.on, envelope_of(problem, run.on), run.power)
    return (case.fleet.fuel_cost(run.power) * run.on).sum(axis=0) + problem.periods["penalty"] * (
        short + surplus
    )
