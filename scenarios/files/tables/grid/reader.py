"""Reads a grid's tables, in step with the units and the load, into the case's components."""

from collections.abc import Callable, Iterable
from functools import partial
from typing import Any

import numpy as np

from scenarios.components.component import Component
from scenarios.components.network.network import Network
from scenarios.components.network.parts import Bus, Interface, Line
from scenarios.components.network.topology import without_splitting_outages
from scenarios.components.profiled import ProfiledUnits
from scenarios.components.storage import Storage
from scenarios.components.thermal.unit import Unit
from scenarios.components.thermal.variation import Variations
from scenarios.files.fields import FIELDS_OF_GRID_ROLE, PLACED_UNIT_FIELDS, UNIT_FIELDS
from scenarios.files.options import ReadOptions, Target
from scenarios.files.tables.cells.sheets import Sheet
from scenarios.files.tables.columns.table import Table
from scenarios.files.tables.grid import thermal, things
from scenarios.files.tables.grid.buses import Buses
from scenarios.files.tables.grid.finding import NEED_BUSES
from scenarios.files.tables.grid.lists import open_list, require_known
from scenarios.files.tables.grid.network import line_names, read_interfaces, read_lines
from scenarios.files.tables.grid.series import Profiles
from scenarios.files.tables.reading import Reading
from scenarios.files.tables.roles import CASE_FILE
from scenarios.files.tables.units import TOO_LARGE, Setting

_READERS: dict[str, Callable[[Table, Profiles], Component | None]] = {
    "links": things.read_links,
    "storage": things.read_storage,
    "profiled": things.read_profiled_units,
    "bids": things.read_bids,
    "shedding": things.read_shedding,
}
_FIELDS_OF_BUSES = {
    **dict.fromkeys(("lines", "links"), ("source", "target")),
    **dict.fromkeys(("units", "storage", "profiled", "bids"), ("bus",)),
}


class GridTables:
    """One reading of them. Call the methods in their order here. A case may have none of them.

    Attributes:
        components: Those that have been read so far.
    """

    def __init__(
        self,
        find_sheet: Callable[[str], Sheet | None],
        options: dict[str, ReadOptions],
        reading: Reading,
    ) -> None:
        self.components: list[Component] = []
        self._options = options
        self._reading = reading
        self._profiles = Profiles(partial(find_sheet, "profiles"), options["profiles"], reading)
        self._sheets: dict[str, Sheet] = {}
        self._tables: dict[str, Table] = {}
        self._buses: Buses | None = None
        self._lines: tuple[Line, ...] = ()
        self._interfaces: tuple[Interface, ...] = ()
        self._series_of_units: thermal.SeriesOfRows = {}
        self._varying_curves: dict[str, list[Any]] = {}

        for role in [role for role in FIELDS_OF_GRID_ROLE if role != "profiles"]:
            with reading.going_on():
                if sheet := find_sheet(role):
                    self._sheets[role] = sheet
                    if table := open_list(role, sheet, options[role], reading):
                        self._tables[role] = table
        with reading.going_on():
            self._read_network()
        for role, read in _READERS.items():
            with reading.going_on():
                if role in self._tables and (component := read(self._tables[role], self._profiles)):
                    self.components.append(component)

    def _read_network(self) -> None:
        tables = self._tables
        if "buses" in tables:
            self._buses = Buses(tables["buses"], self._profiles)
        elif "buses" not in self._sheets:
            for role in tables.keys() & NEED_BUSES:
                tables[role].fault(f"{role} need a table of buses; add one")
        elif "buses" not in self._reading.tables:
            self._reading.fault(f"{self._sheets['buses'].source} lists no bus; add the rows")
        if "lines" in tables:
            self._lines = read_lines(tables["lines"], self._profiles)
        if "interfaces" in tables and ("lines" in tables or "lines" not in self._reading.tables):
            known = dict.fromkeys(line_names(tables["lines"]) if "lines" in tables else ())
            self._interfaces = read_interfaces(tables["interfaces"], self._profiles, known)

    def setting_of_units(self) -> Setting:
        """Without buses, a column of them is left out, unless the user has mapped it."""
        mapped = [Target.of(text).field for text in self._options["units"].columns.values()]
        is_placed = "buses" in self._sheets or "bus" in mapped
        curves = [self._tables[role] for role in ("curves", "variations") if role in self._tables]
        return Setting(
            fields=PLACED_UNIT_FIELDS if is_placed else UNIT_FIELDS,
            with_curves={name for table in curves for name in table.names("unit")},
            take_series=self._take_series,
        )

    def _take_series(self, table: Table) -> None:
        self._series_of_units = thermal.take_series(table, self._profiles)

    def completed(self, units: tuple[Unit, ...]) -> tuple[Unit, ...]:
        """The units with all that the other tables say of them."""
        tables = self._tables
        named = {unit.name: unit for unit in units}
        if "curves" in tables:
            named = thermal.with_curves(tables["curves"], named)
        if "starts" in tables:
            named = thermal.with_starts(tables["starts"], named)
        if self._series_of_units:
            table = self._reading.tables["units"]
            named, self._varying_curves = thermal.with_series(table, self._series_of_units, named)
        if "variations" in tables:
            curves = thermal.read_variations(tables["variations"], named, self._profiles)
            for name in sorted(curves.keys() & self._varying_curves.keys()):
                tables["variations"].fault(f"{name} names a profile in its own row too; keep one")
            self._varying_curves |= curves
        if "reserves" in tables:
            self.components.append(things.read_reserves(tables["reserves"], self._profiles, named))
        # Copies may repeat a name, which the case then refuses.
        return tuple(named.values()) if len(named) == len(units) else units

    def maxima(self, units: tuple[Unit, ...]) -> np.ndarray | None:
        """What can serve the demand, if the units could be read."""
        is_sound = units and all(unit.pmax < TOO_LARGE for unit in units)
        return maxima_of(units, self.components) if is_sound else None

    def buses_without_loads(self) -> set[str]:
        """Those whose loads the load table must give."""
        return set(self._buses.names) if self._buses and not self._buses.give_loads else set()

    def settled(self, series: dict[str, np.ndarray], cutoffs: bool) -> dict[str, np.ndarray]:
        """Add the components that need the horizon.

        Args:
            series: Those of the load table, or none if the case has no such table.
            cutoffs: As in a `Network`.

        Returns:
            The case's series, with the demand that the buses' loads add up to.
        """
        reading = self._reading
        self._require_buses()
        if series:
            self._profiles.check_against(reading.tables["load"], len(series["demand"]))
        if reading.fault_count:
            return series
        self._profiles.say_unused()
        if self._buses:
            if series:
                self._require_no_series_without_a_bus(series)
                buses, demand = self._buses.beside(reading.tables["load"], series["demand"])
            else:
                buses, demand = self._buses.alone(self._profiles.periods)
            series = series | {"demand": demand}
            self.components.append(self._network(buses, cutoffs))
        elif cutoffs:
            reading.guess(f"{CASE_FILE}: flow_cutoffs is not used, since the case has no buses.")
        if self._varying_curves:
            periods = len(series["demand"])
            curves = self._varying_curves.items()
            variations = [thermal.variation_of(name, pairs, periods) for name, pairs in curves]
            self.components.append(Variations(units=tuple(variations)))
        return series

    def _require_buses(self) -> None:
        if self._buses is None:
            return
        known = dict.fromkeys(self._buses.names)
        for role, fields in _FIELDS_OF_BUSES.items():
            table = self._reading.tables.get(role)
            if table is None:
                continue
            for field in fields:
                if field in table.columns:
                    named = list(enumerate(table.names(field)))
                    if field != "bus":  # An empty end has been refused as a required cell.
                        named = [(row, name) for row, name in named if name]
                    require_known(table, field, named, known, "bus")
                elif field == "bus":
                    table.fault(
                        f"beside {self._sheets['buses'].source}, each row needs a bus. Add that "
                        f"column, or give `buses: false` in {CASE_FILE} for a case on one bus"
                    )

    def _require_no_series_without_a_bus(self, series: dict[str, np.ndarray]) -> None:
        fixes = {"losses": "add them to the loads", "renewable_max": "list them as profiled units"}
        table = self._reading.tables["load"]
        for name, fix in fixes.items():
            if name in series and series[name].any():
                table.fault(f"{table.columns[name].key!r} is read as {name}, at no bus; {fix}")

    def _network(self, buses: tuple[Bus, ...], cutoffs: bool) -> Network:
        lines = self._lines
        if lines:
            lines = without_splitting_outages(self._sheets["lines"].source, buses, lines)
        network = Network(buses=buses, lines=lines, interfaces=self._interfaces, cutoffs=cutoffs)
        islands = len(network.topology.slack_buses)
        if islands > 1:
            self._tables["buses"].guess(
                f"the lines leave {islands:,} islands, each with a balance of its own"
            )
        return network


def maxima_of(units: Iterable[Unit], components: Iterable[Component]) -> np.ndarray:
    """The most that each thermal unit can give, and then all profiled and storage units at once."""
    others = 0.0
    for component in components:
        if isinstance(component, ProfiledUnits):
            others += sum(np.max(unit.pmax, initial=0.0) for unit in component.units)
        elif isinstance(component, Storage):
            others += sum(np.max(unit.max_discharge) for unit in component.units)
    thermal_maxima = [unit.pmax for unit in units]
    return np.array([*thermal_maxima, others] if others else thermal_maxima)
