"""From a trial's result to its row in the store."""

import io
import re
import socket
import time
from collections.abc import Mapping
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq

from runner.trials.trial import Result, failure
from scenarios import Schedule, Verdict
from tracking.store.manifest import Configuration
from tracking.store.schema import OPTIONAL_SCHEMA, SCHEMA, TAKEN_NAMES

_HOST = socket.gethostname()
_TABLE_NAME = re.compile(r"[a-z0-9_-]{1,60}")


def record_of(
    configuration: Configuration, member: int, result: Result, output: str = ""
) -> dict[str, Any]:
    """The row of one of the configuration's members. A result that cannot be stored is an error."""
    try:
        extras = _extras(result)
    except Exception as error:  # They come straight from the algorithm, and may be anything.
        result = failure(error, result.seconds)
        extras = {}
    scenario, trial = configuration.numbers(member)
    record: dict[str, Any] = {
        "trial_id": configuration.trial_id(member),
        "configuration": configuration.id,
        "case": configuration.case,
        "algorithm": configuration.algorithm,
        "params": configuration.params_text,
        "scenario": scenario,
        "trial": trial,
        "status": result.status,
        "cost": result.cost,
        "lower_bound": result.lower_bound,
        "seconds": result.seconds,
        "proven_infeasible": result.proven_infeasible,
        "message": _storable(result.message),
        "traceback": _storable(result.traceback),
        "host": _HOST,
        "finished": int(time.time() * 1000),
        "curve_seconds": [seconds for seconds, _ in result.curve],
        "curve_cost": [cost for _, cost in result.curve],
        "curve_evaluations": result.curve_evaluations,
        "evaluations": result.evaluations,
        "output": _storable(output or None),
    }
    if result.verdict and result.schedule:
        record |= _judged_schedule(result.schedule, result.verdict)
    return record | extras


def table_of(records: list[dict[str, Any]]) -> pa.Table:
    """The records as a table, with only those optional columns that one of them needs."""
    schema = SCHEMA
    for field in OPTIONAL_SCHEMA:
        if any(field.name in record for record in records):
            schema = schema.append(field)
    return pa.Table.from_pylist(records, schema)


def _judged_schedule(schedule: Schedule, verdict: Verdict) -> dict[str, Any]:
    violations = [(one.rule.value, one.unit, one.period, one.amount) for one in verdict.violations]
    columns = {
        "fuel_cost": verdict.fuel_cost,
        "startup_cost": verdict.startup_cost,
        "shutdown_cost": verdict.shutdown_cost,
        "violation_count": len(violations),
        "violations": violations,
        "on": schedule.on.T.ravel(),
        "power": schedule.power.T.ravel(),
    }
    if verdict.other_costs:
        columns["other_costs"] = list(verdict.other_costs.items())
    if verdict.concessions:
        columns["caveat"] = _storable(verdict.caveat)
        columns["concessions"] = list(_worst_concessions(verdict).items())
    return columns


def _worst_concessions(verdict: Verdict) -> dict[str, float]:
    """By rule. The tables `shed`, `flows` and `reserves` have each place and period."""
    worst: dict[str, float] = {}
    for concession in verdict.concessions:
        rule = concession.rule.value
        worst[rule] = max(concession.amount, worst.get(rule, 0.0))
    return worst


def _storable(text: str | None) -> str | None:
    """Parquet holds only valid UTF-8."""
    return None if text is None else text.encode(errors="replace").decode()


def _extras(result: Result) -> dict[str, Any]:
    """The columns for what the algorithm has named itself: metrics, tables and arrays."""
    if taken := TAKEN_NAMES & result.metrics.keys():
        raise ValueError(
            f"the metric name {min(taken)!r} is a column of trials.parquet already; choose another"
        )
    extras: dict[str, Any] = {
        "metrics": [(_storable(name), value) for name, value in result.metrics.items()],
        "tables": [(name, _table_file(name, table)) for name, table in result.tables.items()],
    }
    if result.schedule and result.schedule.arrays:
        periods = result.schedule.on.shape[-1]
        extras["arrays"] = [
            (_storable(name), _array_file(name, np.asarray(values), periods))
            for name, values in result.schedule.arrays.items()
        ]
    return extras


def _table_file(name: str, columns: Mapping[str, Any]) -> bytes:
    if not _TABLE_NAME.fullmatch(name):
        raise ValueError(f"the table name {name!r} becomes a file name: use only a-z, 0-9, _ and -")
    table = pa.table({str(key): np.asarray(values) for key, values in columns.items()})
    content = io.BytesIO()
    pq.write_table(table, content)
    return content.getvalue()


def _array_file(name: str, values: np.ndarray, periods: int) -> bytes:
    if values.dtype.hasobject or values.shape[-1:] != (periods,):
        raise ValueError(
            f"the array {name!r} has shape {values.shape} and type {values.dtype}; "
            f"give numbers, with the {periods} periods on the last axis"
        )
    content = io.BytesIO()
    np.save(content, values, allow_pickle=False)
    return content.getvalue()
