"""Trained networks from a results folder, ready for a new load."""

import os
from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np
from numpy.typing import ArrayLike

from runner.trials.result import Result
from runner.trials.trial import plain_trial
from scenarios import InputError
from scenarios.adjust import with_demand
from scenarios.errors import notices


class TrainedModel:
    """The hourly networks that a stored trial of `pso-ann` or `bp-ann` trained.

    Args:
        folder: A study's folder, such as "results/demo".
        trial_id: A value of the column `trial_id` of the study's trials.

    Attributes:
        case: The case that the networks were trained on.

    Raises:
        InputError: The folder has no such trial, or the trial stored no weights.
    """

    def __init__(self, folder: str | os.PathLike[str], trial_id: str) -> None:
        from algorithms.ahmad_asar.model import HourlyNetworks
        from tracking.store.snapshot import snapshot_with

        snapshot, configuration, member = snapshot_with(Path(folder), trial_id)
        weights = snapshot.tables_of([trial_id]).get("weights")
        if weights is None:
            raise InputError(
                f"trial {trial_id} of {configuration.algorithm} stored no weights; "
                "choose one of pso-ann or bp-ann"
            )
        self._algorithm = configuration.method
        self._networks = HourlyNetworks.from_table(weights)
        scenario, _ = configuration.numbers(member)
        self.case = snapshot.case_of(configuration, scenario)

    def schedule(self, demand: ArrayLike) -> Result:
        """Schedule the case's units for another demand, without training again.

        A warning says if the load is outside the range that the networks were trained on.

        Args:
            demand: MW in each of the case's periods. Reserve keeps its share of the demand.

        Returns:
            The result, with the validated schedule and its cost.

        Raises:
            InputError: The demand is not one valid number for each period.
        """
        from algorithms.ahmad_asar.model import thermal_load
        from algorithms.grid.blind import solve_on_view
        from algorithms.grid.thermal_view import thermal_view

        periods = self.case.periods
        if np.shape(demand) != (periods,):
            raise InputError(
                f"the model needs a demand for each of {periods} periods, not {np.size(demand)}"
            )
        case = with_demand(self.case, np.asarray(demand, dtype=float))
        view = thermal_view(case) if case.components else case
        load = thermal_load(view)
        low, high = self._networks.ranges.T
        if outside := np.count_nonzero((load < low) | (load > high)):
            notices.warning(
                f"In {outside} period(s) the load is outside the range that the networks were "
                "trained on."
            )
        choose = partial(self._networks.schedule, view)
        on_grid = partial(solve_on_view, case, view, choose)
        result = plain_trial(case, on_grid if case.components else choose).run()
        return replace(result, case=case, algorithm=self._algorithm)
