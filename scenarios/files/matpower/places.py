"""Which buses or areas a load table names: in its headers, or in a column of its own."""

import re
from typing import NamedTuple

from scenarios.errors import InputError, some_of
from scenarios.files.matpower.buses import BusRow
from scenarios.files.options import IGNORE
from scenarios.files.tables.cells.measures import split_header
from scenarios.files.tables.columns.recognition import Column
from scenarios.files.tables.columns.table import Table

_NUMBERED = re.compile(r"(?:(?P<kind>bus|area)[ _-]?)?(?P<number>[0-9]{1,15})", re.IGNORECASE)
_KIND_OF_WORD = {"bus": "bus", "node": "bus", "area": "area"}


class Place(NamedTuple):
    """A bus or an area, and where the table has its load."""

    label: str
    buses: list[BusRow]
    is_one_bus: bool
    column: Column
    rows: list[int] | slice


class _Directory:
    """Looks up what a label means."""

    def __init__(self, source: str, buses: list[BusRow]) -> None:
        self._source = source
        self._by_name = {bus.name.casefold(): bus for bus in buses}
        self._groups: dict[str, dict[int, list[BusRow]]] = {"bus": {}, "area": {}}
        for bus in buses:
            self._groups["bus"][bus.number] = [bus]
            self._groups["area"].setdefault(bus.area, []).append(bus)

    def knows_the_form(self, label: str) -> bool:
        return bool(_NUMBERED.fullmatch(label)) or label.casefold() in self._by_name

    def kind_of_numbers(self, labels: list[str]) -> str:
        """What the labels that are bare numbers count."""
        matches = filter(None, map(_NUMBERED.fullmatch, labels))
        bare = sorted({int(match["number"]) for match in matches if not match["kind"]})
        fitting = [kind for kind, known in self._groups.items() if known.keys() >= set(bare)]
        if bare and len(fitting) != 1:
            problem = "may be buses or areas" if fitting else "are neither all buses nor all areas"
            raise InputError(
                f"{self._source}: the headers {some_of(list(map(str, bare)))} {problem} of the "
                f"case; write them as in 'bus {bare[0]}' or 'area {bare[0]}'"
            )
        return fitting[0]

    def find(self, label: str, kind: str, way_out: str) -> tuple[list[BusRow], bool]:
        """Its buses, and whether it is one bus. A bare number is of the given kind."""
        if match := _NUMBERED.fullmatch(label):
            kind = (match["kind"] or kind).lower()
            label = match["number"]
            if int(label) in self._groups[kind]:
                return self._groups[kind][int(label)], kind == "bus"
        elif label.casefold() in self._by_name:
            return [self._by_name[label.casefold()]], True
        raise InputError(
            f"{self._source}: the case has no {kind} {label} in service; correct it, or {way_out}"
        )


def places_in(table: Table, buses: list[BusRow]) -> list[Place]:
    """None if the table is the whole system's. No bus is in two of them."""
    directory = _Directory(table.sheet.source, buses)
    places = _in_headers(table, directory) or _in_rows(table, directory)
    labels: dict[int, str] = {}
    for place in places:
        for bus in place.buses:
            if bus.number in labels:
                raise InputError(
                    f"{table.sheet.source}: both {labels[bus.number]!r} and {place.label!r} give "
                    f"the load of bus {bus.number}; keep one"
                )
            labels[bus.number] = place.label
    return places


def _in_headers(table: Table, directory: _Directory) -> list[Place]:
    """The columns that are found become the table's demand."""
    headers = {each: split_header(each.header).name for each in table.unknown_columns()}
    labels = {each: label for each, label in headers.items() if directory.knows_the_form(label)}
    if labels and (demand := table.columns.get("demand")):
        raise InputError(
            f"{table.sheet.source}: {demand.key!r} is taken as the whole demand, but other columns "
            f"are buses or areas. Keep one of the two kinds, as with {demand.option(IGNORE)}"
        )
    kind = directory.kind_of_numbers(list(labels.values()))
    places = []
    for column, label in labels.items():
        buses, is_one_bus = directory.find(label, kind, f"give {column.option(IGNORE)}")
        places.append(Place(label, buses, is_one_bus, table.take(column, "demand"), slice(None)))
    return places


def _in_rows(table: Table, directory: _Directory) -> list[Place]:
    if "zone" not in table.columns or len(table.columns_of("demand")) != 1:
        return []
    header = table.columns["zone"].header.casefold()
    kind = next((kind for word, kind in _KIND_OF_WORD.items() if word in header), None)
    if kind is None:
        return []
    rows_of: dict[str, list[int]] = {}
    for row, label in enumerate(table.names("zone")):
        rows_of.setdefault(label, []).append(row)
    places = []
    for label, rows in rows_of.items():
        buses, is_one_bus = directory.find(label, kind, "head the column 'zone' to add all up")
        places.append(Place(label, buses, is_one_bus, table.columns["demand"], rows))
    return places
