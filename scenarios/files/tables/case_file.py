"""The file case.yaml, in which a user says once how a case's tables are to be read."""

from collections.abc import Iterator, Mapping
from dataclasses import fields, replace
from datetime import date, datetime
from pathlib import Path
from typing import Annotated, Any

from pydantic import BeforeValidator, ValidationError, model_validator

from scenarios.case import ReserveRule
from scenarios.errors import InputError, refuse, suggest
from scenarios.files.fields import FIELDS_OF_ANY_ROLE
from scenarios.files.options import IGNORE, CostOrder, Decimal, ReadOptions, Target
from scenarios.files.schema_errors import explain
from scenarios.files.sections import Section, Text, listed
from scenarios.files.yaml_file import Place, YamlFile


def _as_text(value: Any) -> Any:
    """A cell's text, which YAML has read as something else."""
    if isinstance(value, bool):
        return str(value)
    return "" if value is None else value


def _time_as_text(value: Any) -> Any:
    return value.isoformat() if isinstance(value, date) else value


Cells = Annotated[list[Annotated[str, BeforeValidator(_as_text)]], BeforeValidator(listed)]


class _Format(Section):
    """What may be said of all tables, or of one."""

    delimiter: str | None = None
    decimal: Decimal | None = None
    encoding: str | None = None
    cost_order: CostOrder | None = None
    columns: dict[str, str] = {}
    empty: Cells = []


class TableEntry(_Format):
    """Where one table is, and how to read it. Its file's name alone will do."""

    file: Text | None = None
    sheet: Text | None = None
    defaults: dict[str, float | str] = {}
    keep: dict[str, Cells] = {}
    drop: dict[str, Cells] = {}
    wanted: bool = True
    """False for an optional table that is not to be looked for."""

    @model_validator(mode="before")
    @classmethod
    def _from_name(cls, value: Any) -> Any:
        if isinstance(value, bool):
            return {"wanted": value}
        if value is None:
            return {}
        return value if isinstance(value, Mapping) else {"file": value}


class Description(_Format):
    """The top level of a case.yaml."""

    name: Text | None = None
    step: str | None = None
    reserve: float | str | None = None
    reserve_rule: ReserveRule | None = None
    units: TableEntry = TableEntry()
    load: TableEntry = TableEntry()
    status: TableEntry = TableEntry()
    fuels: TableEntry = TableEntry()
    fuel_prices: dict[str, float | str] = {}
    start: Annotated[str | None, BeforeValidator(_time_as_text)] = None
    flow_cutoffs: bool = False
    shed_price: float | str | None = None
    buses: TableEntry = TableEntry()
    lines: TableEntry = TableEntry()
    interfaces: TableEntry = TableEntry()
    links: TableEntry = TableEntry()
    storage: TableEntry = TableEntry()
    profiled: TableEntry = TableEntry()
    bids: TableEntry = TableEntry()
    reserves: TableEntry = TableEntry()
    shedding: TableEntry = TableEntry()
    curves: TableEntry = TableEntry()
    variations: TableEntry = TableEntry()
    starts: TableEntry = TableEntry()
    profiles: TableEntry = TableEntry()

    def entry(self, role: str) -> TableEntry:
        return getattr(self, role)

    def options_for(self, role: str, given: ReadOptions) -> ReadOptions:
        """What is said of all tables, then of this one, and then on the command line."""
        options = ReadOptions()
        for layer in (dict(self), dict(self.entry(role)), vars(given)):
            said = {each.name: layer.get(each.name) for each in fields(options)}
            said["columns"] = {**options.columns, **layer["columns"]}
            options = replace(options, **{key: value for key, value in said.items() if value})
        return options


class CaseFile:
    """A checked case.yaml.

    Attributes:
        description: What it says.
        folder: What its paths are relative to.
    """

    def __init__(self, path: Path) -> None:
        self._yaml = YamlFile(path)
        self.path = path
        self.folder = path.parent
        content = self._yaml.content or {}
        if not isinstance(content, Mapping):
            raise InputError(
                f"{path} must hold keys such as 'units: gens.csv' and 'load: load.csv'"
            )
        if "cases" in content and "algorithms" in content:
            raise InputError(f"{path} is a study, and no case; run it with: uclab run {path}")
        try:
            self.description = Description.model_validate(content)
            faults = list(_faults(self.description))
        except ValidationError as error:
            faults = list(explain(error, Description, "key"))
        refuse([f"{self.where(*place)}: {message}" for place, message in faults])

    def where(self, *place: str | int) -> str:
        return self._yaml.where(place)


def _faults(description: Description) -> Iterator[tuple[Place, str]]:
    for key in ("step", "delimiter"):
        for message in ReadOptions(**{key: getattr(description, key)}).faults():
            yield (key,), message
    try:
        if description.start is not None:
            datetime.fromisoformat(description.start)
    except ValueError:
        yield ("start",), f"start is {description.start!r}; write it as 2020-07-05T00:00"
    for header, meaning in description.columns.items():
        for message in ReadOptions(columns={header: meaning}).faults():
            yield ("columns", header), message
    for role, known in FIELDS_OF_ANY_ROLE.items():
        entry = description.entry(role)
        for message in ReadOptions(delimiter=entry.delimiter).faults():
            yield (role, "delimiter"), message
        if not entry.wanted and role in ("units", "load"):
            yield (role,), f"a case needs its {role}; name the file"
        names = [each.name for each in known]
        meanings = {("columns", key): Target.of(text).field for key, text in entry.columns.items()}
        meanings |= {("defaults", name): name for name in entry.defaults}
        for (section, key), name in meanings.items():
            if name not in names and (section, name) != ("columns", IGNORE):
                yield (role, section, key), f"{role} has no field {name!r}. {suggest(name, names)}"
