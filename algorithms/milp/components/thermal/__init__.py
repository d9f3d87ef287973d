"""Thermal units in the model. Their outputs are counted in MW above pmin.

After Knueven, Ostrowski and Watson, "On mixed-integer programming formulations for the unit
commitment problem". Every array has a row for each group of equal units.
"""

from collections.abc import Mapping

import numpy as np

from algorithms.kernels.highs.linear import ABSENT, LinearModel
from algorithms.kernels.problem import FIXED
from algorithms.milp.components.contribution import Contribution
from algorithms.milp.components.thermal.floors import add_floors
from algorithms.milp.components.thermal.fuel import add_fuel, add_tangents
from algorithms.milp.components.thermal.limits import limits_of
from algorithms.milp.components.thermal.ramps import add_capacity, add_ramps
from algorithms.milp.components.thermal.startups import add_startup_costs
from algorithms.milp.components.thermal.switching import add_switching
from algorithms.milp.components.thermal.values import Values, fuel_values, status_values
from algorithms.milp.components.thermal.variation import add_variations
from algorithms.milp.curves import Curves, curvature_of
from algorithms.milp.groups import Groups
from scenarios import Variation

BREAK_ROUNDING_MW = 1e-9
TANGENT_ERROR = 1e-6
"""How far a cell's tangents may lie below its curve, in the problem's own money."""


class Thermal:
    """Adds the groups to a model, and translates between its variables and their schedule."""

    def __init__(
        self, model: LinearModel, groups: Groups, curves: Curves, varied: Mapping[int, Variation]
    ) -> None:
        """`varied` has the rows of the units that vary in time, each a group of its own."""
        self._model = model
        self._groups = groups
        self._curves = curves
        self._pmin = groups.problem.units["pmin"][:, None]

        self.switching = switching = add_switching(model, groups)
        self._matches = add_startup_costs(model, groups, switching)
        limits = limits_of(groups)
        self._fuel = add_fuel(model, groups, switching, curves, limits)
        segments = self._fuel.segments
        self._hold_fixed_outputs(model)
        capacity = add_capacity(model, groups, switching, segments, limits)
        add_ramps(model, groups, switching, segments, capacity.held_by_ramp, limits)

        self._top = capacity.top
        self.on = switching.on
        self.other_integers = self._fuel.passed_break
        self.contribution = Contribution(
            supply=[(self._pmin, switching.on), (1, segments)],
            reserve=[*capacity.terms, (-1, segments)],
        )
        """Its terms have an axis for the groups, just before that of the periods."""
        self.variable_count = model.variable_count
        """They are the model's first."""
        if varied:
            self.contribution = add_variations(model, groups, self.on, self.contribution, varied)

    def add_floors(self, floors: tuple[np.ndarray, np.ndarray]) -> None:
        """For each group: the least output after a start, and before a stop."""
        add_floors(self._model, self._groups, self.switching, self.contribution, floors)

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

    def values_in(
        self, rows: np.ndarray, on: np.ndarray, power: np.ndarray, capacity: np.ndarray
    ) -> Values:
        """All variables of these groups, and their values if every unit follows a legal plan."""
        groups = self._groups.subset(rows)
        on = on[rows]
        above_pmin = on * (power[rows] - self._pmin[rows])
        of_one_unit = [
            *status_values(groups, self.switching, self._matches, on),
            *fuel_values(groups, self._fuel, rows, self._curves.subset(rows), above_pmin),
            (self._top, on * (capacity[rows] - self._pmin[rows])),
        ]
        return [(each[..., rows, :], groups.sizes[:, None] * value) for each, value in of_one_unit]

    def variables_of(self, groups: np.ndarray) -> np.ndarray:
        """All variables of these groups, by kind, group and period."""
        fuel = self._fuel
        by_cell = [*self.switching, self._matches.first, *self._matches.by_lag.values()]
        by_cell += [*fuel.segments, *fuel.fill, fuel.square, self._top]
        return np.array([variables[groups] for variables in by_cell])

    def refine_squares(self, values: np.ndarray) -> bool:
        """Make the squares exact at this solution of single units. Say if they were not yet."""
        above_pmin = values[self._fuel.segments].sum(axis=0)
        true_cost = curvature_of(self._groups.problem)[:, None] * above_pmin**2
        too_low = true_cost - values[self._fuel.square] > TANGENT_ERROR
        too_low &= self._fuel.square != ABSENT
        points = np.where(too_low, above_pmin, np.nan)
        add_tangents(self._model, self._groups, self.on, self._fuel, points)
        return bool(too_low.any())

    def _hold_fixed_outputs(self, model: LinearModel) -> None:
        problem = self._groups.problem
        level = np.nan_to_num(problem.fixed - self._pmin) * self._groups.sizes[:, None]
        model.rows(problem.status == FIXED, (1, self._fuel.segments), low=level, high=level)
