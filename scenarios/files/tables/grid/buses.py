"""Reads the buses, and makes their loads agree with the demand."""

import numpy as np

from scenarios.components.network.faults import LOAD_ROUNDING, LOAD_ROUNDING_MW
from scenarios.components.network.parts import Bus
from scenarios.errors import InputError, megawatts, some_of, suggest
from scenarios.files.tables.cells.measures import PERCENT, conversion_to
from scenarios.files.tables.columns.recognition import Column
from scenarios.files.tables.columns.table import Table
from scenarios.files.tables.grid.figures import figures_of, times_profile
from scenarios.files.tables.grid.lists import unique_names
from scenarios.files.tables.grid.series import Profiles
from scenarios.files.tables.load import demand_by_zone
from scenarios.files.tables.zones import TOTAL_TOLERANCE
from scenarios.limits import require_grid_size


class Buses:
    """What the table of buses says, before the demand is known.

    Attributes:
        names: In the order of the rows.
        give_loads: Whether the table has loads or shares. If not, the load table has the parts.
    """

    def __init__(self, table: Table, profiles: Profiles) -> None:
        column = table.columns.get("load")
        if column and _is_in_shares(column) and "share" not in table.columns:
            table.take(column, "share")
        self._table = table
        self.names = unique_names(table)
        self.give_loads = bool({"load", "share"} & table.columns.keys())
        self._loads = times_profile(table, "load", figures_of(table, "load", profiles), profiles)
        self._shares = np.array([share or 0.0 for share in figures_of(table, "share")])

    def alone(self, periods: int | None) -> tuple[tuple[Bus, ...], np.ndarray]:
        """The buses and their demand, in a case without a load table."""
        if periods is None or self._shares.any() or not self.give_loads:
            raise InputError(
                f"{self._table.sheet.source}: nothing gives the demand in each period. "
                "Add a table named load, or let each bus's load name a profile"
            )
        loads = self._stated(periods)
        return self._buses(loads), loads.sum(axis=0)

    def beside(self, load: Table, demand: np.ndarray) -> tuple[tuple[Bus, ...], np.ndarray]:
        """The buses, and the demand that their loads add up to."""
        loads = self._stated(len(demand)) if self.give_loads else self._zones(load, demand)
        if self._shares.any():
            loads += self._shared(demand - loads.sum(axis=0))
        total = loads.sum(axis=0)
        missed = np.abs(total - demand)
        if (missed <= LOAD_ROUNDING_MW + LOAD_ROUNDING * np.abs(loads).sum(axis=0)).all():
            return self._buses(loads), demand
        for t in np.flatnonzero(missed > TOTAL_TOLERANCE * demand)[:1]:
            column = self._table.columns.get("load") or self._table.columns["share"]
            raise InputError(
                f"{self._table.sheet.source}: in period {t + 1} the loads add up to "
                f"{megawatts(total[t])}, but {load.sheet.source} has {megawatts(demand[t])}. "
                f"Correct one, or give {column.option('share')} to spread the demand by them"
            )
        self._table.guess(
            f"the loads miss the demand by up to {megawatts(missed.max())}, "
            "and their sum takes its place"
        )
        return self._buses(loads), total

    def _stated(self, periods: int) -> np.ndarray:
        require_grid_size(self._table.sheet.source, len(self.names), 0, periods)
        loads = np.zeros((len(self.names), periods))
        for row, load in enumerate(self._loads):
            if load is not None:
                loads[row] = load
        return loads

    def _shared(self, rest: np.ndarray) -> np.ndarray:
        whole = self._shares.sum()
        if not np.isclose(whole, [1, PERCENT], rtol=TOTAL_TOLERANCE).any():
            self._table.guess(f"the shares add up to {whole:g}, and are scaled to add up to 1")
        if (rest < -LOAD_ROUNDING_MW).any():
            self._table.fault(
                f"in period {rest.argmin() + 1} the loads alone are above the demand, which "
                "leaves the shares less than nothing; correct them"
            )
        return rest * self._shares[:, None] / whole

    def _zones(self, load: Table, demand: np.ndarray) -> np.ndarray:
        """The load table's columns or rows, where each is named after a bus."""
        loads = self._stated(len(demand))
        if len(self.names) == 1:
            return loads + demand
        rows = {name: row for row, name in enumerate(self.names)}
        zones = demand_by_zone(load, rows)
        strangers = [zone for zone in zones if zone not in rows]
        if len(strangers) == len(zones):
            raise InputError(
                f"{self._table.sheet.source}: nothing says where the demand is. Add a column "
                f"share or load, or give {load.sheet.source} a column for each bus that has load"
            )
        if strangers:
            raise InputError(
                f"{load.sheet.source}: there is no bus {some_of(list(map(repr, strangers)))}. "
                f"{suggest(strangers[0], rows)}"
            )
        for zone, series in zones.items():
            loads[rows[zone]] = series
        return loads

    def _buses(self, loads: np.ndarray) -> tuple[Bus, ...]:
        named = zip(self.names, loads, strict=True)
        return tuple(Bus(name=name, load=load) for name, load in named)


def _is_in_shares(column: Column) -> bool:
    """As under the header "load (%)"."""
    return bool(column.measure) and conversion_to("share", column.measure) is not None
