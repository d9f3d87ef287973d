"""Reads a case in the JSON format of pglib-uc."""

from collections.abc import Iterable
from pathlib import Path
from typing import Any

import numpy as np
from pydantic import ValidationError

from scenarios.case import Case, series_faults
from scenarios.components.thermal.faults import unit_faults
from scenarios.components.thermal.unit import Unit
from scenarios.errors import notices, refuse, some_of, suggest
from scenarios.files.foreign import format_of_json, not_read
from scenarios.files.json_file import read_json
from scenarios.files.pglib.schema import Document, Renewable, Thermal
from scenarios.limits import require_size

MOST_KEYS_EXPLAINED = 2
QUOTED_CHARACTERS = 40
"""How much of a faulty value a message repeats."""

_GENERATOR_GROUPS = ("thermal_generators", "renewable_generators")
_KEY_OF_FIELD = {
    "pmin": "power_output_minimum",
    "pmax": "power_output_maximum",
    "ramp_up": "ramp_up_limit",
    "ramp_down": "ramp_down_limit",
    "startup_limit": "ramp_startup_limit",
    "shutdown_limit": "ramp_shutdown_limit",
    "initial_power": "power_output_t0",
    "initial_status": "time_up_t0 or time_down_t0",
    "cost_points": "piecewise_production",
    "startup_costs": "startup",
}


def read_pglib(path: Path, content: Any = None) -> Case:
    """Read a file, gzipped or not. Its renewable generators are summed into one.

    Args:
        path: The file.
        content: What `read_json` gave for it, if it has been parsed already.

    Raises:
        InputError: It is not a sound case in this format. The faults are named by their keys.
    """
    document = _read_document(path, read_json(path) if content is None else content)
    _name_unknown_keys(path, document)
    _require_full_series(path, document)
    units = tuple(_unit(name, thermal) for name, thermal in document.thermal_generators.items())
    series = _series(document)

    faults = []
    for unit in units:
        for field, message in unit_faults(unit):
            key = _KEY_OF_FIELD.get(field, field)
            faults.append(f"{path}: generator {unit.name}, key {key}: {message}")
    for period, _, message in series_faults(series):
        faults.append(f"{path}: period {period + 1}: {message}")
    refuse(faults)
    return Case(name=path.name.removesuffix(".gz").removesuffix(".json"), units=units, **series)


def _read_document(path: Path, content: Any) -> Document:
    if other_format := format_of_json(content):
        raise not_read(path, other_format)
    # Count the generators first, since each faulty one adds to the list of errors.
    for group in _GENERATOR_GROUPS:
        if isinstance(content, dict) and isinstance(content.get(group), dict):
            require_size(path, len(content[group]), 1)
    try:
        document = Document.model_validate(content)
    except ValidationError as error:
        refuse([f"{path}: {_describe(problem)}" for problem in error.errors(include_url=False)])
        raise
    require_size(path, len(document.thermal_generators), int(document.time_periods))
    return document


def _describe(problem: Any) -> str:
    """One of pydantic's errors in our own words."""
    location = problem["loc"]
    owner = ""
    if len(location) > 1 and location[0] in _GENERATOR_GROUPS:
        _group, generator, *location = location
        owner = f"generator {generator}: "
    parts = [f"[{part}]" if isinstance(part, int) else f".{part}" for part in location]
    key = "".join(parts).lstrip(".")

    if problem["type"] == "missing":
        return f"{owner}the key {key} is missing; add it, or check its spelling"
    if problem["type"] == "model_type":
        return f"{owner}{key or 'the content'} must be a JSON object in the pglib-uc format"
    given = str(problem["input"])[:QUOTED_CHARACTERS]
    return f"{owner}key {key}: {problem['msg'].lower()}, not {given!r}"


def _name_unknown_keys(path: Path, document: Document) -> None:
    def warn(unknown: Iterable[str], known: Iterable[str]) -> None:
        keys = sorted(unknown)
        for key in keys[:MOST_KEYS_EXPLAINED]:
            notices.warning(f"{path}: the key {key!r} is not used. {suggest(key, known)}")
        if others := keys[MOST_KEYS_EXPLAINED:]:
            notices.warning(f"{path}: nor are the keys {some_of(others)}.")

    in_generators: set[str] = set()
    for thermal in document.thermal_generators.values():
        in_generators.update(thermal.model_extra or ())
    in_generators.discard("name")  # It repeats the key under which the generator stands.
    warn(in_generators, Thermal.model_fields)
    warn(document.model_extra or (), Document.model_fields)


def _require_full_series(path: Path, document: Document) -> None:
    lists = {"demand": document.demand, "reserves": document.reserves}
    for name, plant in document.renewable_generators.items():
        for key in Renewable.model_fields:
            lists[f"generator {name}, key {key}"] = getattr(plant, key)
    periods = int(document.time_periods)
    faults = [
        f"{path}: {place} has {len(values)} values, but time_periods is {periods}"
        for place, values in lists.items()
        if len(values) != periods
    ]
    refuse(faults)


def _unit(name: str, thermal: Thermal) -> Unit:
    pmin = thermal.power_output_minimum
    return Unit(
        name=name,
        pmin=pmin,
        pmax=thermal.power_output_maximum,
        cost_points=tuple((point.mw, point.cost) for point in thermal.piecewise_production),
        startup_costs=tuple((int(step.lag), step.cost) for step in thermal.startup),
        min_up=int(thermal.time_up_minimum),
        min_down=int(thermal.time_down_minimum),
        initial_status=int(thermal.time_up_t0 if thermal.unit_on_t0 else -thermal.time_down_t0),
        initial_power=thermal.power_output_t0 if thermal.unit_on_t0 else None,
        ramp_up=thermal.ramp_up_limit,
        ramp_down=thermal.ramp_down_limit,
        # The library's model ramps the output above pmin, so its ramps cap these limits as well.
        startup_limit=min(thermal.ramp_startup_limit, pmin + thermal.ramp_up_limit),
        shutdown_limit=min(thermal.ramp_shutdown_limit, pmin + thermal.ramp_down_limit),
        must_run=bool(thermal.must_run),
    )


def _series(document: Document) -> dict[str, Any]:
    renewable_min = np.zeros(int(document.time_periods))
    renewable_max = np.zeros(int(document.time_periods))
    for plant in document.renewable_generators.values():
        renewable_min += plant.power_output_minimum
        renewable_max += plant.power_output_maximum
    return {
        "demand": np.array(document.demand),
        "reserve": np.array(document.reserves),
        "renewable_min": renewable_min,
        "renewable_max": renewable_max,
    }
