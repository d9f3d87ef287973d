"""Writes a table of the report as LaTeX, Markdown and CSV."""

import re
from collections.abc import Hashable, Iterable
from pathlib import Path

from scenarios.files.tables import write_csv
from tracking.report.latex.tabular import to_latex
from tracking.report.tables import Table

_MARKDOWN_SPECIALS = re.compile(r"([\\`*_\[\]<>|&$~])")


def save_table(table: Table, folder: Path) -> None:
    """The CSV file has the figures in full; the others have them as the page shows them."""
    (folder / f"{table.name}.tex").write_text(to_latex(table), encoding="utf-8")
    (folder / f"{table.name}.md").write_text(to_markdown(table), encoding="utf-8")
    write_csv(folder / f"{table.name}.csv", list(table.frame), table.frame.itertuples(index=False))


def to_markdown(table: Table) -> str:
    headings = list(table.text)
    lines = [
        _row(map(_escaped, headings)),
        _row(":--" if heading in table.left else "--:" for heading in headings),
    ]
    for row, *cells in table.text.itertuples():
        lines.append(_row(_cell(table, row, *each) for each in zip(headings, cells, strict=True)))
    for note in table.notes:
        lines += ["", _escaped(note)]
    return "\n".join(lines) + "\n"


def _row(cells: Iterable[str]) -> str:
    return "| " + " | ".join(cells) + " |"


def _cell(table: Table, row: Hashable, heading: str, text: str) -> str:
    cell = f"**{_escaped(text)}**" if (row, heading) in table.bold else _escaped(text)
    mark = table.marks.get((row, heading))
    return f"{cell} {mark}" if mark else cell


def _escaped(text: str) -> str:
    return _MARKDOWN_SPECIALS.sub(r"\\\1", text).replace("\n", " ")
