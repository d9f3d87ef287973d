"""Unit commitment by a multi-layer Hopfield network (section 4).

Minimum times and reserve are kept outside the network.
"""

from typing import NamedTuple

import numpy as np

from algorithms.gao.energy import Network
from algorithms.gao.network import block_counts, euler_steps, whole_blocks
from algorithms.gao.params import HopfieldParams
from algorithms.grid.blind import blind_to_the_grid
from algorithms.grid.features import GRID_FEATURES
from algorithms.interface import Context, Solution, algorithm
from algorithms.kernels.commitment.incumbent import Incumbent
from algorithms.kernels.commitment.paths import keep_minimum_times
from algorithms.kernels.commitment.priced_repair import dispatch_with_priced_repair
from algorithms.kernels.commitment.rounding import nearest_dispatch, read_commitment, repair_metrics
from algorithms.kernels.costs import priority_order, typical_price
from algorithms.kernels.dispatch.by_period import Dispatch
from algorithms.kernels.envelope import envelope_of, misses_of
from algorithms.kernels.problem import FIXED, OFF, ON, Problem, periods_are_independent, problem_of
from scenarios import Case, Feature, InputError

FEATURES = (Feature.RAMPS, Feature.RENEWABLES, Feature.RESTRICTIONS)

MOST_BLOCKS = 10_000
"""As for `blocks`. It keeps a tiny `block_mw` from using up the memory."""
STAGES = 20
"""A run sharpens the status, and looks at the clock, this many times."""
TRACE_MW = 1e-9
"""A lower limit above zero tells the network that a unit is on."""

# A run's first inputs. All of a unit's neurons lean one way, by a deviation drawn from this range.
LEANING_DEVIATIONS = (0.2, 1.5)
LEAST_RIVALS = 0.1
"""Stands for the count of other units when there are none, whose logarithm would be infinite."""


class _Run(NamedTuple):
    """A run's schedule, beside what the network itself gave."""

    read: np.ndarray
    """The network's commitment, before any repair."""
    first: np.ndarray
    """Its outputs, before any repair."""
    last: np.ndarray
    """Its outputs just before they were clipped and balanced."""
    on: np.ndarray
    power: np.ndarray


@algorithm(features=FEATURES + GRID_FEATURES)
@blind_to_the_grid
def solve(case: Case, params: HopfieldParams, context: Context) -> Solution:
    """A Hopfield network with one layer for each period (Gao et al.)."""
    problem = problem_of(case)
    best = Incumbent(problem, context)
    mixes = params.mix_periods and periods_are_independent(problem)
    kept = None
    for sharpness in _first_sharpnesses(params.restarts):
        run = _run(problem, params, sharpness, context)
        context.ledger.count(1)
        if kept is not None and mixes:
            run = _cheaper_by_period(case, problem, run, kept)
        improved = best.offer_schedule(run.on, run.power)
        if improved or kept is None:
            kept = run
        if context.expired():
            break
    assert kept is not None
    return best.solution(metrics=_metrics(kept))


def _first_sharpnesses(restarts: int) -> list[float]:
    """One for each run.

    A blunt status forgets the random start and ends near the merit order. A sharp one stays near
    its start.
    """
    return [(restart / restarts) ** 0.5 for restart in range(restarts)]


def _run(problem: Problem, params: HopfieldParams, sharpness: float, context: Context) -> _Run:
    """The network chooses the units, and shares the load once times and reserve are mended."""
    network = _random_network(problem, params, context.rng)
    first = np.zeros(problem.status.shape)
    last = first.copy()
    if params.network_commits:
        first = _settle(problem, network, params, sharpness, context)
        network, last = _feed_back(problem, network, params, sharpness, context)
    on = _read(problem, params, last)

    def dispatch(problem: Problem, on: np.ndarray) -> Dispatch:
        if params.settle_again:
            envelope = envelope_of(problem, on)
            low = np.maximum(envelope.low, np.where(on, TRACE_MW, 0.0))
            held = network._replace(low=low, high=envelope.high)
            last[:] = _settle(problem, held, params, sharpness, context)
        return nearest_dispatch(problem, on, last)

    power = dispatch_with_priced_repair(
        problem, on, priority_order(problem), dispatch, context
    ).power
    return _Run(_read(problem, params, first), first, last, on, power)


def _feed_back(
    problem: Problem, network: Network, params: HopfieldParams, sharpness: float, context: Context
) -> tuple[Network, np.ndarray]:
    """Figure 2 as a loop: hold on the cells that minimum times call for, and run afresh.

    Return the last network and its outputs.
    """
    power = _outputs(problem, network, params)
    least_output = np.maximum(problem.units["pmin"], TRACE_MW)[:, None]
    for _ in range(params.feedback):
        read = _read(problem, params, power)
        legal = read.copy()
        for i, path in enumerate(legal):
            keep_minimum_times(problem, i, path)
        added = legal & ~read & (network.low == 0)
        if not added.any() or context.expired():
            break
        low = np.where(added, least_output, network.low)
        network = _random_network(problem, params, context.rng)._replace(low=low)
        power = _settle(problem, network, params, sharpness, context)
    return network, power


def _outputs(problem: Problem, network: Network, params: HopfieldParams) -> np.ndarray:
    """Each unit's output, as the neurons stand."""
    return whole_blocks(problem, network) if params.round_blocks else network.power.copy()


def _read(problem: Problem, params: HopfieldParams, power: np.ndarray) -> np.ndarray:
    """The commitment in a network's outputs. By eq. 5, one whole block turns a unit on."""
    return power > 0 if params.round_blocks else read_commitment(problem, power)


def _metrics(run: _Run) -> dict[str, float]:
    """How far the schedule lies from the network's first output, and from its last."""
    metrics = repair_metrics(run.read, run.first, run.on, run.power)
    metrics["repaired_cell_share"] = metrics["repaired_cells"] / max(int(run.on.sum()), 1)
    from_last = repair_metrics(run.read, run.last, run.on, run.power)
    metrics["rebalanced_share"] = from_last["repaired_share"]
    return metrics


def _blocks(problem: Problem, params: HopfieldParams) -> np.ndarray:
    """The columns of each layer."""
    if params.block_mw is None:
        return np.full(len(problem.periods), params.blocks, dtype=np.int64)
    peak = problem.periods["low"].max()
    if peak > MOST_BLOCKS * params.block_mw:
        raise InputError(
            f"block_mw {params.block_mw:g} cuts the peak load into more than {MOST_BLOCKS:,} "
            f"blocks; give at least {peak / MOST_BLOCKS:g}"
        )
    return block_counts(problem, params.block_mw)


def _random_network(problem: Problem, params: HopfieldParams, rng: np.random.Generator) -> Network:
    """A network in a random state, whose limits hold the cells that the case forces."""
    count, periods = problem.status.shape
    coupled = not periods_are_independent(problem)
    blocks = _blocks(problem, params)
    deviation = rng.uniform(*LEANING_DEVIATIONS) if params.lean else 0.0
    leaning = rng.normal(0, deviation, (1 if coupled else periods, count, 1))
    # At this input, the units take equal shares of each block.
    even = -np.log(max(count - 1, LEAST_RIVALS)) / 2
    inputs = leaning + rng.normal(even, params.spread, (periods, count, blocks.max()))

    units = problem.units[:, None]
    low = np.where(problem.status == ON, np.maximum(units["pmin"], TRACE_MW), 0.0)
    high = np.where(problem.status == OFF, 0.0, units["pmax"])
    fixed = problem.status == FIXED
    return Network(
        inputs=inputs,
        blocks=blocks,
        power=np.zeros((count, periods)),
        low=np.where(fixed, problem.fixed, low),
        high=np.where(fixed, problem.fixed, high),
        weights=params.weights(),
        form=params.form(),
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
    return _outputs(problem, network, params)


def _cheaper_by_period(case: Case, problem: Problem, run: _Run, kept: _Run) -> _Run:
    """Each period from whichever run is cheaper in it."""
    cheaper = _period_costs(case, problem, run) < _period_costs(case, problem, kept)
    return _Run(*(np.where(cheaper, new, old) for new, old in zip(run, kept, strict=True)))


def _period_costs(case: Case, problem: Problem, run: _Run) -> np.ndarray:
    """Each period's fuel cost, with a penalty for what it misses."""
    short, surplus = misses_of(problem, run.on, envelope_of(problem, run.on), run.power)
    fuel = np.where(run.on, case.fleet.fuel_cost(run.power), 0.0).sum(axis=0)
    return fuel + problem.periods["penalty"] * (short + surplus)
