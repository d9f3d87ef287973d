"""Thermal units in the model. Their outputs are counted in MW above pmin.

After Knueven, Ostrowski and Watson, "On mixed-integer programming formulations for the unit
commitment problem". Every array has a row for each group of equal units.
"""

import numpy as np

from algorithms.kernels.highs.linear import LinearModel
from algorithms.kernels.problem import FIXED
from algorithms.milp.components.contribution import Contribution
from algorithms.milp.components.thermal.fuel import add_fuel
from algorithms.milp.components.thermal.limits import limits_of
from algorithms.milp.components.thermal.ramps import add_capacity, add_ramps
from algorithms.milp.components.thermal.startups import add_startup_costs
from algorithms.milp.components.thermal.switching import add_switching
from algorithms.milp.curves import Curves
from algorithms.milp.groups import Groups

BREAK_ROUNDING_MW = 1e-9


class Thermal:
    """Adds the groups to a model, and translates between its variables and their schedule."""

    def __init__(self, model: LinearModel, groups: Groups, curves: Curves) -> None:
        self._groups = groups
        self._curves = curves
        self._pmin = groups.problem.units["pmin"][:, None]

        switching = add_switching(model, groups)
        add_startup_costs(model, groups, switching)
        limits = limits_of(groups)
        self._fuel = add_fuel(model, groups, switching, curves, limits)
        segments = self._fuel.segments
        self._hold_fixed_outputs(model)
        capacity = add_capacity(model, groups, switching, segments, limits)
        add_ramps(model, groups, switching, segments, capacity.held_by_ramp, limits)

        self.on = switching.on
        self.contribution = Contribution(
            supply=[(self._pmin, switching.on), (1, segments)],
            reserve=[*capacity.terms, (-1, segments)],
        )

    def read(self, values: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Each group's count of running units, and its total output, in a solution."""
        counts = np.rint(values[self.on]).astype(np.int64)
        above_pmin = (values[self._fuel.fill] * self._fuel.mw_per_fill).sum(axis=0)
        return counts, counts * self._pmin + above_pmin

    def integers(self, counts: np.ndarray, power: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """All integer variables, and their values in this schedule."""
        above_pmin = power - counts * self._pmin
        inner_breaks = self._curves.breaks[1:-1]
        passed = (counts > 0) & (above_pmin >= inner_breaks - BREAK_ROUNDING_MW)
        variables = np.concatenate([self.on[None], self._fuel.passed_break])
        return variables, np.concatenate([counts[None], passed])

    def _hold_fixed_outputs(self, model: LinearModel) -> None:
        problem = self._groups.problem
        level = np.nan_to_num(problem.fixed - self._pmin) * self._groups.sizes[:, None]
        model.rows(problem.status == FIXED, (1, self._fuel.segments), low=level, high=level)
