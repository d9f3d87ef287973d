"""Writes a schedule as a solution in the JSON format of UnitCommitment.jl."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np

from scenarios.case import Case
from scenarios.components.named_reserves import NamedReserves
from scenarios.components.network.network import Network
from scenarios.components.operation import Operation, operation_of
from scenarios.components.profiled import ProfiledUnits
from scenarios.components.renewables import Renewables
from scenarios.components.reserve import headroom
from scenarios.components.storage import Storage
from scenarios.components.things import names_of
from scenarios.errors import notices
from scenarios.files.json_file import is_within_limits, json_text, write_text
from scenarios.files.ucjl.keys import DECISIONS, FURTHER_ARRAYS
from scenarios.files.ucjl.names import Names, names_in
from scenarios.records import stacked
from scenarios.schedule import Schedule
from scenarios.verdict import UNIT_TOLERANCE_MW

Sections = dict[str, dict[str, Any]]


def write_solution(case: Case, schedule: Schedule, path: Path) -> None:
    """Write a schedule of any case under the keys of version 0.4. A .gz file is gzipped.

    The names are those that `write_ucjl` gives the same case.

    Raises:
        InputError: The schedule does not have the case's form, or the file cannot be written.
    """
    operation = operation_of(case, schedule)
    names = names_in(case)
    decisions = _decisions(case, operation, names)
    consequences = {
        **_thermal_consequences(case, operation),
        **_profiled_costs(case, operation, names),
        **_flows(case, operation, names),
        **_reserve_shortfalls(case, operation, names),
        **_storage_consequences(case, operation, names),
    }
    text = json_text(decisions | consequences)
    if not is_within_limits(text):
        text = json_text(decisions)
        remark = "" if is_within_limits(text) else " Even so, it is larger than uclab reads."
        notices.warning(f"{path}: to keep it small, costs and flows are left out.{remark}")
    write_text(path, text)


def _by_name(names: Sequence[str], rows: np.ndarray) -> dict[str, list[float]]:
    # Adding 0.0 makes floats of flags, as the format has them, and 0.0 of -0.0.
    return dict(zip(names, (rows + 0.0).tolist(), strict=True))


def _decisions(case: Case, operation: Operation, names: Names) -> Sections:
    arrays = {
        "on": operation.on,
        "power": operation.power,
        "shed": np.zeros((len(names.buses), case.periods)),
        **operation.arrays,
    }
    names_of_rows: dict[str, Sequence[str]] = {
        "on": case.unit_names,
        "power": case.unit_names,
        "profiled": names.profiled,
        "served": names.bids,
        "shed": names.buses,
        **dict.fromkeys(("charge", "discharge", "level"), names.storage),
        "link_flow": names.links,
    }
    parts: Sections = {
        array: _by_name(rows, arrays[array]) for array, rows in names_of_rows.items() if rows
    }
    if names.renewables:
        output = _renewable_output(case, operation)
        parts.setdefault("profiled", {})[names.renewables] = output.tolist()
    if awards := _awards(case, operation, names):
        parts["awards"] = awards

    sections = {DECISIONS[array][0]: part for array, part in parts.items()}
    further = {name: array.tolist() for name, array in arrays.items() if name not in DECISIONS}
    return sections | {FURTHER_ARRAYS: further} if further else sections


def _unmet_demand(case: Case, operation: Operation) -> np.ndarray:
    """What is left for the renewables."""
    unmet = case.demand + case.losses
    for component in case.all_components:
        if not isinstance(component, Renewables):
            unmet = unmet - component.injection(case, operation).most
    return unmet


def _renewable_output(case: Case, operation: Operation) -> np.ndarray:
    return _unmet_demand(case, operation).clip(case.renewable_min, case.renewable_max)


def _awards(case: Case, operation: Operation, names: Names) -> Sections:
    """A unit that is not eligible is listed only if it holds some all the same."""
    awards = {}
    if named := case.component(NamedReserves):
        held = operation.arrays["awards"]
        is_listed = named.eligible(case) | held.any(axis=2)
        for k, name in enumerate(names.reserves):
            units = [case.unit_names[i] for i in np.flatnonzero(is_listed[k])]
            awards[name] = _by_name(units, held[k, is_listed[k]])
    if names.own_reserve:
        awards[names.own_reserve] = _by_name(case.unit_names, _own_awards(case, operation))
    return awards


def _own_awards(case: Case, operation: Operation) -> np.ndarray:
    """A schedule does not say who holds the case's own reserve: it is shared out by headroom."""
    spare = headroom(case, operation)
    if "awards" in operation.arrays:
        spare = (spare - operation.arrays["awards"].sum(axis=0)).clip(0)
    total = spare.sum(axis=0)
    share = np.divide(case.reserve, total, out=np.ones(case.periods), where=total > case.reserve)
    return spare * share


def _thermal_consequences(case: Case, operation: Operation) -> Sections:
    fleet = case.fleet
    fuel = fleet.fuel_cost(operation.power)
    for row, variation in case.varied_units.items():
        fuel[row] = variation.fuel_cost(operation.power[row])
    startup = np.zeros(case.shape)
    started, _ = operation.starts.nonzero()
    startup[operation.starts] = fleet.startup_cost(started, operation.spell[operation.starts])
    arrays = {
        "Switch on": operation.starts,
        "Switch off": operation.stops,
        "Thermal production cost ($)": fuel * operation.on,
        "Startup cost ($)": startup,
    }
    if fleet.shutdown_cost.any():
        arrays["Shutdown cost ($)"] = fleet.shutdown_cost[:, None] * operation.stops
    return {key: _by_name(case.unit_names, rows) for key, rows in arrays.items()}


def _profiled_costs(case: Case, operation: Operation, names: Names) -> Sections:
    costs = {}
    if profiled := case.component(ProfiledUnits):
        price = stacked(profiled.units, "cost", case.periods)
        costs = _by_name(names.profiled, price * operation.arrays["profiled"])
    if names.renewables:
        costs[names.renewables] = [0.0] * case.periods
    return {"Profiled production cost ($)": costs} if costs else {}


def _flows(case: Case, operation: Operation, names: Names) -> Sections:
    network = case.component(Network)
    if network is None:
        surplus = _renewable_output(case, operation) - _unmet_demand(case, operation)
        return {"Net injection (MW)": _by_name(names.buses, surplus[None])}
    injection = network.bus_injections(case, operation)
    sections = {"Net injection (MW)": _by_name(names.buses, injection)}
    if lines := names_of(network.lines):
        flows = network.power_flow.flows(injection, network.cutoffs)
        sections["Line flow (MW)"] = _by_name(lines, flows)
        sections["Line overflow (MW)"] = _by_name(lines, network.overflow(flows).size)
    return sections


def _reserve_shortfalls(case: Case, operation: Operation, names: Names) -> Sections:
    shortfalls = {}
    if named := case.component(NamedReserves):
        held = operation.arrays["awards"].sum(axis=1)
        missing = stacked(named.reserves, "amount", case.periods) - held
        shortfalls = _by_name(names.reserves, missing.clip(0))
    if names.own_reserve:
        missing = case.reserve - _own_awards(case, operation).sum(axis=0)
        shortfalls[names.own_reserve] = missing.clip(0).tolist()
    return {"Spinning reserve shortfall (MW)": shortfalls} if shortfalls else {}


def _storage_consequences(case: Case, operation: Operation, names: Names) -> Sections:
    storage = case.component(Storage)
    if storage is None:
        return {}
    sections = {}
    for array, doing in (("charge", "charging"), ("discharge", "discharging")):
        rate = operation.arrays[array]
        price = stacked(storage.units, f"{array}_cost", case.periods)
        sections[f"Is {doing}"] = _by_name(names.storage, rate > UNIT_TOLERANCE_MW)
        sections[f"Storage {doing} cost ($)"] = _by_name(names.storage, price * rate)
    return sections
