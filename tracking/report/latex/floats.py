"""A table as floats that fit a journal's page: as many as its columns and rows need.

Nothing is shrunk to fit, and no `longtable` is used, which does not work in two columns.
"""

from collections.abc import Iterator

from tracking.report.latex.tabular import (
    PREAMBLE_NOTE,
    column_width,
    note_lines,
    to_latex,
    wrapped,
)
from tracking.report.latex.text import as_printed, to_latex_text
from tracking.report.tables import Table

# Widths are in ems of 8 points.
ONE_COLUMN = 31.0
TWO_COLUMNS = 64.0
MOST_LINES = 60
"""Of 9.5 points each, which leaves room for the caption on a page of 9 inches."""
LONGEST_WORDS = (26, 15)
"""In characters. Longer cells are broken into lines: at the second length if that saves a part."""
LONGEST_HEADING = 12
FLOATS_IN_A_ROW = 8
"""LaTeX can hold back only so many."""


def to_floats(table: Table, title: str) -> str:
    """Each part repeats the columns that name the rows, and has the footnotes."""
    layouts = (list(_blocks_of_columns(_with_short_lines(table, each))) for each in LONGEST_WORDS)
    parts = [part for block in min(layouts, key=len) for part in _runs_of_rows(block)]
    lines = [PREAMBLE_NOTE]
    for number, part in enumerate(parts, start=1):
        caption = title if len(parts) == 1 else f"{title} (part {number} of {len(parts)})"
        label = table.name if number == 1 else f"{table.name}-part-{number}"
        environment = "table" if _width(part) <= ONE_COLUMN else "table*"
        lines += [
            rf"\begin{{{environment}}}[tp]",
            rf"\caption{{{to_latex_text(caption)}}}",
            rf"\label{{tab:{label}}}",
            r"\centering\footnotesize\setlength{\tabcolsep}{4pt}",
            to_latex(part).removeprefix(PREAMBLE_NOTE).strip(),
            rf"\end{{{environment}}}",
        ]
        if number % FLOATS_IN_A_ROW == 0:
            lines.append(r"\clearpage")
    return "\n".join(lines) + "\n"


def _width(table: Table) -> float:
    return sum(column_width(table, heading) for heading in table.text)


def _with_short_lines(table: Table, longest: int) -> Table:
    text = table.text.copy()
    for heading in table.left.intersection(text):
        text[heading] = text[heading].map(lambda cell: wrapped(cell, longest))
    names: dict[str, str] = {}
    for heading in text:
        longest_word = max(map(len, as_printed(heading).split()), default=0)
        name = wrapped(heading, min(max(longest_word, LONGEST_HEADING), longest))
        # Two headings may differ only in the blanks that are lost here.
        names[heading] = heading if name in (*names.values(), *text) else name
    return table._replace(
        text=text.rename(columns=names),
        left={names[heading] for heading in table.left.intersection(text)},
        bold=frozenset((row, names[heading]) for row, heading in table.bold),
        marks={(row, names[heading]): mark for (row, heading), mark in table.marks.items()},
    )


def _blocks_of_columns(table: Table) -> Iterator[Table]:
    """As few as fit across, and about equally wide."""
    widths = {heading: column_width(table, heading) for heading in table.text}
    keys = _naming_columns(table, widths)
    others = {heading: width for heading, width in widths.items() if heading not in keys}
    room = TWO_COLUMNS - sum(widths[key] for key in keys)
    blocks = _packed(others, room)
    narrowest_first = (_packed(others, width) for width in range(int(room)))
    for block in next((each for each in narrowest_first if len(each) == len(blocks)), blocks):
        yield table._replace(text=table.text[[*keys, *block]])


def _naming_columns(table: Table, widths: dict[str, float]) -> list[str]:
    """The leading columns of words, or else the first, as far as they leave room for figures."""
    first, *others = widths
    keys = [first]
    for heading in others:
        width = sum(widths[key] for key in (*keys, heading))
        if heading not in table.left or width > 0.7 * TWO_COLUMNS:
            break
        keys.append(heading)
    return keys


def _packed(widths: dict[str, float], room: float) -> list[list[str]]:
    blocks: list[list[str]] = [[]]
    used = 0.0
    for heading, width in widths.items():
        if blocks[-1] and used + width > room:
            blocks.append([])
            used = 0.0
        blocks[-1].append(heading)
        used += width
    return blocks


def _runs_of_rows(table: Table) -> Iterator[Table]:
    """A row whose first cell is empty goes on from the one above, and stays with it."""
    text = table.text
    heading_lines = max(heading.count("\n") for heading in text) + 1
    room = MOST_LINES - heading_lines - len(note_lines(table))
    lines = text.map(lambda cell: cell.count("\n") + 1).max(axis=1)
    entries = (text.iloc[:, 0] != "").cumsum()
    runs = {}
    run = 0
    used = 0
    for entry, height in lines.groupby(entries).sum().items():
        if used and used + height > room:
            run += 1
            used = 0
        runs[entry] = run
        used += height
    for _, rows in text.groupby(entries.map(runs)):
        yield table._replace(text=rows)
