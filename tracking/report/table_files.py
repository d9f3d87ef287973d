"""Writes a table of the report as LaTeX, Markdown and CSV."""

import re
from collections.abc import Iterable
from pathlib import Path

from scenarios.files.tables import write_csv
from tracking.report.tables import Table

_LATEX_ESCAPES = str.maketrans(
    {
        "&": r"\&",
        "%": r"\%",
        "$": r"\$",
        "#": r"\#",
        "_": r"\_",
        "{": r"\{",
        "}": r"\}",
        "\\": r"\textbackslash{}",
        "~": r"\textasciitilde{}",
        "^": r"\textasciicircum{}",
        "<": r"\textless{}",
        ">": r"\textgreater{}",
        "|": r"\textbar{}",
        # At the start of a row, these would be read as arguments of the line break before it.
        "[": "{[}",
        "]": "{]}",
        "*": "{*}",
        "\n": " ",
    }
)
_MARKDOWN_SPECIALS = re.compile(r"([\\`*_\[\]<>|&$~])")


def save_table(table: Table, folder: Path) -> None:
    """The CSV file has the figures in full; the others have them as the page shows them."""
    (folder / f"{table.name}.tex").write_text(to_latex(table), encoding="utf-8")
    (folder / f"{table.name}.md").write_text(to_markdown(table), encoding="utf-8")
    write_csv(folder / f"{table.name}.csv", list(table.frame), table.frame.itertuples(index=False))


def to_latex(table: Table) -> str:
    headings = list(table.text)
    alignment = "".join("l" if heading in table.left else "r" for heading in headings)
    lines = [
        r"% Needs \usepackage{booktabs}.",
        r"\begin{tabular}{" + alignment + "}",
        r"\toprule",
        _latex_row(headings),
        r"\midrule",
        *map(_latex_row, table.text.itertuples(index=False)),
        r"\bottomrule",
        r"\end{tabular}",
    ]
    return "\n".join(lines) + "\n"


def to_markdown(table: Table) -> str:
    headings = list(table.text)
    alignment = [":--" if heading in table.left else "--:" for heading in headings]
    rows = [headings, alignment, *table.text.itertuples(index=False)]
    return "\n".join(map(_markdown_row, rows)) + "\n"


def _latex_row(cells: Iterable[str]) -> str:
    escaped = [cell.translate(_LATEX_ESCAPES) for cell in cells]
    return " & ".join(escaped) + r" \\"


def _markdown_row(cells: Iterable[str]) -> str:
    escaped = [_MARKDOWN_SPECIALS.sub(r"\\\1", cell).replace("\n", " ") for cell in cells]
    return "| " + " | ".join(escaped) + " |"
