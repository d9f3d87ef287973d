"""A trial's nodal prices and binding lines in brief, for the console and for JSON."""

from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from scenarios.components.component import Table


@dataclass(frozen=True)
class NodalPrice:
    """The price per MWh at one bus in one period."""

    price: float
    bus: str
    period: int

    def __str__(self) -> str:
        return f"{self.price:z,.2f} ({self.bus}, period {self.period})"


@dataclass(frozen=True)
class PriceRange:
    """The lowest and the highest of all nodal prices."""

    lowest: NodalPrice
    highest: NodalPrice

    def __str__(self) -> str:
        return f"from {self.lowest} to {self.highest}"


@dataclass(frozen=True)
class BindingLine:
    """A line that binds in some `periods`. The rest tells of its highest shadow price."""

    line: str
    periods: int
    shadow_price: float
    period: int
    outage: str | None

    def __str__(self) -> str:
        when = f"period {self.period}"
        if self.outage:
            when += f", after the loss of {self.outage}"
        price = f"shadow price up to {self.shadow_price:,.2f}"
        return f"{self.line}: {self.periods:,} period(s), {price} ({when})"


def price_range(tables: Mapping[str, Table]) -> PriceRange | None:
    """None if the trial has no nodal prices."""
    columns = _columns(tables.get("nodal_prices", {}), price=float, bus=str, period=int)
    if columns is None:
        return None
    prices, buses, periods = columns
    known = np.flatnonzero(np.isfinite(prices))
    if not len(known):
        return None

    def price_in(row: np.intp) -> NodalPrice:
        return NodalPrice(float(prices[row]), str(buses[row]), int(periods[row]))

    return PriceRange(
        price_in(known[prices[known].argmin()]), price_in(known[prices[known].argmax()])
    )


def binding_lines(tables: Mapping[str, Table]) -> list[BindingLine] | None:
    """By the falling sum of their shadow prices. None if the trial does not say which bind."""
    table = tables.get("binding_lines", {})
    columns = _columns(table, line=str, shadow_price=float, period=int, outage=str)
    if columns is None:
        return None
    names, signed_prices, periods, outages = columns
    prices = np.abs(signed_prices)
    rows_of = defaultdict(list)
    for row in np.flatnonzero(np.isfinite(prices)):
        rows_of[str(names[row])].append(row)

    lines = []
    for name in sorted(rows_of, key=lambda name: -prices[rows_of[name]].sum()):
        rows = rows_of[name]
        peak = rows[prices[rows].argmax()]
        count = len(set(periods[rows]))
        outage = str(outages[peak]) or None
        lines.append(BindingLine(name, count, float(prices[peak]), int(periods[peak]), outage))
    return lines


def _columns(table: Table, **types: type) -> list[np.ndarray] | None:
    """None for a table of another form, since a user's algorithm may call any table so."""
    columns: list[np.ndarray]
    try:
        columns = [np.asarray(table[name], dtype=kind) for name, kind in types.items()]
    except (KeyError, TypeError, ValueError):
        return None
    is_even = all(column.shape == (columns[0].size,) for column in columns)
    return columns if is_even else None
