"""Copies of a case in which some fields differ, for `Case.replace` and `Case.replace_named`."""

from collections.abc import Mapping
from dataclasses import replace
from numbers import Real
from typing import Any, NamedTuple, get_args, get_origin

import numpy as np

from scenarios.adjust import with_reserve
from scenarios.case import SERIES, Case
from scenarios.components.bids import Bids
from scenarios.components.component import Component
from scenarios.components.links import Links
from scenarios.components.named_reserves import NamedReserves
from scenarios.components.network.network import Network
from scenarios.components.profiled import ProfiledUnits
from scenarios.components.storage import Storage
from scenarios.errors import InputError, refuse, suggest
from scenarios.records import Varying, field_types

QUOTED_CHARACTERS = 60


class Listing(NamedTuple):
    """Where a case keeps the named things of one kind."""

    holder: type[Component] | None
    """None for the case itself."""
    field: str


LISTINGS = {
    "units": Listing(None, "units"),
    "buses": Listing(Network, "buses"),
    "lines": Listing(Network, "lines"),
    "interfaces": Listing(Network, "interfaces"),
    "links": Listing(Links, "links"),
    "storage": Listing(Storage, "units"),
    "profiled": Listing(ProfiledUnits, "units"),
    "bids": Listing(Bids, "bids"),
    "reserves": Listing(NamedReserves, "reserves"),
}

_SET_BY_A_VARIATION = (
    *("pmin", "pmax", "cost_const", "cost_linear", "cost_quad"),
    *("valve_amplitude", "valve_frequency", "cost_points"),
)


def things_of(case: Case, kind: str) -> tuple[Any, ...]:
    """The things of one of the kinds in `LISTINGS`, if the case has any."""
    holder, field = LISTINGS[kind]
    return getattr(case.component(holder) if holder else case, field, ())


def with_fields(case: Case, changes: Mapping[str, Any]) -> Case:
    """See `Case.replace`."""
    changes = dict(changes)
    reserve = changes.pop("reserve") if isinstance(changes.get("reserve"), str) else None
    _refuse_fields_of_things(case, changes)
    changes = _checked(case.name, Case, changes)
    if isinstance(share := changes.get("reserve"), float) and 0 < share < 1:
        raise InputError(
            f"{case.name}: reserve is {share:g}, which would be MW; "
            f'give "{100 * share:g}%" or "{share:g}MW"'
        )
    if isinstance(changes.get("demand"), float):
        changes["demand"] = np.full(case.periods, changes["demand"])
    periods = np.size(changes.get("demand", case.demand))
    if len(changes.get("times", ())) not in (0, periods):
        raise InputError(
            f"{case.name}: times has {len(changes['times'])} values for {periods} periods"
        )
    if periods != case.periods or changes.keys() & {"start", "period_hours"}:
        changes.setdefault("times", ())
    if periods != case.periods:
        changes = _steady_series(case) | ({"reserve": 0.0} if reserve else {}) | changes
    elif "demand" in changes:
        changes.setdefault("components", _under_demand(case, changes["demand"]))
    changed = replace(case, **changes)
    return changed if reserve is None else with_reserve(changed, reserve)


def _refuse_fields_of_things(case: Case, changes: Mapping[str, Any]) -> None:
    for field in changes.keys() - field_types(Case).keys():
        for things in (things_of(case, kind) for kind in LISTINGS):
            if things and field in _fields_of(things[0]):
                raise InputError(
                    f"{case.name}: {field} is a field of a {type(things[0]).__name__}, not of the "
                    f"case; name one, as in replace_named({things[0].name!r}, {field}=...)"
                )


def _steady_series(case: Case) -> dict[str, Any]:
    """Each series that never changes, as one number, which suits any horizon."""
    series = {name: getattr(case, name) for name in SERIES}
    return {name: values[0] for name, values in series.items() if (values == values[0]).all()}


def _under_demand(case: Case, demand: np.ndarray) -> tuple[Component, ...]:
    ratio = np.divide(
        np.ravel(demand), case.demand, out=np.ones(case.periods), where=case.demand > 0
    )
    return tuple(component.with_demand(ratio) for component in case.components)


def with_thing_changed(case: Case, name: str, kind: str | None, changes: Mapping[str, Any]) -> Case:
    """See `Case.replace_named`."""
    kind, old = _thing_named(case, name, kind, changes)
    place = f"{case.name}: {name}"
    new = replace(old, **_checked(place, type(old), changes))
    things = tuple(new if thing is old else thing for thing in things_of(case, kind))
    holder, field = LISTINGS[kind]
    if holder is None:
        overruled = [each for each in changes if each in _SET_BY_A_VARIATION]
        if overruled and case.unit_names.index(name) in case.varied_units:
            raise InputError(
                f"{place} varies in time, so its Variation takes the place of {overruled[0]}; "
                "change that among the case's components"
            )
        return replace(case, units=things)

    components: list[Any] = list(case.components)
    position = components.index(case.component(holder))
    components[position] = replace(components[position], **{field: things})
    demand = case.demand
    if kind == "buses" and np.shape(new.load) in ((), (case.periods,)):
        demand = demand + (new.load - old.load)
    return replace(case, components=tuple(components), demand=demand)


def _thing_named(
    case: Case, name: str, kind: str | None, changes: Mapping[str, Any]
) -> tuple[str, Any]:
    """Its kind, and the thing. Among namesakes, the fields that are to change decide."""
    if kind is not None and kind not in LISTINGS:
        raise InputError(f"there is no kind {kind!r}. {suggest(kind, LISTINGS)}")
    kinds = [kind] if kind else LISTINGS
    things = [(each, thing) for each in kinds for thing in things_of(case, each)]
    found = [(each, thing) for each, thing in things if thing.name == name]
    if not found:
        among = f" among its {kind}" if kind else ""
        hint = suggest(name, [thing.name for _, thing in things])
        raise InputError(f"{case.name} has nothing named {name!r}{among}. {hint}")
    fitting = [(each, thing) for each, thing in found if changes.keys() <= _fields_of(thing)]
    if len(fitting) > 1:
        first, second, *_ = (each for each, _ in fitting)
        raise InputError(
            f"{case.name} has {name!r} among its {first} and among its {second}; "
            f"say which, as in kind={second!r}"
        )
    return (fitting or found)[0]


def _fields_of(thing: Any) -> set[str]:
    record_type: Any = type(thing)
    return set(field_types(record_type))


def _checked(place: str, record_type: Any, changes: Mapping[str, Any]) -> dict[str, Any]:
    """The changes in the forms that the fields hold. The case itself will check their values."""
    hints = field_types(record_type)
    checked = {}
    faults = []
    for field, value in changes.items():
        if field not in hints:
            faults.append(f"{place} has no field {field!r}. {suggest(field, hints)}")
            continue
        try:
            checked[field] = _in_form(value, hints[field])
        except _WrongForm as wanted:
            faults.append(f"{place}: {field} is {repr(value)[:QUOTED_CHARACTERS]}; give {wanted}")
    refuse(faults)
    return checked


class _WrongForm(Exception):
    """Its text says what is wanted."""


def _in_form(value: Any, hint: Any) -> Any:
    """The value as a field with this annotation holds it."""
    if type(None) in get_args(hint):
        is_missing = value is None or (isinstance(value, float) and np.isnan(value))
        return None if is_missing else _in_form(value, get_args(hint)[0])
    if hint in (Varying, np.ndarray):
        return _series(value)
    if get_origin(hint) is tuple:
        return _members(value, get_args(hint))
    if hint in (float, int, bool):
        if not isinstance(value, Real | np.bool_) or (hint is bool and value not in (0, 1)):
            raise _WrongForm("True or False" if hint is bool else "one number")
        return value
    if isinstance(hint, type) and hint is not str:
        if not isinstance(value, hint):
            raise _WrongForm(f"a list of objects of the class {hint.__name__}")
        return value
    if value is None or isinstance(value, list | tuple | dict | np.ndarray):
        raise _WrongForm("a text")
    return str(value)


def _series(value: Any) -> Varying:
    wanted = _WrongForm("a number, or one for each period")
    if value is None or isinstance(value, str):
        raise wanted
    try:
        numbers = np.array(value, dtype=float)
    except (TypeError, ValueError):
        raise wanted from None
    return numbers if numbers.ndim else float(numbers)


def _members(value: Any, hints: tuple[Any, ...]) -> tuple[Any, ...]:
    """A tuple of any length, or else a pair."""
    is_open = hints[-1] is Ellipsis
    wanted = _WrongForm("a list of pairs" if not is_open or get_args(hints[0]) else "a list")
    if isinstance(value, str | Mapping) or not np.iterable(value):
        raise wanted
    members = tuple(value)
    if is_open:
        return tuple(_in_form(member, hints[0]) for member in members)
    if len(members) != len(hints):
        raise wanted
    try:
        return tuple(map(_in_form, members, hints))
    except _WrongForm:
        raise wanted from None
