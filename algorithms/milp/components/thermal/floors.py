"""Lower limits on the output beside a start or a stop. Such a unit is a group of its own."""

import numpy as np

from algorithms.kernels.highs.linear import LinearModel, earlier
from algorithms.kernels.tolerances import EPSILON_MW
from algorithms.milp.components.contribution import Contribution
from algorithms.milp.components.thermal.switching import Switching
from algorithms.milp.groups import Groups


def add_floors(
    model: LinearModel,
    groups: Groups,
    switching: Switching,
    thermal: Contribution,
    floors: tuple[np.ndarray, np.ndarray],
) -> None:
    after_start, before_stop = floors
    every = np.ones(groups.low.shape, dtype=bool)
    model.rows(every & (after_start > 0), *thermal.supply, (-after_start, switching.start), low=0)
    stops_next = earlier(switching.stop, -1)
    model.rows(every & (before_stop > 0), *thermal.supply, (-before_stop, stops_next), low=0)
    begins_too_low = groups.problem.units["initial_power"] < before_stop[:, 0] - EPSILON_MW
    model.rows(begins_too_low, (1, switching.stop[:, 0]), high=0)
