"""Finds each unit's fuel price: in a column of its own, or by its fuel's name in another table."""

from collections.abc import Callable

import numpy as np

from scenarios.errors import suggest
from scenarios.files.fields import simplified
from scenarios.files.tables.columns.claims import check_columns, settle_claims
from scenarios.files.tables.columns.recognition import Column
from scenarios.files.tables.columns.table import Table

FindFuels = Callable[[], Table | None]
"""Reads the case's table of fuels, if it has one. It is called only if that is needed."""

_NO_FUEL = ("", "none", "na")


class FuelPrices:
    """The prices of the units' fuels, whose measure may be left open until they are read.

    Attributes:
        source: The table that holds them.
    """

    def __init__(self, units: Table, source: Table) -> None:
        self._units = units
        self.source = source

    @classmethod
    def of(cls, units: Table, find_fuels: FindFuels) -> "FuelPrices | None":
        if "fuel_price" in units.columns:
            units.leave_out("fuel")
            return cls(units, units)
        fuels = find_fuels() if "fuel" in units.columns else None
        if fuels is None:
            return None
        settle_claims(fuels)
        return cls(units, fuels) if check_columns(fuels) else None

    @property
    def column(self) -> Column:
        return self.source.columns["fuel_price"]

    def read(self, measure_if_none: str) -> np.ndarray:
        """In $/MMBtu for each unit; NaN for one that has none."""
        if not self.column.measure:
            self.source.take(self.column, "fuel_price", measure=measure_if_none)
            if not all(map(_states_measure, self.source.cells(self.column))):
                self.source.guess(f"{self.column.key!r} is taken to be in {measure_if_none}")
        prices = self.source.total("fuel_price")
        return prices if self.source is self._units else self._by_name(prices)

    def _by_name(self, prices: np.ndarray) -> np.ndarray:
        names = self.source.names("fuel")
        price_of: dict[str, float] = {}
        for row, name in enumerate(names):
            if simplified(name) in price_of:
                self.source.fault_in(row, "fuel", f"{name!r} has two prices; keep one")
            price_of[simplified(name)] = prices[row]

        fuels = self._units.names("fuel")
        for fuel in dict.fromkeys(fuels):
            if simplified(fuel) not in (*price_of, *_NO_FUEL):
                message = f"{self.source.sheet.source} has no price for {fuel!r}"
                self._units.fault_in(
                    fuels.index(fuel), "fuel", f"{message}. {suggest(fuel, names)}"
                )
        return np.array([price_of.get(simplified(fuel), 0.0) for fuel in fuels])


def _states_measure(cell: object) -> bool:
    return cell == "" or "/" in str(cell)
