"""Reads the lines and the interfaces."""

import re
from collections import Counter
from collections.abc import Collection

import numpy as np

from scenarios.components.network.parts import Interface, Line
from scenarios.errors import some_of
from scenarios.files.fields import simplified
from scenarios.files.options import IGNORE
from scenarios.files.tables.columns.table import Table
from scenarios.files.tables.grid.figures import Figures, figures_of
from scenarios.files.tables.grid.lists import (
    records_of,
    require_filled,
    require_known,
    texts,
    unique_names,
)
from scenarios.files.tables.grid.members import groups_of, members_in
from scenarios.files.tables.grid.series import Profiles
from scenarios.files.tables.grid.things import apply_ratings, declared_columns, require_in_order
from scenarios.limits import LARGEST_VALUE

_PER_LENGTH = re.compile(
    r"(?:/|per)[\s_]*[0-9]*\s*(?:k?m|mi|miles?|k?ft|kilomet\w+)\b", re.IGNORECASE
)
_FLAG_OF_STATUS = {
    **dict.fromkeys(("closed", "in", "inservice", "active"), "1"),
    **dict.fromkeys(("open", "out", "outofservice", "inactive"), "0"),
}


def read_lines(table: Table, profiles: Profiles) -> tuple[Line, ...]:
    columns = declared_columns(table, Line, profiles, apart=["name", "susceptance"])
    columns["name"] = line_names(table)
    _require_single_circuits(table)
    columns["susceptance"] = _susceptances(table)
    lines = records_of(table, Line, columns)
    for row, line in lines.items():
        if line.source == line.target:
            table.fault_in(row, "target", "the line ends where it begins; correct or remove it")
    _remark_on_limits(table, list(lines.values()))
    return tuple(lines.values())


def line_names(table: Table) -> list[str]:
    """Without a column of names, parallel lines are a-b, a-b_2 and so on."""
    if "name" in table.columns:
        return unique_names(table)
    names = []
    counts: Counter[str] = Counter()
    for source, target in zip(table.names("source"), table.names("target"), strict=True):
        ends = f"{source}-{target}"
        counts[ends] += 1
        names.append(ends if counts[ends] == 1 else f"{ends}_{counts[ends]}")
    return names


def _susceptances(table: Table) -> Figures:
    if {"reactance", "susceptance"} <= table.columns.keys():
        key = table.columns["susceptance"].key
        table.guess(f"{key!r} is not used: beside a reactance, it may be the shunt's")
        table.set_aside("susceptance")
    susceptances = figures_of(table, "susceptance")
    in_service = _in_service(table)
    for row, reactance in enumerate(_reactances(table)):
        if reactance is None:
            continue
        if np.abs(reactance) >= 1 / LARGEST_VALUE:
            susceptances[row] = 1 / reactance
        elif in_service[row] != 0:
            fix = "give a small one, such as a hundredth of the others', or merge its two buses"
            table.fault_in(row, "reactance", f"a reactance of 0 leaves the flow undefined; {fix}")
    column = table.columns.get("reactance")
    if column and column.measure.casefold().startswith(("ohm", "ω")):
        table.guess("reactances in ohms are right only if all lines have one voltage; else give pu")
    return [0.0 if on == 0 else each for each, on in zip(susceptances, in_service, strict=True)]


def _in_service(table: Table) -> Figures:
    """Beyond a flag's usual words, a line may be open or closed."""
    if "in_service" in table.columns:
        position = table.columns["in_service"].position
        for row in table.rows:
            if position < len(row.cells):
                cell = row.cells[position]
                row.cells[position] = _FLAG_OF_STATUS.get(simplified(str(cell)), cell)
    return figures_of(table, "in_service")


def _reactances(table: Table) -> Figures:
    """Of the whole lines. Only ratios matter, so any one measure of length will do."""
    reactances = figures_of(table, "reactance")
    column = table.columns.get("reactance") or table.columns["susceptance"]
    length = table.columns.get("length")
    if not _PER_LENGTH.search(column.measure or column.header):
        if length:
            table.guess(f"{length.key!r} is not used, since {column.key!r} is for the whole line")
        return reactances
    if length is None or "reactance" not in table.columns:
        fix = "give a reactance and a column length, or the figure of the whole line"
        table.doubt(column, f"{column.header!r} is for a unit of length; {fix}")
        return reactances
    whole: Figures = []
    for row, (reactance, km) in enumerate(
        zip(reactances, figures_of(table, "length"), strict=True)
    ):
        if km is None:
            require_filled(table, row, "length")
        whole.append(None if reactance is None or km is None else reactance * km)
    return whole


def _require_single_circuits(table: Table) -> None:
    """Nothing says whether the figures are for one circuit, or whether an outage takes all."""
    if any(count not in (None, 1) for count in figures_of(table, "circuits")):
        column = table.columns["circuits"]
        table.doubt(
            column,
            f"{column.key!r} is not 1 for every line. Give each circuit a row of its own; "
            f"or, if a row's figures are for all its circuits, give {column.option(IGNORE)}",
        )


def _remark_on_limits(table: Table, lines: list[Line]) -> None:
    for field in table.columns.keys() & {"limit", "emergency_limit"}:
        shut = [line.name for line in lines if not np.any(getattr(line, field))]
        if shut:
            table.guess(
                f"{table.columns[field].key!r} is 0 for {some_of(shut)}, which then may carry "
                "nothing; an empty cell means no limit"
            )
    is_secured = any(line.contingency for line in lines)
    is_watched = any(np.isfinite(line.emergency_limit).any() for line in lines)
    if is_secured and not is_watched:
        table.guess("no line has an emergency_limit, so the contingencies restrict nothing")
    elif is_watched and not is_secured:
        table.guess("no line is marked as a contingency, so the emergency limits restrict nothing")


def read_interfaces(
    table: Table, profiles: Profiles, lines: Collection[str]
) -> tuple[Interface, ...]:
    groups = groups_of(table, of_members=["lines", "weight"])
    cells = texts(table, "lines")
    terms = [
        [_term(name, weight, lines) for name in members_in(cell, lines)]
        for cell, weight in zip(cells, figures_of(table, "weight"), strict=True)
    ]
    named = [(row, name) for row, listed in enumerate(terms) for name, _ in listed]
    named += [(row, cell) for row, cell in enumerate(cells) if not cell]
    require_known(table, "lines", named, lines, "line")

    columns = declared_columns(groups.firsts, Interface, profiles)
    apply_ratings(columns, figures_of(groups.firsts, "rating", profiles))
    columns["lines"] = [tuple(term for row in rows for term in terms[row]) for rows in groups.rows]
    interfaces = records_of(groups.firsts, Interface, columns)
    require_in_order(groups.firsts, interfaces, "min_flow", "max_flow")
    return tuple(interfaces.values())


def _term(name: str, weight: object, lines: Collection[str]) -> tuple[str, float]:
    """A minus before a line's name counts it against its direction."""
    factor = weight if isinstance(weight, float) else 1.0
    if name not in lines and name.startswith(("-", "−")):
        return name[1:].strip(), -factor
    return name, factor
