"""Cuts for the core, from rounding its tight rows. They hold only what a unit can be paid for."""

from typing import NamedTuple

import numpy as np
from scipy import sparse

from algorithms.kernels.highs.linear import ABSENT, earlier
from algorithms.kernels.problem import DELIVERABLE
from algorithms.lagrange.core import Core
from algorithms.lagrange.rounding_cut import Rounding, States, round_row
from algorithms.lagrange.unit_prices import CAPACITY, ON, OUTPUT, START, STOP
from algorithms.milp.components.contribution import Zone
from algorithms.milp.groups import Groups

OFF_STATE, FREE_STATE, FIRST_LIMITED_STATE = range(3)
LIMITED_STATES = ((START, 0), (START, -1), (STOP, 1))
"""Just started, started a period before, and about to stop: the quantity that counts each, and how
many periods after the row's."""
TIGHT_MW = 1e-4
SMALLEST_ZONE_VIOLATION = 0.01
"""As a share of the reserve."""
NEGLIGIBLE = 1e-10
"""A weight that is only the rounding error of a factor of 0."""


class _Row(NamedTuple):
    """Weights on one quantity of all groups in one period, and other terms, up to `most`."""

    quantity: int
    period: int
    weights: np.ndarray
    variables: np.ndarray
    coefficients: np.ndarray
    most: float


class _Cut(NamedTuple):
    """Weights on the quantities, and other terms, up to `most`."""

    places: np.ndarray
    weights: np.ndarray
    variables: np.ndarray
    coefficients: np.ndarray
    most: float


def add_cuts(core: Core) -> int:
    """Cut off the core's last solution wherever rounding a row can. Return how many cuts do."""
    quantities = core.rows.quantities_in(core.linear.values())
    states = {each: _states_of(core.groups, each, quantities) for each in (OUTPUT, CAPACITY)}
    found = (_cut_from(core, row, states[row.quantity], quantities) for row in _tight_rows(core))
    cuts = [cut for cut in found if cut]
    for zone in core.zones:
        cuts += _zone_cuts(core, zone, quantities)
    if cuts:
        places, weights, variables, coefficients, most = zip(*cuts, strict=True)
        core.rows.add(
            _block(places, weights, quantities.size),
            _block(variables, coefficients, core.linear.variable_count),
            high=np.array(most),
            is_derived=True,
        )
    return len(cuts)


def _zone_cuts(core: Core, zone: Zone, quantities: np.ndarray) -> list[_Cut]:
    """No unit gives a zone more than its whole reserve, so a fraction gives only that fraction.

    Each group counts with its headroom, or with the reserve times its count, whichever is less.
    """
    units = core.groups.problem.units[zone.groups, None]
    groups = np.flatnonzero(zone.groups)
    headroom = (quantities[CAPACITY] - quantities[OUTPUT])[groups]
    whole = zone.amount * quantities[ON, groups]
    by_count = (whole < headroom + TIGHT_MW) & (zone.amount < units["pmax"] - units["pmin"])
    missing = core.linear.values()[zone.missing].sum(axis=0)
    held = np.where(by_count, whole, headroom).sum(axis=0) + missing

    cuts = []
    for t in np.flatnonzero(held < (1 - SMALLEST_ZONE_VIOLATION) * zone.amount):
        counted = groups[by_count[:, t]]
        measured = groups[~by_count[:, t]]
        terms = (ON, counted, -zone.amount[t]), (CAPACITY, measured, -1.0), (OUTPUT, measured, 1.0)
        places = [np.ravel_multi_index((q, rows, t), quantities.shape) for q, rows, _ in terms]
        weights = [np.full(len(rows), weight) for _, rows, weight in terms]
        variables = zone.missing[:, t][zone.missing[:, t] != ABSENT]
        others = variables, -np.ones(len(variables))
        cuts.append(_Cut(np.concatenate(places), np.concatenate(weights), *others, -zone.amount[t]))
    return cuts


def _block(
    columns: tuple[np.ndarray, ...], values: tuple[np.ndarray, ...], width: int
) -> sparse.csr_array:
    rows = np.repeat(np.arange(len(columns)), [len(each) for each in columns])
    places = rows, np.concatenate(columns)
    return sparse.csr_array((np.concatenate(values), places), (len(columns), width))


def _tight_rows(core: Core) -> list[_Row]:
    """Each side of a row of the case that the solution has reached."""
    rows = core.rows
    originals = np.flatnonzero(~rows.is_derived)
    block, bounds = core.linear.block_rows(rows.indices[originals])
    is_tight = np.abs(block @ core.linear.values()[:-1] - bounds) < TIGHT_MW
    is_other = np.arange(core.linear.variable_count) >= core.unit_variables
    is_other[rows.edges] = False

    tight = []
    for side, k in np.argwhere(is_tight).tolist():
        on_units = slice(*rows.weights.indptr[originals[k] : originals[k] + 2])
        quantities, groups, periods = np.unravel_index(rows.weights.indices[on_units], rows.shape)
        if not len(groups) or quantities.min() != quantities.max():
            continue
        sign = 1 if side else -1
        weights = np.zeros(rows.shape[1])
        weights[groups] = sign * rows.weights.data[on_units]
        entries = slice(*block.indptr[k : k + 2])
        others = is_other[block.indices[entries]]
        terms = block.indices[entries][others], sign * block.data[entries][others]
        tight.append(_Row(quantities[0], periods[0], weights, *terms, sign * bounds[side, k]))
    return tight


def _states_of(groups: Groups, quantity: int, quantities: np.ndarray) -> States:
    """By period, group and state. A limited state that a unit lacks is like the free one."""
    problem = groups.problem
    units = problem.units[:, None]
    periods = np.arange(len(problem.periods))
    pmax = np.broadcast_to(units["pmax"], groups.low.shape)
    is_output = quantity == OUTPUT
    is_limited = (units["ramp_limited"] == 1) & (is_output or problem.reserve_rule == DELIVERABLE)

    def start_limit(period: np.ndarray) -> np.ndarray:
        return np.where(period == 0, units["first_startup_limit"], units["startup_limit"])

    # The minimum up time must keep a unit from being in two states at once.
    starting = np.where(is_limited, start_limit(periods), np.inf)
    has_started = is_limited & (periods > 0) & (units["min_up"] >= 2)
    started = np.where(has_started, start_limit(periods - 1) + units["ramp_up"], np.inf)
    may_stop = is_limited & (periods < periods[-1]) & (units["min_up"] >= 2 + (started < pmax))
    may_stop &= is_output or problem.stop_caps_reserve
    stopping = np.where(may_stop, units["shutdown_limit"], np.inf)
    tops = np.minimum([starting, started, stopping], pmax)

    counts = np.array([earlier(quantities[each], -later) for each, later in LIMITED_STATES])
    counts[tops == pmax] = 0.0
    on = quantities[ON]
    nothing = np.zeros(on.shape)
    by_state = (
        [nothing, *[nothing + units["pmin"]] * (1 + len(LIMITED_STATES))],
        [nothing, pmax, *tops],
        [groups.sizes[:, None] - on, on - counts.sum(axis=0), *counts],
    )
    return States(*(np.ascontiguousarray(np.transpose(each)) for each in by_state))


def _cut_from(core: Core, row: _Row, by_period: States, quantities: np.ndarray) -> _Cut | None:
    # Any other variable is measured from its nearer bound, and is slack if it then eases the row.
    linear = core.linear
    values = linear.values()[row.variables]
    low = linear.low[row.variables]
    high = linear.high[row.variables]
    from_high = high - values < values - low
    anchors = np.where(from_high, high, low)
    if np.isinf(anchors).any():
        return None
    eases = from_high == (row.coefficients > 0)
    slack = (row.coefficients * (anchors - values))[eases].sum()

    states = States(*(each[row.period] for each in by_period))
    mw = quantities[row.quantity, :, row.period].copy()
    rounding = Rounding(np.empty(states.counts.shape), np.empty(len(mw), dtype=bool))
    most = round_row(
        row.weights, mw, states, row.most - row.coefficients @ anchors, slack, rounding
    )
    if most == np.inf:
        return None

    # The counts of the states are put back into the quantities.
    if_off, if_free = rounding.by_state[:, [OFF_STATE, FREE_STATE]].T
    most += (row.coefficients * anchors)[eases].sum() - if_off @ core.groups.sizes
    terms = [(row.quantity, 0, row.weights * rounding.keeps_mw), (ON, 0, if_free - if_off)]
    for state, (quantity, later) in enumerate(LIMITED_STATES, FIRST_LIMITED_STATE):
        terms.append((quantity, later, rounding.by_state[:, state] - if_free))
    places = []
    weights = []
    for quantity, later, of_groups in terms:
        if len(groups := np.flatnonzero(np.abs(of_groups) > NEGLIGIBLE)):
            cells = quantity, groups, row.period + later
            places.append(np.ravel_multi_index(cells, quantities.shape))
            weights.append(of_groups[groups])
    others = row.variables[eases], row.coefficients[eases]
    return _Cut(np.concatenate(places), np.concatenate(weights), *others, most)
