"""Settles the columns of cost in the table of units, above all what `a` and `c` mean.

Some papers write a + bP + cP², and others aP² + bP + c.
"""

from typing import NamedTuple

import numpy as np

from scenarios.errors import notices
from scenarios.files.options import CostOrder
from scenarios.files.tables.cells.measures import CONSTANT, QUADRATIC, money
from scenarios.files.tables.columns.table import Table

# The sizes settle the order only if a typical constant is above this bound, every quadratic
# coefficient is below it, and the typical ones are this many times apart.
SIZE_BOUND = 5
SIZE_RATIO = 100

_FIELD_OF_LETTER: dict[CostOrder, dict[str, str]] = {
    "constant-first": {"a": "cost_const", "c": "cost_quad"},
    "quadratic-first": {"a": "cost_quad", "c": "cost_const"},
}
_FORMULAS: dict[CostOrder, str] = {
    "constant-first": "a + b·P + c·P²",
    "quadratic-first": "a·P² + b·P + c",
}
_ORDER_BY_EXPONENT: dict[str, dict[int, CostOrder]] = {
    "a": {CONSTANT: "constant-first", QUADRATIC: "quadratic-first"},
    "c": {CONSTANT: "quadratic-first", QUADRATIC: "constant-first"},
}


class _Finding(NamedTuple):
    """The order of the coefficients, or None if nothing shows it, and why."""

    order: CostOrder | None
    reason: str


def settle_costs(table: Table) -> bool:
    """Give the columns `a` and `c` their fields, and check that costs are in one currency.

    Returns:
        False if the meaning of `a` or `c` stays open, so that the units cannot be read.
    """
    source = table.sheet.source
    _check_one_currency(table)
    if "a" in table.columns or "c" in table.columns:
        order, reason = _find_order(table)
        if order is None:
            table.faults.append(
                f"{source}: {reason}. Give --cost-order "
                "constant-first (a + bP + cP²) or quadratic-first (aP² + bP + c)"
            )
            return False
        _rename_letters(table, order)
        notices.warning(f"{source}: cost is taken as {_FORMULAS[order]} ({order}), {reason}.")

    absent = [field for field in ("cost_const", "cost_quad") if field not in table.columns]
    if absent:
        notices.warning(f"{source}: no column gives {' or '.join(absent)}, so that is taken as 0.")
    return True


def _check_one_currency(table: Table) -> None:
    costs = [money(column.measure) for column in table.columns.values()]
    currencies = {cost.currency for cost in costs if cost and cost.currency}
    if len(currencies) > 1:
        table.faults.append(
            f"{table.sheet.source}: costs are in {' and '.join(sorted(currencies))}; "
            "convert them to one currency"
        )


def _rename_letters(table: Table, order: CostOrder) -> None:
    for letter, field in _FIELD_OF_LETTER[order].items():
        column = table.columns.pop(letter, None)
        if column is None:
            continue
        if field in table.columns:
            table.faults.append(
                f"{table.sheet.source}: {column.header!r} and {table.columns[field].header!r} "
                f"both mean {field}; remove one"
            )
        else:
            table.columns[field] = column


def _find_order(table: Table) -> _Finding:
    """Go by the user's word, or else by the stated measures, or else by the sizes."""
    if table.options.cost_order:
        # If the stated measures disagree, converting the columns says so.
        return _Finding(table.options.cost_order, "as asked")

    for letter, orders in _ORDER_BY_EXPONENT.items():
        cost = money(table.columns[letter].measure) if letter in table.columns else None
        if cost and cost.exponent in orders:
            return _Finding(orders[cost.exponent], "by the stated units")

    if "a" not in table.columns or "c" not in table.columns:
        return _Finding(
            None,
            "only one of a and c is there, and it may be the constant or the quadratic coefficient",
        )

    # The faults of these cells are reported later, when they are read as what they mean.
    quiet = Table(table.sheet, table.all_columns, table.rows, table.options, faults=[])
    a = _sizes(quiet, "a")
    c = _sizes(quiet, "c")
    if _sizes_fit(constant=a, quadratic=c):
        return _Finding("constant-first", "by the sizes of a and c")
    if _sizes_fit(constant=c, quadratic=a):
        return _Finding("quadratic-first", "by the sizes of a and c")
    return _Finding(
        None, "neither units nor sizes show whether a or c is the quadratic coefficient"
    )


def _sizes(table: Table, letter: str) -> np.ndarray:
    """The magnitudes in a column as they are written, and 0 where a cell is empty or faulty."""
    column = table.columns[letter]._replace(measure="")
    return np.nan_to_num(np.abs(table.numbers(column, "$/h")))


def _sizes_fit(constant: np.ndarray, quadratic: np.ndarray) -> bool:
    least_constant = max(SIZE_BOUND, SIZE_RATIO * np.median(quadratic))
    return bool(np.median(constant) >= least_constant and quadratic.max() < SIZE_BOUND)
