"""What format 1 lacks, and how that is made up for.

It knew a built-in case's bound only by the case's name, and its log files have no checksums.
"""

from functools import lru_cache
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.parquet as pq

from scenarios import InputError
from scenarios.families import Family
from scenarios.identity import problem_digest
from scenarios.known_bounds import known_bound, may_have_known_bound
from tracking.store.cases import stored_case
from tracking.store.manifest import Configuration, digest
from tracking.store.nested import flatten
from tracking.store.schema import SCHEMA, known_schema

_COST_PARTS = ["fuel_cost", "startup_cost", "shutdown_cost"]
_COST_ROUNDING = 1e-12
_STATUSES = {"ok", "infeasible", "timeout", "error"}
_EQUALLY_LONG = [("on", "power"), ("curve_seconds", "curve_cost")]
_RANDOM_PARTS = ("load_error", "wind_error", "outages")

CHECKED_COLUMNS = [
    "trial_id",
    "configuration",
    "scenario",
    "trial",
    "status",
    "cost",
    *_COST_PARTS,
    "other_costs",
]
"""What `check_rows` needs."""


def upgrade_manifest(content: dict[str, Any], folder: Path) -> dict[str, Any]:
    """Give each configuration the digest and the known bounds of its stored case's data."""
    facts: dict[tuple, dict[str, Any]] = {}
    upgraded = []
    for configuration in content["configurations"]:
        key = (configuration["case_id"], configuration["role"], configuration["scenarios"])
        if key not in facts:
            facts[key] = _facts_of_case(configuration, content["family"], folder)
        upgraded.append(configuration | facts[key])
    return content | {"configurations": upgraded}


def _facts_of_case(
    configuration: dict[str, Any], family: dict[str, Any] | None, folder: Path
) -> dict[str, Any]:
    case_id = configuration["case_id"]
    try:
        problem, bound = _problem_and_bound(folder, case_id)
    except InputError:
        # The study must still open, for a run to rewrite the case. What needs the case says so.
        return {}
    facts: dict[str, Any] = {"problem": problem}
    if configuration["role"] in ("reference", "held"):
        return facts
    if family and configuration["scenarios"]:
        bounds = _scenario_bounds(folder, case_id, family, configuration["scenarios"])
        return facts | {"scenario_bounds": bounds}
    return facts | {"known_bound": bound}


@lru_cache(maxsize=4096)
def _problem_and_bound(folder: Path, case_id: str) -> tuple[str, float | None]:
    case = stored_case(folder, case_id)
    return problem_digest(case), known_bound(case)


def _scenario_bounds(
    folder: Path, case_id: str, family: dict[str, Any], count: int
) -> list[tuple[int, float]]:
    """Those of the levels that are a built-in case. Random draws are not searched."""
    case = stored_case(folder, case_id)
    if any(family.get(part) for part in _RANDOM_PARTS) or not may_have_known_bound(case):
        return []
    levels = Family(**family)
    bounds = [(number, known_bound(levels.scenario(case, number))) for number in range(count)]
    return [(number, bound) for number, bound in bounds if bound is not None]


def identity(configuration: Configuration, seed: int | None) -> str:
    """The `id` that format 1 gave a configuration without scenarios.

    `seed` is None for a deterministic method.
    """
    return digest(
        [
            configuration.case_id,
            configuration.code,
            configuration.version,
            configuration.settings,
            configuration.time_limit,
            False if seed is None else [seed],
        ]
    )


def check_columns(names: list[str]) -> None:
    """Raise ValueError if a name looks garbled. An older file has fewer, and a newer one more."""
    missing = set(SCHEMA.names) - set(names)
    unknown = set(names) - set(known_schema().names)
    if missing and unknown:
        raise ValueError(f"it has a column {min(unknown)!r}, and lacks {min(missing)!r}")


def check_rows(rows: pa.Table) -> None:
    """Raise ValueError if a row contradicts itself. Its numbers and its cost are stored twice."""
    if not set(pc.unique(rows["status"]).to_pylist()) <= _STATUSES:
        raise ValueError("it is damaged: a trial has an unknown status")

    parts = [rows[name].cast(pa.string()) for name in ("configuration", "scenario", "trial")]
    scenario_and_trial = pc.binary_join_element_wise(*parts, "-")
    trial_alone = pc.binary_join_element_wise(parts[0], parts[-1], "-")
    ids = pc.coalesce(scenario_and_trial, trial_alone)
    if not pc.all(pc.equal(ids, rows["trial_id"]).fill_null(False), min_count=0).as_py():
        raise ValueError("it is damaged: a trial's numbers do not match its trial_id")

    thermal = rows.filter(pc.is_null(rows["other_costs"]))
    priced = thermal.select(["cost", *_COST_PARTS]).drop_null()
    with np.errstate(all="ignore"):
        total = sum(priced[name].to_numpy() for name in _COST_PARTS)
        agree = np.allclose(priced["cost"].to_numpy(), total, rtol=_COST_ROUNDING, atol=0)
    if not agree:
        raise ValueError("it is damaged: a trial's cost is not the sum of its parts")


def check_nested(rows: pa.Table) -> None:
    """Raise ValueError if lists do not pair up, or if a table inside a row cannot be read."""
    present = set(rows.column_names)
    for one, other in _EQUALLY_LONG:
        if {one, other} <= present:
            lengths = pc.list_value_length(rows[one])
            if not lengths.equals(pc.list_value_length(rows[other])):
                raise ValueError(f"it is damaged: {one} and {other} differ in length")
    if "tables" in present:
        _, entries = flatten(rows["tables"])
        for content in entries.field("value").to_pylist():
            inner = pq.ParquetFile(pa.BufferReader(content or b"")).read(use_threads=False)
            inner.validate(full=True)
