"""Reads a case from a folder of tables, a workbook, or the tables that a case.yaml names."""

from contextlib import suppress
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import NamedTuple

from scenarios.adjust import with_reserve
from scenarios.case import Case, Restriction
from scenarios.components.component import Component
from scenarios.components.thermal.unit import Unit
from scenarios.errors import InputError, some_of, suggest
from scenarios.files.fields import (
    FIELDS_OF_ANY_ROLE,
    FIELDS_OF_GRID_ROLE,
    FIELDS_OF_ROLE,
    FUEL_FIELDS,
    SCHEDULE_FIELDS,
)
from scenarios.files.options import IGNORE, ReadOptions, Target
from scenarios.files.tables.case_file import CaseFile, Description
from scenarios.files.tables.cells.rows import Row
from scenarios.files.tables.cells.sheets import Sheet, read_sheet, read_sheets
from scenarios.files.tables.columns.headers import find_header_either_way
from scenarios.files.tables.columns.recognition import columns_meant
from scenarios.files.tables.columns.table import Table
from scenarios.files.tables.grid.finding import (
    NEED_BUSES,
    find_grid_tables,
    gives_buses,
    has_buses_and_lines,
    offer_unused,
    split_by_header,
)
from scenarios.files.tables.grid.reader import GridTables
from scenarios.files.tables.load import read_load, times_of
from scenarios.files.tables.reading import Reading
from scenarios.files.tables.restrictions import read_restrictions
from scenarios.files.tables.roles import CASE_FILE, REQUIRED_ROLES, Shelf, assign_roles
from scenarios.files.tables.start import check_start
from scenarios.files.tables.units import read_units

YAML_ENDINGS = (".yaml", ".yml")


class Location(NamedTuple):
    """Where a table is."""

    file: Path
    sheet: str | None


class CaseTables:
    """One reading of a case's tables, which goes as far as it can whatever is wrong.

    Attributes:
        name: The case's.
        options: For each role, all that is said about its table.
        given: What the caller said, which goes before any case.yaml.
        case_file: The case.yaml that applies, if one does.
        description: What that says, or else nothing.
        locations: Where the table of each role is.
        reading: What was wrong, guessed and left out.
    """

    def __init__(self, path: Path, options: ReadOptions) -> None:
        self.given = options
        self.case_file = _case_file_of(path)
        self.description = self.case_file.description if self.case_file else Description()
        self.locations: dict[str, Location] = {}
        self.reading = Reading()
        self._path = path.parent if path.suffix.lower() in YAML_ENDINGS and path.is_file() else path
        self.name = self.description.name or _name_of(path)
        self.options = {
            role: self.description.options_for(role, options) for role in FIELDS_OF_ANY_ROLE
        }
        self._shelf: Shelf | None = None
        self._offered: list[str] = []
        self._workbooks: dict[Path, list[Sheet]] = {}

    @property
    def place_of_case_file(self) -> Path:
        """Where a case.yaml is found without being named."""
        return (self._path if self._path.is_dir() else self._path.parent) / CASE_FILE

    @property
    def required_roles(self) -> tuple[str, ...]:
        """Buses may give the load themselves."""
        return ("units",) if "buses" in self.locations else REQUIRED_ROLES

    def read(self) -> Case | None:
        """The case, or None if `reading` has faults."""
        reading = self.reading
        self._locate()
        units: tuple[Unit, ...] = ()
        series: dict = {}
        restrictions: tuple[Restriction, ...] = ()
        grid = GridTables(self._grid_sheet, self.options, reading)
        with reading.going_on():
            if sheet := self._sheet("units"):
                options = self.options["units"]
                units = read_units(sheet, options, reading, self._fuels, grid.setting_of_units())
                units = grid.completed(units)
        with reading.going_on():
            if sheet := self._sheet("load"):
                options = self.options["load"]
                maxima = grid.maxima(units)
                series = read_load(sheet, options, reading, maxima, grid.buses_without_loads())
        with reading.going_on():
            if series or "load" not in self.locations:
                series = grid.settled(series, self.description.flow_cutoffs)
        with reading.going_on():
            if units and series and (sheet := self._sheet("status")):
                periods = len(series["demand"])
                options = self.options["status"]
                restrictions = read_restrictions(sheet, units, periods, options, reading)
        with reading.going_on():
            timed = reading.tables.get("load") or reading.tables.get("profiles")
            if timed and self.case_file and self.description.start and not reading.faults:
                check_start(self.description.start, self.case_file.where("start"), timed)
        self._check_mappings()
        self._say_unused()
        with reading.going_on():
            if not reading.faults:
                fields = {**series, "times": self._times()}
                return self._case(units, fields, restrictions, tuple(grid.components))
        return None

    def checked_case(self) -> Case:
        """Read the case, and give notice of what was guessed.

        Raises:
            InputError: A table is missing or faulty. The faults of all are listed together.
        """
        case = self.read()
        self.reading.conclude()
        assert case is not None
        return case

    def _times(self) -> tuple[str, ...]:
        """Those of the load, or else those of a grid's profiles."""
        tables = self.reading.tables
        found = (times_of(tables[role]) for role in ("load", "profiles") if role in tables)
        return next(filter(None, found), ())

    def _case(
        self,
        units: tuple[Unit, ...],
        series: dict,
        spans: tuple[Restriction, ...],
        components: tuple[Component, ...],
    ) -> Case:
        description = self.description
        case = Case(
            name=self.name,
            units=units,
            restrictions=spans,
            period_hours=self.options["load"].period_hours,
            reserve_rule=description.reserve_rule or "deliverable",
            components=components,
            start=description.start,
            **series,
        )
        if description.reserve is None or self.case_file is None:
            return case
        try:
            return with_reserve(case, description.reserve)
        except InputError as error:
            raise InputError(f"{self.case_file.where('reserve')}: {error}") from None

    def _locate(self) -> None:
        """Take the files that case.yaml names, and look for the others."""
        sought = {}
        for role in FIELDS_OF_ANY_ROLE:
            entry = self.description.entry(role)
            if entry.file and self.case_file:
                file = self.case_file.folder / Path(entry.file).expanduser()
                self.locations[role] = Location(file, entry.sheet)
            elif entry.wanted and not entry.sheet:
                sought[role] = self.options[role]

        self._shelf = shelf = Shelf(self._path, self.options["units"])
        if shelf.kind == "sheet":
            self.name = self.description.name or shelf.path.stem
        for role in FIELDS_OF_ANY_ROLE.keys() - self.locations.keys():
            if sheet := self.description.entry(role).sheet:
                self.locations[role] = Location(shelf.path, sheet)
        if self.description.shed_price is not None:
            sought.pop("shedding", None)

        reading = self.reading
        further = [role for role in FIELDS_OF_GRID_ROLE if role in sought]
        meant = self._roles_meant(shelf, further)
        self._note(shelf, find_grid_tables(shelf, meant, self._taken(shelf), reading))
        taken = self._taken(shelf)
        self._note(shelf, assign_roles(shelf, sought, taken, reading, self.required_roles))
        self._offered = offer_unused(
            shelf, [role for role in further if role not in meant], reading
        )

    def _roles_meant(self, shelf: Shelf, roles: list[str]) -> list[str]:
        """Of a grid's roles, those whose tables are read without their files being named."""
        description = self.description
        keys = description.model_fields_set
        named = {
            role for role in keys & FIELDS_OF_GRID_ROLE.keys() if description.entry(role).wanted
        }
        if named & {"buses", *NEED_BUSES} or self._is_plainly_a_grid(shelf):
            return [role for role in roles if description.buses.wanted or role not in NEED_BUSES]
        if named or description.shed_price is not None:
            named.add("profiles")  # Their cells may name one.
        return [role for role in roles if role in named]

    def _is_plainly_a_grid(self, shelf: Shelf) -> bool:
        """Whether there are tables of buses and of lines, and the units have buses."""
        if not has_buses_and_lines(shelf):
            return False
        options = self.options["units"]
        with suppress(InputError):  # Reading the units will name the fault.
            if "units" in self.locations:
                return gives_buses(self._open("units", options), options)
            taken = self._taken(shelf)
            taken += find_grid_tables(shelf, FIELDS_OF_GRID_ROLE, taken, Reading()).values()
            basic = {role: self.options[role] for role in FIELDS_OF_ROLE}
            if name := assign_roles(shelf, basic, taken, Reading(), ["units"]).get("units"):
                return gives_buses(shelf.open(name, options), options)
        return False

    def _taken(self, shelf: Shelf) -> list[str]:
        return [_name_on(shelf, location) for location in self.locations.values()]

    def _note(self, shelf: Shelf, names: dict[str, str]) -> None:
        """Keep where the shelf has the table of each of these roles."""
        for role, name in names.items():
            if shelf.kind == "file":
                self.locations[role] = Location(shelf.path / name, None)
            else:
                self.locations[role] = Location(shelf.path, name)

    def _sheet(self, role: str) -> Sheet | None:
        return self._open(role, self.options[role]) if role in self.locations else None

    def _open(self, role: str, options: ReadOptions) -> Sheet:
        file, title = self.locations[role]
        shelf = self._shelf
        if shelf and shelf.path == file and title in shelf.names:
            return shelf.open(title, options)
        where = self.case_file.where(role) if self.case_file else str(self._path)
        if not file.is_file():
            near = [each.name for each in file.parent.glob("*")] if file.parent.is_dir() else []
            fix = suggest(file.name, near) if not file.is_dir() else "Name the workbook as `file`."
            raise InputError(f"{where}: there is no file {file} for the {role}. {fix}")
        if title is None:
            return read_sheet(file, options)
        if file not in self._workbooks:
            self._workbooks[file] = read_sheets(file, options)
        sheets = {sheet.title: sheet for sheet in self._workbooks[file] if sheet.rows}
        if title not in sheets:
            raise InputError(f"{where}: {file} has no sheet {title!r}. {suggest(title, sheets)}")
        return sheets[title]

    def _grid_sheet(self, role: str) -> Sheet | None:
        price = self.description.shed_price
        if role == "shedding" and price is not None and self.case_file:
            if role in self.locations:
                where = self.case_file.where("shed_price")
                raise InputError(f"{where}: give either shed_price or a table of shedding")
            rows = [Row(0, ["price"]), Row(1, [price])]
            return Sheet(f"{self.case_file.path}, shed_price", "", rows)
        if role not in self.locations:
            return None
        return split_by_header(partial(self._open, role), role, self.options[role])

    def _fuels(self) -> Table | None:
        options = self.options["fuels"]
        if self.description.fuel_prices and self.case_file:
            prices = self.description.fuel_prices.items()
            pairs = [("fuel", "fuel_price"), *prices]
            rows = [Row(number, list(pair)) for number, pair in enumerate(pairs)]
            sheet: Sheet | None = Sheet(f"{self.case_file.path}, fuel_prices", "", rows)
            options = replace(options, decimal="point", columns={})
        else:
            sheet = self._sheet("fuels")
        if sheet is None:
            return None
        header = find_header_either_way(sheet, FUEL_FIELDS, options)
        self.reading.tables["fuels"] = Table.under(header, FUEL_FIELDS, options, self.reading)
        return self.reading.tables["fuels"]

    def _check_mappings(self) -> None:
        """A mapping that names no column is most likely misspelt."""
        tables = self.reading.tables
        for role, table in tables.items():
            for key in self.description.entry(role).columns:
                if (
                    self.case_file
                    and not table.reshaped
                    and not columns_meant(key, table.all_columns)
                ):
                    headers = [column.header for column in table.all_columns]
                    self.reading.fault(
                        f"{self.case_file.where(role, 'columns', key)}: {table.sheet.source} has "
                        f"no column {key!r}. {suggest(key, headers)}"
                    )
        columns = [column for table in tables.values() for column in table.all_columns]
        for key, meaning in {**self.description.columns, **self.given.columns}.items():
            field = Target.of(meaning).field
            may_be_for_a_schedule = field == IGNORE or field in SCHEDULE_FIELDS
            meant = columns_meant(key, [each for each in columns if each.field])
            if not meant and not may_be_for_a_schedule:
                self.reading.guess(f"{self._path}: no column {key!r} was found to take as {field}.")

    def _say_unused(self) -> None:
        reading = self.reading
        for role in ("fuels", "profiles"):  # These are read only if a cell asks for them.
            if role in self.locations and role not in reading.tables:
                file, sheet = self.locations.pop(role)
                reading.unused.append(sheet or file.name)
        unused = [name for name in reading.unused if name not in self._offered]
        if unused and not reading.faults:
            reading.guess(f"{self._path}: not used: {some_of(unused)}.")


def _case_file_of(path: Path) -> CaseFile | None:
    """The one that is named; a folder's own; or the one beside a workbook, if it names that."""
    if path.is_dir():
        names = [Path(CASE_FILE).with_suffix(ending) for ending in YAML_ENDINGS]
        return next((CaseFile(path / name) for name in names if (path / name).exists()), None)
    if path.suffix.lower() in YAML_ENDINGS:
        return CaseFile(path)
    beside = _case_file_of(path.parent)
    files = [beside.description.entry(role).file for role in FIELDS_OF_ANY_ROLE] if beside else []
    return beside if path.name in files else None


def _name_of(path: Path) -> str:
    if path.is_dir():
        return path.resolve().name
    is_folders_own = path.stem == Path(CASE_FILE).stem and path.suffix.lower() in YAML_ENDINGS
    return path.resolve().parent.name if is_folders_own else path.stem


def _name_on(shelf: Shelf, location: Location) -> str:
    """What the shelf calls a table, or nothing if it lies elsewhere."""
    if shelf.kind == "sheet":
        return str(location.sheet) if location.file == shelf.path else ""
    return location.file.name if location.file.parent == shelf.path else ""
