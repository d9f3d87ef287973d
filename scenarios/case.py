"""A unit-commitment problem: units, what they must supply, and any further components."""

import hashlib
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field, fields
from datetime import datetime
from functools import cached_property, partial
from typing import TYPE_CHECKING, Any, TypeVar, get_args

import numpy as np

from scenarios.columns import column
from scenarios.components.component import Component
from scenarios.components.registry import KINDS
from scenarios.components.renewables import (
    MAXIMUM_COLUMN,
    MINIMUM_COLUMN,
    Renewables,
    crossed_limits,
)
from scenarios.components.reserve import RESERVE_COLUMN, Reserve, ReserveRule
from scenarios.components.thermal.fleet import Fleet, fleet_of
from scenarios.components.thermal.restrictions import (
    FREE,
    OFF,
    ON,
    Restriction,
    Status,
    restriction_faults,
)
from scenarios.components.thermal.rules import ThermalUnits
from scenarios.components.thermal.unit import Unit
from scenarios.components.thermal.variation import Variation, Variations
from scenarios.errors import InputError, notices, refuse, suggest
from scenarios.limits import LARGEST_VALUE, require_size
from scenarios.records import column_faults, read_only, series_names, with_series, zero_series
from scenarios.stored_form import from_json, to_json

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.figure import Figure

__all__ = [
    "DIGEST_LENGTH",
    "SERIES",
    "Case",
    "ReserveRule",
    "Restriction",
    "Status",
    "case_digest",
    "case_from_json",
    "case_to_json",
    "restriction_faults",
    "series_faults",
]

DIGEST_LENGTH = 20

Kind = TypeVar("Kind", bound=Component)

_IN_EVERY_CASE = (ThermalUnits(), Renewables(), Reserve())
_DEMAND_COLUMN = column("MW", "Demand")
_LOSSES_COLUMN = column("MW", "Losses, added to demand", if_absent="0")


@dataclass(frozen=True, eq=False, kw_only=True)
class Case:
    """An immutable, checked problem. `replace` and `replace_named` give changed copies.

    All arguments are keywords, and only `units` and `demand` are required. Each series is in MW
    and becomes a read-only array. Except in `demand`, one number stands for every period.

    Attributes:
        name: What messages and results call the case.
        units: The thermal units, in the order of a schedule's rows.
        demand: The demand in each period. Its length is the horizon.
        reserve: The spinning reserve that the units must hold.
        losses: Losses, which are added to the demand.
        renewable_min: The renewable output that must be taken.
        renewable_max: The renewable output that is available, at no cost.
        reserve_rule: What a unit holds as reserve: what its ramp, start-up and shut-down limits
            let it add ("deliverable"), the same without the shut-down limit ("reachable"), all
            its spare capacity ("capacity"), or that capacity up to one ramp ("ramp").
        restrictions: Outages, must-run spans and fixed outputs.
        components: Further kinds of thing, at most one object for each kind. They are kept in
            the order of their kinds' names.
        period_hours: The length of a period. The units' costs, ramps and times are for periods
            of this length already, so it only says what a price and an hour mean.
        start: When period 1 begins, such as "2020-07-05T00:00". It only names the periods.
        times: A text for each period, such as its timestamp. A case that is read from tables has
            those of its load, as they are written there. They only name the periods, in place of
            `start`. If there is not one for each period, they are dropped with a notice.

    Raises:
        InputError: The data are unsound, or past the limits of size. The message lists the faults.
    """

    name: str = "case"
    units: tuple[Unit, ...]
    demand: np.ndarray = field(metadata=_DEMAND_COLUMN)
    reserve: np.ndarray = field(default_factory=zero_series, metadata=RESERVE_COLUMN)
    losses: np.ndarray = field(default_factory=zero_series, metadata=_LOSSES_COLUMN)
    renewable_min: np.ndarray = field(default_factory=zero_series, metadata=MINIMUM_COLUMN)
    renewable_max: np.ndarray = field(default_factory=zero_series, metadata=MAXIMUM_COLUMN)
    reserve_rule: ReserveRule = "deliverable"
    restrictions: tuple[Restriction, ...] = ()
    components: tuple[Component, ...] = ()
    period_hours: float = 1.0
    start: str | None = None
    times: tuple[str, ...] = ()

    def __post_init__(self) -> None:
        object.__setattr__(self, "units", tuple(self.units))
        object.__setattr__(self, "restrictions", tuple(self.restrictions))
        _check_outline(self)
        object.__setattr__(self, "times", _fitted_times(self))
        for name in SERIES:
            object.__setattr__(self, name, _full_series(self, name, getattr(self, name)))
        object.__setattr__(self, "components", _fitted_components(self))
        self.fleet  # noqa: B018 - building it checks the units
        refuse(list(_own_faults(self)))
        # A component's checks may rely on the rest of the case being sound.
        refuse(list(_component_faults(self)))

    def __repr__(self) -> str:
        return f"<Case {self.name}: {len(self.units)} units, {self.periods} periods>"

    def _repr_html_(self) -> str:
        from scenarios.views.case_tables import case_html

        return case_html(self)

    def __reduce__(self) -> tuple[Any, ...]:
        # Rebuilding keeps the arrays read-only and leaves the cached ones out of the pickle.
        return _rebuild, ({each.name: getattr(self, each.name) for each in fields(self)},)

    def replace(self, **changes: Any) -> "Case":
        """A copy with other values in some fields, as in `case.replace(reserve="10%")`.

        On a network, a new demand is shared among the buses as the old one was. A new `start` or
        `period_hours` drops the old `times`. Nothing else follows a change.

        Args:
            **changes: New values, by the names of the attributes. `reserve` may also be a share
                of the demand, such as "10%", or an amount, such as "150MW".

        Returns:
            The new case, checked like any other.

        Raises:
            InputError: There is no such field, or the new case is unsound.
        """
        from scenarios.editing import with_fields

        return with_fields(self, changes)

    def replace_named(self, name: str, /, *, kind: str | None = None, **changes: Any) -> "Case":
        """A copy in which one thing differs, as in `case.replace_named("G3", pmax=100)`.

        If a bus's load changes, the case's demand changes by as much.

        Args:
            name: The name of a unit, store, line, bus, interface, link, bid or reserve.
            kind: Which table of `to_frame` lists it, such as "lines". It is needed only if things
                of two kinds have that name and those fields.
            **changes: New values, by the names of that thing's attributes.

        Returns:
            The new case, checked like any other.

        Raises:
            InputError: There is no such thing or field, or the new case is unsound.
        """
        from scenarios.editing import with_thing_changed

        return with_thing_changed(self, name, kind, changes)

    def to_frame(self, table: str = "units") -> "pd.DataFrame":
        """One of the case's tables, with a column for each field.

        Args:
            table: "units" or "periods"; or, if the case has any, "restrictions", "buses", "lines",
                "interfaces", "links", "storage", "profiled", "bids" or "reserves".

        Returns:
            A row for each thing or period. A field that varies in time has an array in its cell.

        Raises:
            InputError: The case has no such table.
        """
        from scenarios.views.case_tables import case_frame

        return case_frame(self, table)

    def plot(self) -> "Figure":
        """Draw the demand against the capacity, above the units in the order of their costs.

        Returns:
            A matplotlib figure. It shows itself in a notebook, and its `savefig` writes a file.
        """
        from scenarios.views.case_plot import case_figure

        return case_figure(self)

    @property
    def periods(self) -> int:
        """The number of periods."""
        return len(self.demand)

    @property
    def shape(self) -> tuple[int, int]:
        """The shape of a schedule's `on` and `power`, which is (units, periods)."""
        return len(self.units), self.periods

    @property
    def all_components(self) -> tuple[Component, ...]:
        """The thermal units, the renewables and the reserve, then the further components."""
        return _IN_EVERY_CASE + self.components

    @property
    def array_shapes(self) -> dict[str, tuple[int, ...]]:
        """The shape of each array that a schedule must bring for the further components."""
        shapes: dict[str, tuple[int, ...]] = {}
        for component in self.components:
            shapes |= component.array_shapes(self)
        return shapes

    def component(self, kind: type[Kind]) -> Kind | None:
        """One of the further components.

        Args:
            kind: Its class, such as `Network`.

        Returns:
            The component, or None if the case has none of that class.
        """
        return next((each for each in self.components if isinstance(each, kind)), None)

    @cached_property
    def varied_units(self) -> dict[int, Variation]:
        """For the row of each unit whose limits and costs vary in time, how they do."""
        variations = self.component(Variations)
        by_name = {each.unit: each for each in variations.units} if variations else {}
        return {i: by_name[name] for i, name in enumerate(self.unit_names) if name in by_name}

    @cached_property
    def output_limits(self) -> tuple[np.ndarray, np.ndarray]:
        """Each unit's least and most output when on, by period; in one column if none varies."""
        columns = self.periods if self.varied_units else 1
        pmin = np.repeat(self.fleet.pmin[:, None], columns, axis=1)
        pmax = np.repeat(self.fleet.pmax[:, None], columns, axis=1)
        for row, variation in self.varied_units.items():
            pmin[row] = variation.outputs[0]
            pmax[row] = variation.outputs[-1]
        return read_only(pmin), read_only(pmax)

    @cached_property
    def unit_names(self) -> tuple[str, ...]:
        """The units' names, in their order."""
        return tuple(unit.name for unit in self.units)

    @cached_property
    def fleet(self) -> Fleet:
        """The units' fields as arrays, such as `fleet.pmax`, with every default filled in."""
        return fleet_of(self.units)

    @cached_property
    def forced(self) -> np.ndarray:
        """For each unit and period: 1 if it must be on, 0 if it is out of service, else -1."""
        forced = np.full(self.shape, FREE, dtype=np.int8)
        forced[self.fleet.must_run] = ON
        for cells, restriction in self._restricted_cells():
            forced[cells] = OFF if restriction.status == "outage" else ON
        return read_only(forced)

    @cached_property
    def fixed_power(self) -> np.ndarray:
        """For each unit and period: its fixed output, else NaN."""
        fixed = np.full(self.shape, np.nan)
        for cells, restriction in self._restricted_cells():
            if restriction.status == "fixed":
                fixed[cells] = restriction.power
        return read_only(fixed)

    def _restricted_cells(self) -> Iterator[tuple[tuple[int, slice], Restriction]]:
        rows = {name: i for i, name in enumerate(self.unit_names)}
        for restriction in self.restrictions:
            periods = slice(restriction.first - 1, restriction.last)
            yield (rows[restriction.unit], periods), restriction


SERIES = series_names(Case)
"""The names of a case's own series."""


def _rebuild(values: dict[str, Any]) -> Case:
    return Case(**values)


def _check_outline(case: Case) -> None:
    if not case.units or np.ndim(case.demand) != 1 or not len(case.demand):
        raise InputError(
            f"{case.name}: a case needs at least one unit and a demand for at least one period"
        )
    require_size(case.name, *case.shape)
    if not 0 < case.period_hours <= LARGEST_VALUE:
        raise InputError(f"{case.name}: period_hours is {case.period_hours}; it must be above 0")
    rules = get_args(ReserveRule)
    if case.reserve_rule not in rules:
        raise InputError(
            f"unknown reserve rule {case.reserve_rule!r}. {suggest(case.reserve_rule, rules)}"
        )
    if case.start is not None:
        object.__setattr__(case, "start", _start_in_one_spelling(case.name, case.start))


def _start_in_one_spelling(name: str, start: object) -> str:
    try:
        return datetime.fromisoformat(str(start)).isoformat(timespec="minutes")
    except ValueError:
        raise InputError(f"{name}: start is {start!r}; write it as 2020-07-05T00:00") from None


def _fitted_times(case: Case) -> tuple[str, ...]:
    if isinstance(case.times, str) or not isinstance(case.times, Iterable | None):
        raise InputError(f"{case.name}: times is {case.times!r}; give one for each period")
    times = () if case.times is None else tuple(map(str, case.times))
    if len(times) in (0, case.periods):
        return times
    # It is no error, since `dataclasses.replace` hands on the old times with a new horizon.
    notices.warning(
        f"{case.name} has {len(times):,} times for {case.periods:,} periods, so they are dropped."
    )
    return ()


def _full_series(case: Case, name: str, given: Any) -> np.ndarray:
    values = np.asarray(given, dtype=float)
    if values.shape not in ((), (case.periods,)):
        raise InputError(f"{case.name}: {name} has {values.size} values for {case.periods} periods")
    return read_only(np.full(case.periods, values))


def _component_series(case: Case, kind: str, name: str, given: Any) -> np.ndarray:
    """Unlike the case's own, it may have a row for each of several things."""
    try:
        values = np.array(given, dtype=float)
    except (TypeError, ValueError):
        raise InputError(f"{case.name}: {kind}: {name} must be an array of numbers") from None
    if values.ndim > 1 and values.shape[-1] == case.periods:
        return read_only(values)
    if values.ndim > 1:
        shape = f"{name} has the shape {values.shape}"
        raise InputError(
            f"{case.name}: {kind}: {shape}; its last axis must have {case.periods} periods"
        )
    return _full_series(case, f"{kind}: {name}", values)


def _fitted_components(case: Case) -> tuple[Component, ...]:
    """Copies of the further components whose series span the horizon, in a fixed order."""
    fitted: dict[str, Component] = {}
    if isinstance(case.components, Component):
        raise InputError(f"{case.name}: components must be a list; put brackets around it")
    for component in case.components:
        if not isinstance(component, Component):
            holders = ", ".join(kind.__name__ for kind in KINDS)
            name = type(component).__name__
            raise InputError(
                f"{case.name}: {name} is no component; list it inside one of {holders}"
            )
        if type(component) not in KINDS:
            raise InputError(
                f"{case.name}: {type(component).__name__} is no known kind of component; "
                "list its class in scenarios/components/registry.py"
            )
        kind = component.kind
        if kind in fitted:
            raise InputError(f"{case.name} has {kind} twice among its components; merge the two")
        fitted[kind] = with_series(component, partial(_component_series, case, kind))
    return tuple(fitted[kind] for kind in sorted(fitted))


def _own_faults(case: Case) -> Iterator[str]:
    for t, _, message in series_faults({name: getattr(case, name) for name in SERIES}):
        yield f"{case.name}, period {t + 1}: {message}"
    for _, message in restriction_faults(case.restrictions, case.units, case.periods):
        yield f"{case.name}: {message}"


def _component_faults(case: Case) -> Iterator[str]:
    faults = [(each, fault) for each in case.components for fault in column_faults(each)]
    # One component's checks may read another's numbers.
    faults = faults or [(each, fault) for each in case.components for fault in each.faults(case)]
    for component, fault in faults:
        yield f"{case.name}: {component.kind}: {fault}"
    if faults:
        return
    array_names = [name for each in case.components for name in each.array_shapes(case)]
    for name, count in Counter(array_names).items():
        if count > 1:
            yield f"{case.name}: {count} components call their array {name!r}; rename all but one"


def series_faults(series: Mapping[str, np.ndarray]) -> Iterator[tuple[int, str, str]]:
    """What is wrong with a case's own series, as (period from 0, field, message)."""
    for name, values in series.items():
        allowed = (values >= 0) & (values <= LARGEST_VALUE)
        for t in np.flatnonzero(~allowed).tolist():
            yield t, name, f"{name} is {values[t]:g}; it must be a finite number, 0 or more"
    for t, message in crossed_limits(series["renewable_min"], series["renewable_max"]):
        yield t, "renewable_min", message


def case_to_json(case: Case) -> str:
    """The whole case, without loss."""
    return to_json(case)


def case_from_json(text: str) -> Case:
    """The case that `case_to_json` wrote, in this release or an earlier one."""
    case = from_json(text, Case)
    if not isinstance(case, Case):
        raise InputError("the text is JSON, but holds no case")
    return case


def case_digest(case: Case) -> str:
    """The case's identity. A field that the model gains counts only where it is not at default."""
    return hashlib.sha256(case_to_json(case).encode()).hexdigest()[:DIGEST_LENGTH]
