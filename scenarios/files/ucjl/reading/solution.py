"""Reads a solution in the JSON format of UnitCommitment.jl, of any version."""

from collections.abc import Collection, Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from scenarios.case import Case
from scenarios.components.profiled import ProfiledUnits
from scenarios.components.storage import Storage
from scenarios.components.things import names_of
from scenarios.errors import notices, some_of, suggest
from scenarios.files.json_file import read_json
from scenarios.files.ucjl.keys import DECISIONS, FURTHER_ARRAYS
from scenarios.files.ucjl.names import Names, names_in
from scenarios.files.ucjl.reading.entry import Entry
from scenarios.records import stacked
from scenarios.schedule import Schedule
from scenarios.verdict import SYSTEM_TOLERANCE_MW, UNIT_TOLERANCE_MW

_VIRTUAL = "Virtual: Cleared (MW)"
_DECISION_KEYS = [key for keys in DECISIONS.values() for key in keys]
_WORKED_OUT = {
    "Switch on",
    "Switch off",
    "Thermal production cost ($)",
    "Production cost ($)",
    "Startup cost ($)",
    "Shutdown cost ($)",
    "Profiled production cost ($)",
    "Net injection (MW)",
    "Line flow (MW)",
    "Line overflow (MW)",
    "Spinning reserve shortfall (MW)",
    "Reserve shortfall (MW)",
    "Is charging",
    "Is discharging",
    "Storage charging cost ($)",
    "Storage discharging cost ($)",
    "Summary",
}
"""What follows from the decisions. The validator works it out again."""
_GROUPS = (
    *("Bus", "LMP", "Thermal", "Branch", "Interface"),
    *("Price-sensitive load", "Virtual", "Profiled", "Storage", "Reserve"),
)
"""Version 0.5 begins each key with one of these, and has dozens that follow from the decisions."""


def is_solution(content: Any) -> bool:
    """Whether parsed JSON has a solution's commitment or outputs, itself or in a scenario."""
    if not isinstance(content, dict) or "thermal_generators" in content:
        return False
    parts = [content, *(part for part in content.values() if isinstance(part, dict))]
    return any(key in part for part in parts for key in DECISIONS["on"] + DECISIONS["power"])


def read_solution(path: Path, case: Case) -> Schedule:
    """The schedule in a file, gzipped or not. A key or a name that is missing counts as zeros.

    Raises:
        InputError: It holds no solution, names what the case lacks, or has a wrong length.
    """
    solution = _only_scenario(Entry("", str(path), read_json(path), case.periods))
    names = names_in(case)
    on = _flags(_part(solution, "on"), case.unit_names)
    power = _rows(_part(solution, "power"), case.unit_names)
    arrays = {
        "awards": _awards(_part(solution, "awards"), case, names),
        "profiled": _rows(_part(solution, "profiled"), names.profiled, names.renewables),
        "served": _rows(_part(solution, "served"), names.bids),
        "shed": _rows(_part(solution, "shed"), names.buses),
        "charge": _rows(_part(solution, "charge"), names.storage),
        "discharge": _rows(_part(solution, "discharge"), names.storage),
        "link_flow": _rows(_part(solution, "link_flow"), names.links),
    }
    arrays["level"] = _levels(_part(solution, "level"), case, arrays)
    _add_virtual(solution.part(_VIRTUAL), case, names, arrays)

    shapes = case.array_shapes
    others = {name: shape for name, shape in shapes.items() if name not in arrays}
    arrays |= _further_arrays(solution.part(FURTHER_ARRAYS), others)
    if "shed" not in shapes and np.abs(arrays["shed"]).max() > UNIT_TOLERANCE_MW:
        notices.warning(f"{path} curtails load, which {case.name} does not allow; it is not used.")
    _name_missing_keys(solution, case, shapes)
    _name_unused_keys(solution)
    return Schedule(on, power, {name: arrays[name] for name in shapes})


def _only_scenario(root: Entry) -> Entry:
    keys = root.keys()
    if not keys or any(map(root.has, _DECISION_KEYS)):
        return root
    parts = [root.part(key) for key in keys if isinstance(root.value(key), dict)]
    scenarios = [part for part in parts if any(map(part.has, _DECISION_KEYS))]
    if not scenarios:
        raise root.fault(
            "it holds no solution; give 'Is on' and 'Thermal production (MW)', "
            "each with a list for each unit"
        )
    if len(scenarios) > 1:
        raise root.fault(f"it holds {len(scenarios):,} scenarios; keep only one")
    return scenarios[0]


def _part(solution: Entry, array: str) -> Entry:
    """The object that holds an array, under whichever of its keys."""
    keys = list(filter(solution.has, DECISIONS[array])) or [DECISIONS[array][0]]
    if len(keys) > 1:
        raise solution.fault(f"{keys[0]!r} and {keys[1]!r} mean the same; remove one")
    return solution.part(keys[0])


def _require_known(part: Entry, names: Sequence[str], worked_out: str | None = None) -> None:
    known = {*names, worked_out}
    given = part.keys()
    if unknown := [name for name in given if name not in known]:
        hint = suggest(unknown[0], names)
        raise part.fault(f"the case has no {some_of([repr(name) for name in unknown])}. {hint}")


def _row(part: Entry, name: str) -> np.ndarray:
    return np.asarray(part.as_series(name, part.one_for_each_period(name, part.value(name))))


def _rows(part: Entry, names: Sequence[str], worked_out: str | None = None) -> np.ndarray:
    """A row for each name. The part may also hold `worked_out`, which a schedule does not state."""
    _require_known(part, names, worked_out)
    rows = np.zeros((len(names), part.periods))
    for row, name in zip(rows, names, strict=True):
        if part.has(name):
            row[:] = _row(part, name)
    return rows


def _flags(part: Entry, names: Sequence[str]) -> np.ndarray:
    """A solver's binaries may miss 0 and 1 by its tolerance."""
    _require_known(part, names)
    values = np.zeros((len(names), part.periods))
    for row, name in zip(values, names, strict=True):
        if part.has(name):
            given = part.one_for_each_period(name, part.value(name))
            row[:] = part.as_series(name, [int(on) if on in (0, 1) else on for on in given])
    on = values > 0.5
    for i, t in np.argwhere(np.abs(values - on) > UNIT_TOLERANCE_MW)[:1]:
        raise part.wrong(names[i], f"0 or 1 in time step {t + 1}", float(values[i, t]))
    return on


def _awards(part: Entry, case: Case, names: Names) -> np.ndarray:
    awards = np.zeros((len(names.reserves), *case.shape))
    if not any(isinstance(part.value(key), list) for key in part.keys()):  # noqa: SIM118
        _require_known(part, names.reserves, names.own_reserve)
        for rows, name in zip(awards, names.reserves, strict=True):
            rows[:] = _rows(part.part(name), case.unit_names)
        return awards
    # Up to version 0.2 there is one reserve, so the units stand directly under the key.
    if len(names.reserves) > 1:
        raise part.fault("the case has several reserves; list the units under each reserve's name")
    awards[:] = _rows(part, case.unit_names)
    return awards


def _levels(part: Entry, case: Case, arrays: Mapping[str, np.ndarray]) -> np.ndarray:
    """From the rates, except where they leave the levels open: with an inflow or a cycle."""
    storage = case.component(Storage)
    units = storage.units if storage else ()
    given = _rows(part, names_of(units))
    if not units:
        return given

    def field(name: str) -> np.ndarray:
        return stacked(units, name, case.periods)

    stored = arrays["charge"] * field("charge_efficiency")
    drawn = arrays["discharge"] / field("discharge_efficiency")
    gain = case.period_hours * (stored - drawn + field("inflow"))
    kept = 1 - field("loss")
    levels = np.zeros(given.shape)
    level = np.array([unit.initial_level for unit in units], dtype=float)
    for t in range(case.periods):
        level = kept[:, t] * level + gain[:, t]
        levels[:, t] = level

    astray = []
    for i, unit in enumerate(units):
        if not part.has(unit.name):
            continue
        if unit.cyclic or np.any(unit.inflow):
            levels[i] = given[i]
        elif np.abs(levels[i] - given[i]).max() > SYSTEM_TOLERANCE_MW:
            astray.append(unit.name)
    if astray:
        notices.warning(
            f"{part.place}: levels that do not follow from the rates are worked out again: "
            f"{some_of(astray)}."
        )
    return levels


def _add_virtual(part: Entry, case: Case, names: Names, arrays: Mapping[str, np.ndarray]) -> None:
    """A case holds its virtual transactions as profiled units, bids and links."""
    profiled = case.component(ProfiledUnits)
    kinds = {
        "profiled": names_of(profiled.units) if profiled else [],
        "served": names.bids,
        "link_flow": names.links,
    }
    _require_known(part, [name for kind in kinds.values() for name in kind])
    for array, kind in kinds.items():
        for row, name in zip(arrays[array], kind, strict=True):
            if name in part.asked:
                raise part.fault(f"{name!r} names several things in the case; rename one in both")
            if part.has(name):
                row[:] = _row(part, name)


def _further_arrays(part: Entry, shapes: Mapping[str, tuple[int, ...]]) -> dict[str, np.ndarray]:
    _require_known(part, list(shapes))
    arrays = {}
    for name, shape in shapes.items():
        given = part.value(name, np.zeros(shape))
        wrong = f"numbers in the shape {shape}"
        try:
            arrays[name] = np.array(given, dtype=float)
        except (TypeError, ValueError):
            raise part.wrong(name, wrong, given) from None
        if arrays[name].shape != shape:
            raise part.wrong(name, wrong, given)
    return arrays


def _name_missing_keys(solution: Entry, case: Case, arrays: Collection[str]) -> None:
    """Only those of the `arrays` that the case has, and that nothing else in the file gives."""
    needed = {"on", "power", *arrays}
    storage = case.component(Storage)
    if storage and not any(unit.cyclic or np.any(unit.inflow) for unit in storage.units):
        needed.remove("level")
    if solution.has(_VIRTUAL):
        virtual = set(solution.part(_VIRTUAL).keys())
        names = names_in(case)
        kinds = {"profiled": names.profiled, "served": names.bids, "link_flow": names.links}
        needed -= {array for array, kind in kinds.items() if virtual.issuperset(kind)}
    missing = [
        repr(keys[0])
        for array, keys in DECISIONS.items()
        if array in needed and not any(map(solution.has, keys))
    ]
    if missing:
        notices.warning(
            f"{solution.place}: these keys are missing, and count as zeros: {', '.join(missing)}."
        )


def _name_unused_keys(solution: Entry) -> None:
    unused = [
        key
        for key in solution.unasked()
        if solution.value(key) and key not in _WORKED_OUT and key.split(":")[0] not in _GROUPS
    ]
    if unused:
        keys = some_of([repr(key) for key in unused])
        hint = suggest(unused[0], [spellings[0] for spellings in DECISIONS.values()])
        notices.warning(f"{solution.place}: these keys are not used: {keys}. {hint}")
