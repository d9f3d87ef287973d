"""A unit-commitment problem: units, what they must supply, and restrictions on when they run."""

import hashlib
import json
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, fields
from functools import cached_property
from typing import Any, Literal, get_args

import numpy as np

from scenarios.errors import InputError, refuse, suggest
from scenarios.fleet import Fleet, fleet_of
from scenarios.limits import require_size
from scenarios.unit import LARGEST_VALUE, Unit

ReserveRule = Literal["deliverable", "capacity", "ramp"]
Status = Literal["outage", "must_run", "fixed"]

SERIES = ("demand", "reserve", "losses", "renewable_min", "renewable_max")
FREE, OFF, ON = -1, 0, 1


@dataclass(frozen=True)
class Restriction:
    """A unit is out of service, must run, or runs at `power`, from period `first` to `last` (from 1, inclusive)."""

    unit: str
    status: Status
    first: int
    last: int
    power: float | None = None


def _none() -> np.ndarray:
    return np.zeros(())


@dataclass(frozen=True, eq=False, kw_only=True)
class Case:
    """An immutable, checked problem. Each series is in MW; one number stands for every period."""

    name: str = "case"
    units: tuple[Unit, ...]
    demand: np.ndarray
    reserve: np.ndarray = field(default_factory=_none)
    losses: np.ndarray = field(default_factory=_none)
    renewable_min: np.ndarray = field(default_factory=_none)
    renewable_max: np.ndarray = field(default_factory=_none)
    reserve_rule: ReserveRule = "deliverable"
    restrictions: tuple[Restriction, ...] = ()
    components: tuple[Any, ...] = ()
    """Further kinds of thing, beside thermal units, renewables and the reserve."""

    def __post_init__(self) -> None:
        object.__setattr__(self, "units", tuple(self.units))
        object.__setattr__(self, "restrictions", tuple(self.restrictions))
        if not self.units or np.ndim(self.demand) != 1 or not len(self.demand):
            raise InputError(
                f"{self.name}: a case needs at least one unit and a demand for at least one period"
            )
        require_size(self.name, *self.shape)
        if self.reserve_rule not in (rules := get_args(ReserveRule)):
            raise InputError(
                f"unknown reserve rule {self.reserve_rule!r}. {suggest(self.reserve_rule, rules)}"
            )
        for name in SERIES:
            values = np.asarray(getattr(self, name), dtype=float)
            if values.shape not in ((), (self.periods,)):
                raise InputError(
                    f"{self.name}: {name} has {values.size} values for {self.periods} periods"
                )
            object.__setattr__(self, name, _read_only(np.full(self.periods, values)))
        self.fleet  # noqa: B018 - building it checks the units
        series = {name: getattr(self, name) for name in SERIES}
        refuse(
            [f"{self.name}, period {t + 1}: {message}" for t, _, message in series_faults(series)]
            + [
                f"{self.name}: {message}"
                for _, message in restriction_faults(self.restrictions, self.units, self.periods)
            ]
        )

    def __repr__(self) -> str:
        return f"<Case {self.name}: {len(self.units)} units, {self.periods} periods>"

    def __reduce__(self) -> tuple[Any, ...]:
        # Rebuilding keeps the arrays read-only and leaves the cached ones out of the pickle.
        return _rebuild, ({item.name: getattr(self, item.name) for item in fields(self)},)

    @property
    def periods(self) -> int:
        return len(self.demand)

    @property
    def shape(self) -> tuple[int, int]:
        """(units, periods): the shape of a schedule's arrays."""
        return len(self.units), self.periods

    @cached_property
    def fleet(self) -> Fleet:
        return fleet_of(self.units)

    @cached_property
    def forced(self) -> np.ndarray:
        """For each unit and period: 1 if it must be on, 0 if it is out of service, else -1."""
        forced = np.full(self.shape, FREE, dtype=np.int8)
        forced[self.fleet.must_run] = ON
        for cells, restriction in self._restricted_cells():
            forced[cells] = OFF if restriction.status == "outage" else ON
        return _read_only(forced)

    @cached_property
    def fixed_power(self) -> np.ndarray:
        """For each unit and period: its fixed output, else NaN."""
        fixed = np.full(self.shape, np.nan)
        for cells, restriction in self._restricted_cells():
            if restriction.status == "fixed":
                fixed[cells] = restriction.power
        return _read_only(fixed)

    def _restricted_cells(self) -> Iterator[tuple[tuple[int, slice], Restriction]]:
        index = {unit.name: i for i, unit in enumerate(self.units)}
        for restriction in self.restrictions:
            yield (
                (index[restriction.unit], slice(restriction.first - 1, restriction.last)),
                restriction,
            )


def _rebuild(values: dict[str, Any]) -> Case:
    return Case(**values)


def _read_only(array: np.ndarray) -> np.ndarray:
    array.flags.writeable = False
    return array


def series_faults(series: Mapping[str, np.ndarray]) -> Iterator[tuple[int, str, str]]:
    """What is wrong with the series, as (period from 0, field, message)."""
    for name, values in series.items():
        for t in np.flatnonzero(~((values >= 0) & (values <= LARGEST_VALUE))):
            yield int(t), name, f"{name} is {values[t]:g}; it must be a finite number, 0 or more"
    low, high = series["renewable_min"], series["renewable_max"]
    for t in np.flatnonzero(low > high):
        yield (
            int(t),
            "renewable_min",
            f"renewable_min {low[t]:g} is above renewable_max {high[t]:g}; correct one",
        )


def restriction_faults(
    restrictions: tuple[Restriction, ...], units: tuple[Unit, ...], periods: int
) -> Iterator[tuple[int, str]]:
    """What is wrong with the restrictions, as (index, message)."""
    by_name = {unit.name: unit for unit in units} if restrictions else {}
    earlier: dict[str, list[Restriction]] = {}
    for index, item in enumerate(restrictions):
        unit = by_name.get(item.unit)
        if unit is None:
            yield index, f"there is no unit {item.unit!r}. {suggest(item.unit, by_name)}"
        elif item.status not in get_args(Status):
            yield index, f"unknown status {item.status!r}. {suggest(item.status, get_args(Status))}"
        elif not 1 <= item.first <= item.last <= periods:
            yield (
                index,
                f"{item.unit}: periods {item.first} to {item.last} must lie in order within 1 to {periods}",
            )
        elif item.status == "fixed" and (
            item.power is None or not unit.pmin <= item.power <= unit.pmax
        ):
            yield (
                index,
                f"{item.unit}: a fixed output needs a power from {unit.pmin:g} to {unit.pmax:g} MW",
            )
        elif any(_contradict(item, other) for other in earlier.setdefault(item.unit, [])):
            yield (
                index,
                f"{item.unit}: periods {item.first} to {item.last} overlap a span that says otherwise",
            )
        else:
            earlier[item.unit].append(item)


def _contradict(a: Restriction, b: Restriction) -> bool:
    if a.first > b.last or b.first > a.last:
        return False
    return (a.status == "outage") != (b.status == "outage") or (
        a.status == b.status == "fixed" and a.power != b.power
    )


def case_to_json(case: Case) -> str:
    """The whole case, without loss. Numbers are floats, so that 1 and 1.0 give one text."""
    data = {
        "name": case.name,
        "reserve_rule": case.reserve_rule,
        "units": [vars(unit) for unit in case.units],
        "restrictions": [vars(restriction) for restriction in case.restrictions],
        **{name: getattr(case, name).tolist() for name in SERIES},
    }
    return json.dumps(
        json.loads(json.dumps(data, default=lambda number: number.item()), parse_int=float)
    )


def case_from_json(text: str) -> Case:
    def number(digits: str) -> float:
        value = float(digits)
        return int(value) if value.is_integer() else value

    data = json.loads(text, parse_float=number)
    data["units"] = tuple(Unit(**unit) for unit in data["units"])
    data["restrictions"] = tuple(Restriction(**restriction) for restriction in data["restrictions"])
    return Case(**data)


def case_digest(case: Case) -> str:
    return hashlib.sha256(case_to_json(case).encode()).hexdigest()[:20]
