"""Reads the JSON format of pglib-uc, the IEEE PES benchmark library."""

import json
from pathlib import Path
from typing import Annotated, Any, TypeVar

import numpy as np
from pydantic import BaseModel, ConfigDict, Field, ValidationError

from scenarios.case import Case, series_faults
from scenarios.errors import InputError, notices, refuse, suggest
from scenarios.limits import MOST_TABLE_CELLS, read_bounded, require_size, too_large
from scenarios.unit import Unit, unit_faults


class _Strict(BaseModel):
    model_config = ConfigDict(strict=True, allow_inf_nan=False, extra="allow")


_Flag = Annotated[float, Field(strict=False, ge=0, le=1, multiple_of=1)]
_Periods = Annotated[float, Field(ge=0, le=1_000_000, multiple_of=1)]


Item = TypeVar("Item")
# One fault for each list: a huge list of faulty entries must not become a huge list of errors.
_List = Annotated[list[Item], Field(fail_fast=True)]


class _Step(_Strict):
    lag: _Periods
    cost: float


class _Point(_Strict):
    mw: float
    cost: float


class _Thermal(_Strict):
    must_run: _Flag
    power_output_minimum: float
    power_output_maximum: float
    ramp_up_limit: float
    ramp_down_limit: float
    ramp_startup_limit: float
    ramp_shutdown_limit: float
    time_up_minimum: _Periods
    time_down_minimum: _Periods
    power_output_t0: float
    unit_on_t0: _Flag
    time_up_t0: _Periods
    time_down_t0: _Periods
    startup: _List[_Step]
    piecewise_production: Annotated[_List[_Point], Field(min_length=1)]


class _Renewable(_Strict):
    power_output_minimum: _List[float]
    power_output_maximum: _List[float]


class _File(_Strict):
    time_periods: Annotated[_Periods, Field(ge=1)]
    demand: _List[float]
    reserves: _List[float]
    thermal_generators: Annotated[dict[str, _Thermal], Field(min_length=1)]
    renewable_generators: dict[str, _Renewable]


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


def read_pglib(path: Path) -> Case:
    content = _read_json(path)
    for key in ("thermal_generators", "renewable_generators"):
        if isinstance(content, dict) and isinstance(content.get(key), dict):
            require_size(path, len(content[key]), 1)
    try:
        data = _File.model_validate(content)
    except ValidationError as error:
        refuse([f"{path}: {_describe(problem)}" for problem in error.errors(include_url=False)])
        raise
    require_size(path, len(data.thermal_generators), int(data.time_periods))
    _name_unknown_keys(path, data)
    units = tuple(_unit(name, generator) for name, generator in data.thermal_generators.items())
    series = _series(path, data)
    refuse(
        [
            f"{path}: generator {unit.name}, key {_KEY_OF_FIELD.get(field, field)}: {message}"
            for unit in units
            for field, message in unit_faults(unit)
        ]
        + [f"{path}: period {t + 1}: {message}" for t, _, message in series_faults(series)]
    )
    return Case(name=path.name.removesuffix(".gz").removesuffix(".json"), units=units, **series)


def _read_json(path: Path) -> Any:
    def without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
        found: dict[str, Any] = {}
        for key, value in pairs:
            if key in found:
                raise InputError(
                    f"{path}: the key {key!r} appears twice in one object; rename or remove one"
                )
            found[key] = value
        return found

    content = read_bounded(path)
    if sum(map(content.count, (b",", b"[", b"{"))) > MOST_TABLE_CELLS:
        raise too_large(path)
    try:
        return json.loads(content, object_pairs_hook=without_repeats, parse_int=float)
    except (UnicodeError, RecursionError):
        raise InputError(
            f"{path} is not pglib-uc JSON: it is not UTF-8, or is nested too deeply"
        ) from None
    except json.JSONDecodeError as error:
        raise InputError(
            f"{path}, line {error.lineno}, column {error.colno}: not valid JSON ({error.msg})"
        ) from None


def _describe(problem: Any) -> str:
    place = list(problem["loc"])
    owner = ""
    if len(place) > 1 and place[0] in ("thermal_generators", "renewable_generators"):
        owner, place = f"generator {place[1]}: ", place[2:]
    key = "".join(f"[{part}]" if isinstance(part, int) else f".{part}" for part in place).lstrip(
        "."
    )
    if problem["type"] == "missing":
        return f"{owner}the key {key} is missing; add it, or check its spelling"
    if problem["type"] == "model_type":
        return f"{owner}{key or 'the content'} must be a JSON object in the pglib-uc format"
    return f"{owner}key {key}: {problem['msg'].lower()}, not {str(problem['input'])[:40]!r}"


def _name_unknown_keys(path: Path, data: _File) -> None:
    in_generators = {
        key for g in data.thermal_generators.values() for key in g.model_extra or ()
    } - {"name"}
    for keys, model in ((in_generators, _Thermal), (data.model_extra or {}, _File)):
        for key in sorted(keys):
            notices.warning(
                f"{path}: the key {key!r} is not used. {suggest(key, model.model_fields)}"
            )


def _unit(name: str, g: _Thermal) -> Unit:
    return Unit(
        name=name,
        pmin=g.power_output_minimum,
        pmax=g.power_output_maximum,
        cost_points=tuple((point.mw, point.cost) for point in g.piecewise_production),
        startup_costs=tuple((int(step.lag), step.cost) for step in g.startup),
        min_up=int(g.time_up_minimum),
        min_down=int(g.time_down_minimum),
        initial_status=int(g.time_up_t0 if g.unit_on_t0 else -g.time_down_t0),
        initial_power=g.power_output_t0 if g.unit_on_t0 else None,
        ramp_up=g.ramp_up_limit,
        ramp_down=g.ramp_down_limit,
        # The library's model ramps the output above pmin, so its ramps cap these two limits as well.
        startup_limit=min(g.ramp_startup_limit, g.power_output_minimum + g.ramp_up_limit),
        shutdown_limit=min(g.ramp_shutdown_limit, g.power_output_minimum + g.ramp_down_limit),
        must_run=bool(g.must_run),
    )


def _series(path: Path, data: _File) -> dict[str, Any]:
    periods, plants = int(data.time_periods), data.renewable_generators
    lists = {"demand": data.demand, "reserves": data.reserves}
    for name, plant in plants.items():
        lists |= {
            f"generator {name}, key {key}": getattr(plant, key) for key in _Renewable.model_fields
        }
    refuse(
        [
            f"{path}: {place} has {len(values)} values, but time_periods is {periods}"
            for place, values in lists.items()
            if len(values) != periods
        ]
    )
    return {
        "demand": np.array(data.demand),
        "reserve": np.array(data.reserves),
        "renewable_min": sum(
            (np.array(p.power_output_minimum) for p in plants.values()), np.zeros(periods)
        ),
        "renewable_max": sum(
            (np.array(p.power_output_maximum) for p in plants.values()), np.zeros(periods)
        ),
    }
