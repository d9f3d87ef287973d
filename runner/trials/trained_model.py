"""Trained networks from a results folder, ready for a new load."""

import os
from pathlib import Path

import numpy as np
from numpy.typing import ArrayLike

from algorithms import Params
from algorithms.interface import Algorithm
from runner.trials.trial import Result, Trial
from scenarios import InputError
from scenarios.adjust import with_demand
from scenarios.errors import notices


class TrainedModel:
    """The hourly networks that a stored trial of `pso-ann` or `bp-ann` trained."""

    def __init__(self, folder: str | os.PathLike[str], trial_id: str) -> None:
        from algorithms.ahmad_asar.model import HourlyNetworks
        from tracking.store.snapshot import snapshot_with

        snapshot, item, member = snapshot_with(Path(folder), trial_id)
        weights = snapshot.tables_of([trial_id]).get("weights")
        if weights is None:
            raise InputError(
                f"trial {trial_id} of {item.algorithm} stored no weights; choose one of pso-ann or bp-ann"
            )
        self._networks = HourlyNetworks.from_table(weights)
        self.case = snapshot.case_of(item, item.numbers(member)[0])

    def schedule(self, demand: ArrayLike) -> Result:
        """The validated schedule for a demand in MW in each period. Reserve keeps its share of the demand."""
        from algorithms.ahmad_asar.model import thermal_load

        if np.shape(demand) != (self.case.periods,):
            raise InputError(
                f"the model needs a demand for each of {self.case.periods} periods, not {np.size(demand)}"
            )
        case = with_demand(self.case, np.asarray(demand, dtype=float))
        low, high = self._networks.ranges.T
        if outside := np.count_nonzero((thermal_load(case) < low) | (thermal_load(case) > high)):
            notices.warning(
                f"In {outside} period(s) the load is outside the range that the networks were trained on."
            )
        answer = Algorithm(lambda case, _, context: self._networks.schedule(case, context))
        return Trial(case, answer, Params(), 0, 0, None).run()
