"""Which buses, areas or zones a load table names: in its headers, or in a column of its own."""

import re
from collections.abc import Iterable
from typing import NamedTuple

from scenarios.errors import InputError, some_of
from scenarios.files.matpower.buses import BusRow
from scenarios.files.options import IGNORE
from scenarios.files.tables.cells.measures import split_header
from scenarios.files.tables.columns.recognition import Column
from scenarios.files.tables.columns.table import Table

_KIND_OF_WORD = {"bus": "bus", "node": "bus", "area": "area", "zone": "zone"}
_NUMBERED = re.compile(
    rf"(?:(?P<kind>{'|'.join(_KIND_OF_WORD)})[ _-]?)?(?P<number>[0-9]{{1,15}})", re.IGNORECASE
)
_WORD_FOR_LOAD = re.compile(r"(?:load|demand|pd)(?:[ _-](?:at|of|in)(?=[ _-]))?", re.IGNORECASE)


class Place(NamedTuple):
    """A bus, an area or a zone, and where the table has its load."""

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
        self._groups: dict[str, dict[float, list[BusRow]]] = {"bus": {}, "area": {}, "zone": {}}
        for bus in buses:
            self._groups["bus"][bus.number] = [bus]
            self._groups["area"].setdefault(bus.area, []).append(bus)
            if bus.zone:
                self._groups["zone"].setdefault(bus.zone, []).append(bus)

    def label_in(self, header: str) -> str | None:
        """The part of a header that names a place, as in "load_bus_2"; None if none does."""
        if _NUMBERED.fullmatch(header) or header.casefold() in self._by_name:
            return header
        rest = _WORD_FOR_LOAD.sub("", header, count=1).strip(" _-")
        if match := _NUMBERED.fullmatch(rest):
            return rest if match["kind"] else None  # "load 2" may be any second load.
        return rest if rest.casefold() in self._by_name else None

    def lacks_a_zone(self, labels: Iterable[str], kind: str = "") -> bool:
        """Whether they count zones of another division than the file's. Bare ones are of `kind`."""
        for label in labels:
            match = _NUMBERED.fullmatch(label)
            is_zone = ((match and match["kind"]) or kind).lower() == "zone"
            if is_zone and not (match and int(match["number"]) in self._groups["zone"]):
                return True
        return False

    def kind_of_numbers(self, labels: list[str]) -> str:
        """What the labels that are bare numbers count."""
        matches = filter(None, map(_NUMBERED.fullmatch, labels))
        bare = sorted({int(match["number"]) for match in matches if not match["kind"]})
        fitting = [kind for kind in ("bus", "area") if self._groups[kind].keys() >= set(bare)]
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
            kind = _KIND_OF_WORD[(match["kind"] or kind).lower()]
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
    labels = {each: label for each, name in headers.items() if (label := directory.label_in(name))}
    if directory.lacks_a_zone(labels.values()):
        return []
    if labels and (demand := table.columns.get("demand")):
        raise InputError(
            f"{table.sheet.source}: {demand.key!r} is taken as the whole demand, but other columns "
            f"are buses, areas or zones. Keep one of the two kinds, as with {demand.option(IGNORE)}"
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
    if kind is None or directory.lacks_a_zone(set(table.names("zone")), kind):
        return []
    rows_of: dict[str, list[int]] = {}
    for row, label in enumerate(table.names("zone")):
        rows_of.setdefault(label, []).append(row)
    places = []
    for label, rows in rows_of.items():
        buses, is_one_bus = directory.find(label, kind, "head the column 'region' to add all up")
        places.append(Place(label, buses, is_one_bus, table.columns["demand"], rows))
    return places
