"""Tells from an optimal basis, without solving again, whether a dual holds for a small change."""

import highspy
import numpy as np

from algorithms.kernels.highs.run import require_ok

ROUNDING = 1e-9


def duals_hold(highs: highspy.Highs, rows: np.ndarray, rise: float) -> np.ndarray:
    """For each row: whether the basis surely stays optimal if that row's bounds rise by so much.

    Costs do not change, so it does as long as every basic variable stays within its bounds.
    """
    holds = np.zeros(len(rows), dtype=bool)
    status, basic = highs.getBasicVariables()
    if status != highspy.HighsStatus.kOk:
        return holds  # HiGHS has kept no factors of its basis.

    # Rows are numbered from -1 downward, and a row's own variable is minus its activity.
    is_row = basic < 0
    position = np.where(is_row, highs.getNumCol() - 1 - basic, basic)
    direction = np.where(is_row, -1.0, 1.0)
    all_values, all_low, all_high = _values_and_bounds(highs)
    values = all_values[position]
    low = all_low[position]
    high = all_high[position]
    basic_rows = set(-1 - basic[is_row])
    for k, row in enumerate(rows):
        if row in basic_rows:  # Nothing moves, and the row must stay above its risen bound.
            own = highs.getNumCol() + row
            holds[k] = all_values[own] >= all_low[own] + rise
            continue
        status, response = highs.getBasisInverseCol(row)
        require_ok(status, "solve with its basis")
        moved = np.flatnonzero(response)
        new_values = values[moved] + rise * direction[moved] * response[moved]
        within = (new_values >= low[moved] - ROUNDING) & (new_values <= high[moved] + ROUNDING)
        holds[k] = within.all()
    return holds


def _values_and_bounds(highs: highspy.Highs) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Of all columns, and then of all rows."""
    columns = np.arange(highs.getNumCol(), dtype=np.int32)
    status, _, _, column_low, column_high, _ = highs.getCols(len(columns), columns)
    require_ok(status, "give its columns")
    rows = np.arange(highs.getNumRow(), dtype=np.int32)
    status, _, row_low, row_high, _ = highs.getRows(len(rows), rows)
    require_ok(status, "give its rows")
    solution = highs.getSolution()
    return (
        np.concatenate([solution.col_value, solution.row_value]),
        np.concatenate([column_low, row_low]),
        np.concatenate([column_high, row_high]),
    )
