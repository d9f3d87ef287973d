"""The terms on which a commitment is held through a scenario, and the case that judges it."""

import math
from collections.abc import Collection, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from scenarios.adjust import with_component
from scenarios.case import Case
from scenarios.components.named_reserves import NamedReserves
from scenarios.components.network.network import Network
from scenarios.components.shedding import Shedding
from scenarios.components.thermal.rules import ThermalUnits
from scenarios.errors import InputError, notices, suggest
from scenarios.verdict import Rule, Verdict

MINIMUM_TIMES = (Rule.MIN_UP, Rule.MIN_DOWN)
"""A unit that fails does not wait for them."""
_HOURS_ROUNDING = 1e-3
"""A period of 20 minutes is no exact number of hours."""


class Terms(NamedTuple):
    """What a family asks of a held commitment, besides its scenarios.

    Attributes:
        value_of_lost_load: The price of a MWh that is not served.
        quick_start_hours: A unit may start in a scenario if neither minimum time is longer.
        quick_start_units: The names of further units that may.
    """

    value_of_lost_load: float | None = None
    quick_start_hours: float | None = None
    quick_start_units: Sequence[str] = ()

    @property
    def allows_starts(self) -> bool:
        return bool(self.quick_start_hours or self.quick_start_units)

    def quick_starters(self, case: Case) -> np.ndarray:
        """For each unit, whether it may start in a scenario."""
        quick = np.isin(case.unit_names, self.quick_start_units)
        if self.quick_start_hours:
            quick |= _longer_minimum_hours(case) <= self.quick_start_hours + _HOURS_ROUNDING
        return quick

    def require_fit(self, case: Case) -> None:
        """Raise InputError if the quick-start units are not among the case's."""
        self._warn_of_cheap_blackouts(case)
        for name in self.quick_start_units:
            if name not in case.unit_names:
                hint = suggest(name, case.unit_names)
                raise InputError(f"quick_start: {case.name} has no unit {name!r}. {hint}")
        if self.allows_starts and not self.quick_starters(case).any():
            raise InputError(
                f"quick_start: no unit of {case.name} has minimum times of at most "
                f"{self.quick_start_hours:g} h; raise hours to "
                f"{_longer_minimum_hours(case).min():g}, or name the units"
            )

    def _warn_of_cheap_blackouts(self, case: Case) -> None:
        if self.value_of_lost_load is None:
            return
        dearest = ThermalUnits().steepest_price(case) / case.period_hours
        if self.value_of_lost_load < dearest:
            notices.warning(
                f"value_of_lost_load is {self.value_of_lost_load:g}, but a MWh from the dearest "
                f"unit of {case.name} costs {dearest:.4g}. A plan may then win by losing load."
            )


def _longer_minimum_hours(case: Case) -> np.ndarray:
    return np.maximum(case.fleet.min_up, case.fleet.min_down) * case.period_hours


def with_sudden_stops(case: Case, failing: Collection[str]) -> Case:
    """The scenario in which these units need not ramp down before they stop."""
    is_limited = case.fleet.shutdown_limit < case.fleet.pmax
    if not failing or not is_limited.any():
        return case
    units = tuple(
        replace(unit, shutdown_limit=unit.pmax) if unit.name in failing else unit
        for unit in case.units
    )
    return replace(case, units=units)


def with_load_to_lose(case: Case, terms: Terms) -> Case:
    """The scenario in which load can be lost at any bus and time, so that lines keep their limits.

    The value of lost load takes the place of the case's own price for shedding. One bus needs no
    shedding, since the validator's shortfall says it all.
    """
    own = case.component(Shedding)
    if own is None and case.component(Network) is None:
        return case
    if terms.value_of_lost_load is not None:
        return with_component(case, Shedding(price=terms.value_of_lost_load * case.period_hours))
    price = np.where(np.isfinite(own.price), own.price, 0.0) if own else 0.0
    return with_component(case, Shedding(price=price))


def with_reserve_to_use(case: Case) -> Case:
    """The scenario in which missing reserve is measured, but has no price."""
    named = case.component(NamedReserves)
    if named is None:
        return case
    unpriced = tuple(replace(reserve, shortfall_price=math.inf) for reserve in named.reserves)
    return with_component(case, NamedReserves(reserves=unpriced))


def as_judged(case: Case, terms: Terms) -> Case:
    """The scenario as the validator gets it, with a held commitment's schedule."""
    return with_reserve_to_use(with_load_to_lose(case, terms))


def without_minimum_times(verdict: Verdict) -> Verdict:
    """The verdict on a held schedule that was accepted: only failures have broken such times."""
    violations = tuple(each for each in verdict.violations if each.rule not in MINIMUM_TIMES)
    return replace(verdict, violations=violations)
