"""The little of MATLAB that plain case files use: fields that are given literal values.

No code is run. Files that compute their data, such as those that rescale ohms or kW after the
matrices, are refused, since their literals are not the case.
"""

import re
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

from scenarios.errors import InputError
from scenarios.files.sources import read_source
from scenarios.limits import MOST_TABLE_CELLS, too_large

QUOTED_CHARACTERS = 60
SAVE_AS_DATA = "Load the case in MATLAB or Octave, and write its numbers with savecase"

_CONTINUED = "\f"
"""Stands for the end of a continued line: a space that still counts as a line."""
_TEXT = r"""'(?:[^'\n]|'')*+'|"(?:[^"\n]|"")*+\""""
_NUMBER = r"[-+]?(?:(?:\d++\.?+\d*+|\.\d++)(?:[eEdD][-+]?\d++)?|[Ii]nf|NaN|nan)"
_TEXT_OR_REMARK = re.compile(rf"({_TEXT})|([%#][^\n]*)|\.\.\.[^\n]*\n?")
_BETWEEN_STATEMENTS = re.compile(r"[\s;,]*")
_FUNCTION = re.compile(r"function\s++\[?\s*+(\w++)\s*+\]?\s*+=\s*+\w++(?:\s*+\(\s*+\))?")
_FUNCTION_OF_VERSION_1 = re.compile(r"function\s*\[\s*baseMVA\b")
_END = re.compile(r"(?:end|endfunction|return)\b")
_ASSIGNMENT = re.compile(
    r"(?P<struct>\w++)\.(?P<field>[\w.]++)\s*+=\s*+"
    rf"(?:[\[{{](?P<block>(?:[^\[\]{{}}'\"]++|{_TEXT})*+)[\]}}]|(?P<single>{_TEXT}|{_NUMBER}))"
    r"[ \t\f]*+(?=[;,\n]|\Z)"
)
_OPENS_BLOCK = re.compile(r"\w+\.([\w.]+)\s*=\s*[\[{][^\]}=]*+(?:=|\Z)")
_CELL_OR_BREAK = re.compile(rf"{_TEXT}|[;\n\f]|[^\s,;]+")
_IS_NUMBER = re.compile(_NUMBER)


class Literal(NamedTuple):
    """A matrix, a cell array or a single value, by rows. Texts keep their quotes."""

    rows: list[list[str]]
    lines: list[int]
    """The line of the file on which each row begins."""


def number_in(cell: str) -> float | None:
    if not _IS_NUMBER.fullmatch(cell):
        return None
    return float(cell.lower().replace("d", "e"))


def text_in(cell: str) -> str:
    quote = cell[0]
    if quote in "'\"":
        cell = cell[1:-1].replace(2 * quote, quote)
    return " ".join(cell.split())


def read_fields(path: Path) -> dict[str, Literal]:
    """What the file gives to each field of its struct. As in MATLAB, the last value holds."""
    code = _without_remarks(_decoded(read_source(path)))
    fields = {}
    struct = "mpc"
    cells = 0
    line = 1
    counted_to = 0
    position = _next_statement(code, 0)
    if header := _FUNCTION.match(code, position):
        struct = header[1]
        position = _next_statement(code, header.end())
    while position < len(code):
        line += _line_ends(code, counted_to, position)
        counted_to = position
        if (match := _ASSIGNMENT.match(code, position)) and match["struct"] == struct:
            part = "single" if match["single"] else "block"
            literal = Literal([], [])
            first_line = line + _line_ends(code, position, match.start(part))
            for row_line, row in _rows(path, match[part], first_line):
                literal.rows.append(row)
                literal.lines.append(row_line)
                cells += len(row)
                if cells > MOST_TABLE_CELLS:
                    raise too_large(path)
            fields[match["field"]] = literal
        elif (match := _END.match(code, position)) is None:
            raise _not_data(f"{path}, line {line}", code[position:])
        elif match[0] == "return":
            break
        position = _next_statement(code, match.end())
    return fields


def _decoded(content: bytes) -> str:
    try:
        text = content.decode("utf-8-sig")
    except UnicodeDecodeError:
        text = content.decode("cp1252", errors="replace")
    return text.replace("\r\n", "\n").replace("\r", "\n").replace(_CONTINUED, " ")


def _without_remarks(text: str) -> str:
    """Comments go and continued lines are joined, but every line keeps its number."""
    lines = text.split("\n")
    depth = 0
    for k, line in enumerate(lines):
        if line.strip() == "%{":
            depth += 1
        elif depth and line.strip() == "%}":
            depth -= 1
        elif depth:
            lines[k] = ""

    def replacement(match: re.Match[str]) -> str:
        quoted, comment = match.groups()
        return quoted or ("" if comment else _CONTINUED)

    return _TEXT_OR_REMARK.sub(replacement, "\n".join(lines))


def _next_statement(code: str, position: int) -> int:
    between = _BETWEEN_STATEMENTS.match(code, position)
    return between.end() if between else position


def _line_ends(code: str, begin: int, end: int) -> int:
    return code.count("\n", begin, end) + code.count(_CONTINUED, begin, end)


def _rows(path: Path, block: str, line: int) -> Iterator[tuple[int, list[str]]]:
    """Each row that is not empty, with the line on which it begins."""
    row: list[str] = []
    row_line = line
    for match in _CELL_OR_BREAK.finditer(block + ";"):
        token = match[0]
        if token not in (";", "\n", _CONTINUED):
            if not row:
                row_line = line
            row.append(token)
            if len(row) > MOST_TABLE_CELLS:
                raise too_large(path)
            continue
        if row and token != _CONTINUED:
            yield row_line, row
            row = []
        if token != ";":
            line += 1


def _not_data(place: str, rest: str) -> InputError:
    if _FUNCTION_OF_VERSION_1.match(rest):
        return InputError(
            f"{place}: this is version 1 of MATPOWER's format, and only version 2 is read. "
            f"{SAVE_AS_DATA}"
        )
    if unclosed := _OPENS_BLOCK.match(rest):
        return InputError(f"{place}: the bracket of {unclosed[1]} is never closed; close it")
    statement = " ".join(rest[:QUOTED_CHARACTERS].partition("\n")[0].split())
    return InputError(
        f"{place}: {statement!r} is not a field of a MATPOWER case with its plain value. "
        f"Code may change the data, and uclab runs none. {SAVE_AS_DATA}"
    )
