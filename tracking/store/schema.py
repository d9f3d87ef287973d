"""The stored form of a trial: one row that holds everything, and so is stored whole or not at all.

A file need not have these very columns. One that it lacks reads as empty, so a new column needs no
migration. One that this release does not know is carried along whenever its rows are rewritten.
"""

from collections.abc import Iterable

import pyarrow as pa

_VIOLATION = pa.struct(
    [("rule", pa.string()), ("unit", pa.string()), ("period", pa.int32()), ("amount", pa.float64())]
)

_SCALARS = {
    "trial_id": pa.string(),
    "configuration": pa.string(),
    "case": pa.string(),
    "algorithm": pa.string(),
    "params": pa.string(),
    "scenario": pa.int32(),
    "trial": pa.int32(),
    "status": pa.string(),
    "cost": pa.float64(),
    "lower_bound": pa.float64(),
    "seconds": pa.float64(),
    "fuel_cost": pa.float64(),
    "startup_cost": pa.float64(),
    "shutdown_cost": pa.float64(),
    "violation_count": pa.int32(),
    "proven_infeasible": pa.bool_(),
    "message": pa.string(),
    "traceback": pa.string(),
    "host": pa.string(),
    "finished": pa.timestamp("ms", "UTC"),
}
_NESTED = {
    "metrics": pa.map_(pa.string(), pa.float64()),
    "curve_seconds": pa.list_(pa.float64()),
    "curve_cost": pa.list_(pa.float64()),
    # `on` and `power` run period by period, and within a period unit by unit.
    "on": pa.list_(pa.bool_()),
    "power": pa.list_(pa.float64()),
    "violations": pa.list_(_VIOLATION),
    "tables": pa.map_(pa.string(), pa.binary()),  # Each is a Parquet file.
}

_ADDED = {
    "evaluations": pa.int64(),
    "curve_evaluations": pa.list_(pa.int64()),
    "output": pa.string(),
}
"""Format 1 has none of these, so a program's metric may have one of their names."""

SCHEMA = pa.schema(_SCALARS | _NESTED | _ADDED)
"""The columns that every file is written with."""

OPTIONAL_SCHEMA = pa.schema(
    {
        "other_costs": pa.map_(pa.string(), pa.float64()),
        "arrays": pa.map_(pa.string(), pa.binary()),  # Each is a .npy file.
        "caveat": pa.string(),
        # For each rule that the schedule breaks at a price, the most MW by which it does.
        "concessions": pa.map_(pa.string(), pa.float64()),
    }
)
"""The columns that a file has only if one of its trials needs them."""

SCALAR_COLUMNS = list(_SCALARS)

TRIAL_KEY = ["configuration", "scenario", "trial"]
"""Rows that agree in these are records of one trial."""

RECORD_KEY = [*TRIAL_KEY, "status", "finished", "host", "seconds", "cost", "lower_bound", "message"]
"""Rows that agree in these are copies of one record. Two runs of one trial are two records."""

ESSENTIAL_COLUMNS = ["trial_id", "configuration", "trial", "status"]
"""A file that lacks one of these is no log file."""

DERIVED_COLUMNS = [
    "bound",
    "gap",
    "profile",
    "load_scale",
    "reserve",
    "draw",
    "feasible",
    "errors",
    "to_target",
    "above",
]
"""Names that the tables add to a trial's row, and that no metric may take.

The list is closed, as a longer one would refuse programs that ran before. `column_names` settles a
clash with any later column.
"""

TAKEN_NAMES = frozenset([*_SCALARS, *_NESTED, *DERIVED_COLUMNS])
"""No metric may have one of these."""

LATE = "late:"
"""How the message of a trial begins whose answer came too late to count."""

FALSE_BOUND = "false bound:"
"""How the message of a trial begins whose own cost refutes its bound."""


def known_schema() -> pa.Schema:
    """Every column that this release can read."""
    return pa.schema([*SCHEMA, *OPTIONAL_SCHEMA])


def schema_holding(schemas: Iterable[pa.Schema]) -> pa.Schema:
    """`SCHEMA`, widened so that rows of any of these schemas lose nothing in it."""
    others = [schema for schema in schemas if not schema.equals(SCHEMA)]
    if not others:
        return SCHEMA
    return pa.unify_schemas([SCHEMA, *others], promote_options="permissive").remove_metadata()


def conform(table: pa.Table, schema: pa.Schema) -> pa.Table:
    """The table with just the schema's columns and types. A column that it lacks is empty."""
    if table.schema.equals(schema):
        return table
    present = set(table.column_names)
    columns = [
        table[field.name] if field.name in present else pa.nulls(len(table), field.type)
        for field in schema
    ]
    return pa.table(columns, names=schema.names).cast(schema)
