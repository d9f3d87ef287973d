"""The stored form of a trial: one row that holds everything, so that it is stored whole or not at all."""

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
    "on": pa.list_(
        pa.bool_()
    ),  # This and `power` run period by period, and within a period unit by unit.
    "power": pa.list_(pa.float64()),
    "violations": pa.list_(_VIOLATION),
    "tables": pa.map_(pa.string(), pa.binary()),  # Each is a Parquet file.
}

FALSE_BOUND = "false bound:"
"""How the message of a trial begins whose own cost refutes its bound."""

SCALAR_COLUMNS = list(_SCALARS)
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
    "refutation",
    "false_bounds",
]
"""Names that the tables add to a trial's row, so no metric may take them."""
SCHEMA = pa.schema(_SCALARS | _NESTED)
