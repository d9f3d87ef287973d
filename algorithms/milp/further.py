"""What the models of one search share about a case's further components."""

from collections.abc import Mapping
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from algorithms.kernels.envelope import envelope_of, reserve_of
from algorithms.kernels.problem import Problem, offers_of
from algorithms.milp.components.contribution import Give, Setting, UnitRows
from algorithms.milp.components.named_reserves import awards_of_units, eligibility_classes
from scenarios import Case, NamedReserves, Network, Schedule, Variation
from scenarios.components.thermal.floors import Floors

if TYPE_CHECKING:
    from algorithms.kernels.network.watch import Watch

_NO_GIVE = Give()


class Further(NamedTuple):
    """A case with further components, and how a model is to treat their rules."""

    case: Case
    watch: "Watch | None"
    """The flow limits that have been passed so far; None unless a network can bind."""
    give: Give
    members: np.ndarray
    """For each group, the row of one of its units."""
    sheds_by_bus: bool
    """As in a `Setting`."""

    @property
    def varied(self) -> dict[int, Variation]:
        """By group. Such a unit is never merged with another."""
        by_row = self.case.varied_units
        return {group: by_row[i] for group, i in enumerate(self.members.tolist()) if i in by_row}

    @property
    def floors(self) -> tuple[np.ndarray, np.ndarray] | None:
        """As `Floors.of_units` gives them, by group."""
        floors = self.case.component(Floors)
        if floors is None:
            return None
        after_start, before_stop = floors.of_units(self.case)
        return after_start[self.members], before_stop[self.members]

    def setting(self, problem: Problem, units: UnitRows) -> Setting:
        return Setting(self.case, problem, units, self.members, self.give, self.sheds_by_bus)

    def places(self) -> np.ndarray:
        """A number for each unit, shared by units that the further components cannot tell apart."""
        case = self.case
        traits = np.zeros((3, len(case.units)), dtype=int)
        single = list(case.varied_units)
        if floors := case.component(Floors):
            single += [case.unit_names.index(floor.name) for floor in floors.units]
        traits[0, single] = np.arange(len(single)) + 1
        if self.watch:
            numbers = self.watch.network.topology.bus_numbers
            traits[1] = [numbers[str(unit.bus)] for unit in case.units]
        if reserves := case.component(NamedReserves):
            _, traits[2] = eligibility_classes(case, reserves)
        return np.unique(traits, axis=1, return_inverse=True)[1].ravel()

    def schedule(
        self, problem: Problem, on: np.ndarray, power: np.ndarray, arrays: Mapping[str, np.ndarray]
    ) -> Schedule:
        """From single units' outputs, and the arrays of a model's solution."""
        reserves = self.case.component(NamedReserves)
        if reserves is None:
            return Schedule(on, power, arrays)
        _, pmax = self.case.output_limits
        headroom = np.minimum(
            reserve_of(problem, on, envelope_of(problem, on), power), pmax - power
        )
        awards = awards_of_units(self.case, reserves, arrays["awards"], headroom.clip(0))
        return Schedule(on, power, {**arrays, "awards": awards})


def further_of(case: Case, give: Give = _NO_GIVE, counts_costs: bool = True) -> Further:
    """Where costs do not count, a limit that may be passed at a price is no limit."""
    from algorithms.kernels.network.watch import Watch  # It imports SciPy's sparse matrices.

    network = case.component(Network)
    watch = Watch(network, case.periods, only_hard_limits=not counts_costs) if network else None
    members = np.arange(len(case.units))
    if watch and watch.can_bind:
        return Further(case, watch, give, members, sheds_by_bus=True)
    return Further(case, None, give, members, sheds_by_bus=False)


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
