"""From a trial's result to its row in the store."""

import io
import re
import socket
import time
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq

from runner.trials.trial import Result, failure
from tracking.store.manifest import Configuration
from tracking.store.schema import DERIVED_COLUMNS, SCHEMA

_HOST = socket.gethostname()
_TAKEN = {*SCHEMA.names, *DERIVED_COLUMNS}


def record_of(item: Configuration, member: int, result: Result) -> dict[str, Any]:
    try:
        extras = _extras(result)
    except Exception as error:  # They come straight from the algorithm, and may be anything.
        result, extras = failure(error, result.seconds), {}
    scenario, trial = item.numbers(member)
    record: dict[str, Any] = {
        "trial_id": item.trial_id(member),
        "configuration": item.id,
        "case": item.case,
        "algorithm": item.algorithm,
        "params": item.params_text,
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
    }
    if (verdict := result.verdict) and (schedule := result.schedule):
        record |= {
            "fuel_cost": verdict.fuel_cost,
            "startup_cost": verdict.startup_cost,
            "shutdown_cost": verdict.shutdown_cost,
            "violation_count": len(verdict.violations),
            "violations": [(v.rule.value, v.unit, v.period, v.amount) for v in verdict.violations],
            "on": schedule.on.T.ravel(),
            "power": schedule.power.T.ravel(),
        }
    return record | extras


def table_of(records: list[dict[str, Any]]) -> pa.Table:
    return pa.Table.from_pylist(records, SCHEMA)


def _storable(text: str | None) -> str | None:
    return text and text.encode(errors="replace").decode()


def _extras(result: Result) -> dict[str, Any]:
    if taken := _TAKEN & result.metrics.keys():
        raise ValueError(
            f"the metric name {taken.pop()!r} is a column of trials.parquet already; choose another"
        )
    tables = []
    for name, columns in result.tables.items():
        if not re.fullmatch(r"[a-z0-9_-]{1,60}", name):
            raise ValueError(
                f"the table name {name!r} becomes a file name: use only a-z, 0-9, _ and -"
            )
        content = io.BytesIO()
        pq.write_table(
            pa.table({str(key): np.asarray(values) for key, values in columns.items()}), content
        )
        tables.append((name, content.getvalue()))
    return {
        "metrics": [(_storable(name), value) for name, value in result.metrics.items()],
        "tables": tables,
    }
