"""What the models of one search share about a case's further components."""

from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from algorithms.kernels.problem import Problem, offers_of
from algorithms.milp.components.contribution import Give
from scenarios import Case, Network

if TYPE_CHECKING:
    from algorithms.kernels.network.watch import Watch

_NO_GIVE = Give()


class Further(NamedTuple):
    """A case with further components, and how a model is to treat their rules."""

    case: Case
    watch: "Watch | None"
    """The flow limits that have been passed so far; None unless a network can bind."""
    give: Give


def further_of(case: Case, give: Give = _NO_GIVE, counts_costs: bool = True) -> Further:
    """Where costs do not count, a limit that may be passed at a price is no limit."""
    from algorithms.kernels.network.watch import Watch  # It imports SciPy's sparse matrices.

    network = case.component(Network)
    watch = Watch(network, case.periods, only_hard_limits=not counts_costs) if network else None
    return Further(case, watch if watch and watch.can_bind else None, give)


def without_varied_costs(case: Case, problem: Problem) -> Problem:
    """The problem in which a unit that varies in time has no fuel cost but its variation's."""
    rows = list(case.varied_units)
    if not rows:
        return problem
    units = problem.units.copy()
    units["base_cost"][rows] = units["valve_amplitude"][rows] = 0.0
    units["convex"][rows] = 1
    segments = problem.segments.copy()
    theirs = np.isin(segments["unit"], rows)
    segments["slope"][theirs] = segments["curvature"][theirs] = 0.0
    return problem._replace(units=units, segments=segments, offers=offers_of(segments))
