"""Records as JSON, in the one spelling from which a case's digest is taken.

A field at its default is left out, so a record can gain a field and keep its digests. A default
must therefore never change. The fields of the first release are the exception: its digests
covered them all, so they are always written.
"""

import json
from dataclasses import MISSING, fields, is_dataclass
from functools import cache
from types import NoneType, UnionType
from typing import Any, Union, get_args, get_origin

import numpy as np

from scenarios.components.component import Component
from scenarios.components.registry import component_type
from scenarios.errors import InputError
from scenarios.records import Varying, field_types

# By class, in the order written. This is history: never add to it, or every digest changes.
_ALWAYS_WRITTEN = {
    "Case": (
        *("name", "reserve_rule", "units", "restrictions"),
        *("demand", "reserve", "losses", "renewable_min", "renewable_max"),
    ),
    "Unit": (
        *("name", "pmin", "pmax", "cost_const", "cost_linear", "cost_quad"),
        *("valve_amplitude", "valve_frequency", "cost_points", "startup_costs", "shutdown_cost"),
        *("min_up", "min_down", "initial_status", "initial_power"),
        *("ramp_up", "ramp_down", "startup_limit", "shutdown_limit", "must_run"),
    ),
    "Restriction": ("unit", "status", "first", "last", "power"),
}


def to_json(value: Any) -> str:
    """The value without loss. Numbers are floats, so that 1 and 1.0 give one text."""
    text = json.dumps(value, default=_plain)
    return json.dumps(json.loads(text, parse_int=float))


def _plain(value: Any) -> Any:
    """What stands in JSON for a record, or for one of numpy's arrays or numbers."""
    if not is_dataclass(value):
        return value.tolist()
    record_type: Any = type(value)
    data = {name: getattr(value, name) for name in _always_written(record_type)}
    if isinstance(value, Component):
        data["kind"] = value.kind
    for name, default in _other_defaults(record_type).items():
        held = getattr(value, name)
        if not _is_default(held, default):
            data[name] = held
    return data


@cache
def _always_written(record_type: Any) -> tuple[str, ...]:
    for ancestor in record_type.__mro__:
        if ancestor.__name__ in _ALWAYS_WRITTEN:
            return _ALWAYS_WRITTEN[ancestor.__name__]
    return ()


@cache
def _other_defaults(record_type: Any) -> dict[str, Any]:
    """The other fields' defaults, or MISSING. Sorted, so that moving a field changes nothing."""
    defaults = {}
    for field in fields(record_type):
        if field.name not in _always_written(record_type):
            factory = field.default_factory
            defaults[field.name] = field.default if factory is MISSING else factory()
    return dict(sorted(defaults.items()))


def _is_default(value: Any, default: Any) -> bool:
    if value is default:
        return True
    if default is MISSING:
        return False
    if isinstance(value, np.ndarray):  # Its default is one number, which stands for every period.
        return bool((value == default).all())
    if isinstance(value, float) and isinstance(default, float):
        return repr(float(value)) == repr(default)
    return to_json(value) == to_json(default)


def from_json(text: str, record_type: type) -> Any:
    """The record that `to_json` wrote. A field that the text lacks takes its default.

    Raises:
        InputError: The text holds a field or a kind of component that this version lacks.
    """
    return _decoded(json.loads(text, parse_float=_whole_if_possible), record_type)


def _whole_if_possible(digits: str) -> float:
    value = float(digits)
    return int(value) if value.is_integer() else value


def _decoded(value: Any, hint: Any) -> Any:
    """A value of JSON as the type that its field is annotated with."""
    if not isinstance(value, list | dict):
        return value
    if hint == Varying:
        hint = np.ndarray
    elif get_origin(hint) in (Union, UnionType):
        hint = next(option for option in get_args(hint) if option is not NoneType)
    if isinstance(value, dict):
        return _record(value, hint)
    if hint is np.ndarray:
        return np.array(value, dtype=float)
    member_hint = next(iter(get_args(hint)), None)
    return tuple(_decoded(member, member_hint) for member in value)


def _record(data: dict[str, Any], record_type: Any) -> Any:
    if record_type is Component:
        record_type = component_type(data.pop("kind"))
    hints = field_types(record_type)
    unknown = sorted(data.keys() - hints.keys())
    if unknown:
        raise InputError(
            f"the stored case gives a {record_type.__name__} the field {unknown[0]!r}, "
            "which this version of uclab lacks; upgrade uclab"
        )
    return record_type(**{name: _decoded(value, hints[name]) for name, value in data.items()})
