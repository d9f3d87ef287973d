"""From one case, many: by load and reserve level, a user's profiles, forecast errors and outages."""

import math
from dataclasses import dataclass, field, replace

import numpy as np

from scenarios.adjust import with_demand, with_reserve
from scenarios.case import Case, Restriction
from scenarios.errors import InputError

_LOAD, _WIND, _OUTAGES = range(3)
_FAMILY_STREAM = 2**31
"""Keeps the draws apart from the trials' streams, which come from the same seed."""


@dataclass(frozen=True, kw_only=True)
class Family:
    """A scenario is one combination of levels and one draw. Its data depend on its number and the seed alone."""

    seed: int = 0
    load_scales: list[float] = field(default_factory=list)
    reserves: list[float | str] = field(default_factory=list)
    profiles: dict[str, dict[str, list[float]]] = field(default_factory=dict)
    load_error: tuple[float, float] | None = None
    """The standard deviation, as a share of the forecast, and the correlation from one period to the next."""
    wind_error: tuple[float, float] | None = None
    outages: tuple[float, int] | None = None
    """The chance that a unit fails within the horizon, and the periods that it then stays out."""

    @property
    def levels(self) -> int:
        return math.prod(
            len(values) or 1 for values in (self.profiles, self.load_scales, self.reserves)
        )

    def coordinates(self, number: int) -> dict[str, object]:
        """What sets the scenario apart. Levels vary fastest, so more draws leave earlier scenarios as they were."""
        found: dict[str, object] = {}
        for name, values in (
            ("reserve", self.reserves),
            ("load_scale", self.load_scales),
            ("profile", list(self.profiles)),
        ):
            if values:
                number, position = divmod(number, len(values))
                found[name] = values[position]
        return found | {"draw": number}

    def require_fit(self, case: Case) -> None:
        if (
            self.wind_error
            and not case.renewable_max.any()
            and not any("renewable_max" in p for p in self.profiles.values())
        ):
            raise InputError(
                f"{case.name} has no renewables for wind_error to act on; add renewable_max to its load table"
            )
        for name, profile in self.profiles.items():
            if (periods := len(profile["demand"])) != case.periods:
                raise InputError(
                    f"the profile {name!r} has {periods} periods, but {case.name} has {case.periods}"
                )
            self._with_profile(case, name)
        for reserve in self.reserves:
            with_reserve(case, reserve)

    def scenario(self, case: Case, number: int) -> Case:
        at: dict = self.coordinates(number)

        def stream(purpose: int) -> np.random.Generator:
            return np.random.default_rng(
                np.random.SeedSequence(self.seed, spawn_key=(_FAMILY_STREAM, at["draw"], purpose))
            )

        if "profile" in at:
            case = self._with_profile(case, at["profile"])
        if "load_scale" in at:
            case = with_demand(case, case.demand * at["load_scale"])
        if "reserve" in at:
            case = with_reserve(case, at["reserve"])
        if self.load_error:  # The reserve was planned on the forecast, so it stays.
            case = replace(
                case,
                demand=case.demand * _error_factors(stream(_LOAD), case.periods, *self.load_error),
            )
        if self.wind_error:
            wind = _error_factors(stream(_WIND), case.periods, *self.wind_error)
            case = replace(
                case,
                renewable_min=case.renewable_min * wind,
                renewable_max=case.renewable_max * wind,
            )
        if self.outages:
            case = replace(
                case,
                restrictions=case.restrictions + _failures(stream(_OUTAGES), case, *self.outages),
            )
        return case

    def _with_profile(self, case: Case, name: str) -> Case:
        series: dict = {key: np.array(values) for key, values in self.profiles[name].items()}
        if "renewable_max" in series:
            series.setdefault(
                "renewable_min", np.minimum(case.renewable_min, series["renewable_max"])
            )
        return replace(with_demand(case, series.pop("demand")), **series)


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
    """Outages that the units' own rules allow: none begins before its unit can stop, or is shorter than min_down."""
    fleet, restricted = case.fleet, {span.unit for span in case.restrictions}
    fails, starts = (
        rng.random(len(case.units)) < chance,
        rng.integers(case.periods, size=len(case.units)),
    )
    spans = []
    for i in np.flatnonzero(fails).tolist():
        status, above = (
            int(fleet.initial_status[i]),
            fleet.initial_power[i] - fleet.shutdown_limit[i],
        )
        to_ramp_down = max(math.ceil(above / max(fleet.ramp_down[i], 1e-9)), 1) if above > 0 else 0
        to_run = fleet.min_up[i] - max(status, 0) if status > 0 or fleet.must_run[i] else 0
        first = int(max(starts[i], to_run, to_ramp_down))
        if first < case.periods and case.units[i].name not in restricted:
            last = min(first + max(duration, int(fleet.min_down[i])), case.periods)
            spans.append(Restriction(case.units[i].name, "outage", first + 1, last))
    return tuple(spans)
