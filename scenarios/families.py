"""From one case, many: by load and reserve level, by profile, by forecast error and by outage."""

import math
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from scenarios.adjust import with_component, with_demand, with_demand_error, with_reserve
from scenarios.case import Case
from scenarios.components.profiled import ProfiledUnit, ProfiledUnits
from scenarios.components.thermal.fleet import Fleet
from scenarios.components.thermal.restrictions import Restriction
from scenarios.errors import InputError
from scenarios.holding import Terms, with_sudden_stops

_FAMILY_STREAM = 2**31
"""Keeps the draws apart from the trials' streams, which come from the same seed."""

# Each source of chance has a stream of its own, so that adding one leaves the others as they were.
_LOAD_STREAM = 0
_WIND_STREAM = 1
_OUTAGE_STREAM = 2

_SLOWEST_RAMP_MW = 1e-9
"""Stands in for a ramp of 0, which would be divided by."""


@dataclass(frozen=True, kw_only=True)
class Family:
    """The scenarios of a study. Each is one combination of levels and one draw.

    A scenario's data depend on its number and the seed alone.

    Attributes:
        seed: The source of all draws.
        load_scales: Factors on the demand.
        reserves: Reserves, each as `with_reserve` takes it.
        profiles: For each profile's name, the series that it replaces, by their names.
        load_error: The standard deviation, as a share of the forecast, and the correlation from
            one period to the next.
        wind_error: The same, for renewables.
        outages: The chance that a unit fails within the horizon, and the periods that it then
            stays out.
        holding: The fields of `Terms` that the study sets.
    """

    seed: int = 0
    load_scales: list[float] = field(default_factory=list)
    reserves: list[float | str] = field(default_factory=list)
    profiles: dict[str, dict[str, list[float]]] = field(default_factory=dict)
    load_error: tuple[float, float] | None = None
    wind_error: tuple[float, float] | None = None
    outages: tuple[float, int] | None = None
    holding: dict[str, Any] = field(default_factory=dict)

    @property
    def stored(self) -> dict[str, Any]:
        """Its fields. Unused terms are left out, so that identities and older readers hold."""
        return {name: value for name, value in vars(self).items() if name != "holding" or value}

    @property
    def terms(self) -> Terms:
        return Terms(**self.holding)

    @property
    def is_random(self) -> bool:
        return bool(self.load_error or self.wind_error or self.outages)

    def most_energy(self, case: Case) -> float:
        """The MWh of demand and losses at the highest level, before any error."""
        totals = [sum(profile["demand"]) for profile in self.profiles.values()]
        highest = max(totals, default=case.demand.sum()) + case.losses.sum()
        return float(highest * max(self.load_scales, default=1.0) * case.period_hours)

    @property
    def levels(self) -> int:
        """The number of combinations of profile, load scale and reserve."""
        return math.prod(len(values) for values in self._axes().values())

    def _axes(self) -> dict[str, list[Any]]:
        """The levels that are given, from the one that varies fastest."""
        axes: dict[str, list[Any]] = {
            "reserve": self.reserves,
            "load_scale": self.load_scales,
            "profile": list(self.profiles),
        }
        return {name: values for name, values in axes.items() if values}

    def coordinates(self, number: int) -> dict[str, Any]:
        """What sets the scenario apart.

        Levels vary fastest, so more draws leave earlier scenarios as they were.
        """
        found = {}
        for name, values in self._axes().items():
            number, position = divmod(number, len(values))
            found[name] = values[position]
        return found | {"draw": number}

    def require_fit(self, case: Case) -> None:
        """Raise InputError unless the family can be applied to the case."""
        windy_profile = any("renewable_max" in profile for profile in self.profiles.values())
        has_wind = case.renewable_max.any() or windy_profile or _follows_weather(case)
        if self.wind_error and not has_wind:
            raise InputError(
                f"{case.name} has no renewables for wind_error to act on; "
                "add renewable_max to its load table, "
                "or on a grid a profiled unit whose pmax varies"
            )
        for name, profile in self.profiles.items():
            periods = len(profile["demand"])
            if periods != case.periods:
                raise InputError(
                    f"the profile {name!r} has {periods} periods, "
                    f"but {case.name} has {case.periods}"
                )
            self._with_profile(case, name)
        for reserve in self.reserves:
            with_reserve(case, reserve)
        self.terms.require_fit(case)

    def scenario(self, case: Case, number: int, is_held: bool = False) -> Case:
        """The case as it is in the scenario of that number, counted from 0.

        To a commitment that `is_held`, an outage comes as a surprise, at any output.
        """
        coordinates = self.coordinates(number)
        if "profile" in coordinates:
            case = self._with_profile(case, coordinates["profile"])
        if "load_scale" in coordinates:
            case = with_demand(case, case.demand * coordinates["load_scale"])
        if "reserve" in coordinates:
            case = with_reserve(case, coordinates["reserve"])
        drawn = self._with_chance(case, coordinates["draw"])
        failures = drawn.restrictions[len(case.restrictions) :]
        return with_sudden_stops(drawn, {each.unit for each in failures}) if is_held else drawn

    def _with_profile(self, case: Case, name: str) -> Case:
        profile = self.profiles[name]
        series: dict[str, Any] = {key: np.array(values) for key, values in profile.items()}
        if "renewable_max" in series and "renewable_min" not in series:
            series["renewable_min"] = np.minimum(case.renewable_min, series["renewable_max"])
        demand = series.pop("demand")
        return replace(with_demand(case, demand), **series)

    def _with_chance(self, case: Case, draw: int) -> Case:
        if self.load_error:
            rng = self._stream(draw, _LOAD_STREAM)
            case = with_demand_error(case, _error_factors(rng, case.periods, *self.load_error))
        if self.wind_error:
            rng = self._stream(draw, _WIND_STREAM)
            wind = _error_factors(rng, case.periods, *self.wind_error)
            case = replace(
                case,
                renewable_min=case.renewable_min * wind,
                renewable_max=case.renewable_max * wind,
            )
            case = _with_profiled_error(case, wind)
        if self.outages:
            rng = self._stream(draw, _OUTAGE_STREAM)
            chance, hours = self.outages
            failures = _failures(rng, case, chance, max(round(hours / case.period_hours), 1))
            case = replace(case, restrictions=case.restrictions + failures)
        return case

    def _stream(self, draw: int, purpose: int) -> np.random.Generator:
        seeds = np.random.SeedSequence(self.seed, spawn_key=(_FAMILY_STREAM, draw, purpose))
        return np.random.default_rng(seeds)


def _follows_weather(case: Case) -> list[ProfiledUnit]:
    """The profiled units whose available output varies in time. A steady import has no error."""
    profiled = case.component(ProfiledUnits)
    return [unit for unit in profiled.units if np.ndim(unit.pmax)] if profiled else []


def _with_profiled_error(case: Case, factors: np.ndarray) -> Case:
    profiled = case.component(ProfiledUnits)
    if profiled is None:
        return case
    scaled = {
        unit: replace(unit, pmin=unit.pmin * factors, pmax=unit.pmax * factors)
        for unit in _follows_weather(case)
    }
    units = tuple(scaled.get(unit, unit) for unit in profiled.units)
    return with_component(case, ProfiledUnits(units=units))


def _error_factors(
    rng: np.random.Generator, periods: int, deviation: float, correlation: float
) -> np.ndarray:
    """1 plus a stationary first-order autoregression, kept from going negative."""
    errors = rng.standard_normal(periods).tolist()
    for t in range(1, periods):
        errors[t] = correlation * errors[t - 1] + math.sqrt(1 - correlation**2) * errors[t]
    return np.maximum(1 + deviation * np.array(errors), 0.0)


def _failures(
    rng: np.random.Generator, case: Case, chance: float, duration: int
) -> tuple[Restriction, ...]:
    """Outages that the units' own rules allow.

    None begins before its unit can stop, or is shorter than its minimum down time. A unit that
    has a restriction already does not fail.
    """
    fails = rng.random(len(case.units)) < chance
    drawn_periods = rng.integers(case.periods, size=len(case.units))
    restricted = {span.unit for span in case.restrictions}
    outages = []
    for i in np.flatnonzero(fails).tolist():
        name = case.units[i].name
        first = max(int(drawn_periods[i]), _earliest_stop(case.fleet, i))
        if first < case.periods and name not in restricted:
            length = max(duration, int(case.fleet.min_down[i]))
            last = min(first + length, case.periods)
            outages.append(Restriction(name, "outage", first + 1, last))
    return tuple(outages)


def _earliest_stop(fleet: Fleet, i: int) -> int:
    """The first period, counted from 0, in which unit i can be taken out of service."""
    periods_on = max(int(fleet.initial_status[i]), 0)
    to_run = 0
    if periods_on > 0 or fleet.must_run[i]:
        to_run = int(fleet.min_up[i]) - periods_on

    too_high_by = fleet.initial_power[i] - fleet.shutdown_limit[i]
    to_ramp_down = 0
    if too_high_by > 0:
        ramp = max(fleet.ramp_down[i], _SLOWEST_RAMP_MW)
        to_ramp_down = max(math.ceil(too_high_by / ramp), 1)
    return max(to_run, to_ramp_down)
