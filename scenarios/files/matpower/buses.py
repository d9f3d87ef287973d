"""The rows of the bus matrix, by which the other matrices find their buses."""

from typing import NamedTuple

from scenarios.errors import megawatts
from scenarios.files.matpower.matrices import CaseFile, Row

ISOLATED = 4
"""The type of a bus that is out of service, with all that is connected to it."""


class BusRow(NamedTuple):
    number: int
    name: str
    area: int
    zone: float
    """0 if the row ends before it."""
    load: float
    shunt: float
    """The MW that its conductance takes at nominal voltage."""
    in_service: bool


class Buses:
    """All the file's buses, in its order."""

    def __init__(self, file: CaseFile) -> None:
        rows = file.rows("bus")
        names = file.names("bus", [str(row.whole("BUS_I")) for row in rows])
        self.by_number: dict[int, BusRow] = {}
        for row, name in zip(rows, names, strict=True):
            number = row.whole("BUS_I")
            if number in self.by_number:
                raise row.fault(f"bus {number} is listed twice; give each bus its own number")
            self.by_number[number] = BusRow(
                number=number,
                name=name,
                area=row.whole("BUS_AREA"),
                zone=row.limit("ZONE", 0.0),
                load=row.value("PD"),
                shunt=row.value("GS"),
                in_service=row.whole("BUS_TYPE") != ISOLATED,
            )
        self.in_service = [bus for bus in self.by_number.values() if bus.in_service]
        isolated = [bus for bus in self.by_number.values() if not bus.in_service]
        load = megawatts(sum(bus.load for bus in isolated))
        file.say_left_out(f"as isolated buses with {load} of load", [bus.name for bus in isolated])

    def named_by(self, row: Row, column: str) -> BusRow:
        number = row.whole(column)
        if number not in self.by_number:
            raise row.fault(f"{column} is {number}, and there is no such bus; correct it")
        return self.by_number[number]
