"""One table as a `tabular`, with its footnotes.

LaTeX tells no width until it runs, so widths are estimated here, in ems of Computer Modern. That is
wider than the Times of most journals.
"""

import re
import textwrap
from collections.abc import Hashable, Iterable

from tracking.report.latex.text import as_printed, to_latex_text
from tracking.report.tables import Table

PREAMBLE_NOTE = r"% Needs \usepackage{booktabs}."
COLUMN_GAP = 1.0
"""As a journal's floats have it. LaTeX's own is wider, which does a footnote no harm."""
MARK_WIDTH = 0.6
NARROWEST_NOTE = 28
WIDEST_NOTE = 64
NOTE_CHARACTER_WIDTH = 0.5
_WIDTHS = {
    **dict.fromkeys(",.:;!'il[]", 0.3),
    **dict.fromkeys(" ()-fjrst", 0.42),
    **dict.fromkeys("ABCDEFGHKLNOPQRSTUVXYZw&=+<>±≤≥", 0.8),
    **dict.fromkeys("MWm%@—", 1.0),
}
_USUAL_WIDTH = 0.56
_BOLD_FACTOR = 1.15
_NEGATIVE = re.compile(r"(?<![\w-])-(?=\d)")


def to_latex(table: Table) -> str:
    """A cell with several lines keeps them. The footnotes are broken to the table's width."""
    headings = list(table.text)
    alignment = "".join(_alignment(table, heading) for heading in headings)
    head = [_stacked(heading, heading in table.left, "b") for heading in headings]
    body = (
        _row(
            _cell(table, row, heading, cell) for heading, cell in zip(headings, cells, strict=True)
        )
        for row, *cells in table.text.itertuples()
    )
    lines = [
        PREAMBLE_NOTE,
        r"\begin{tabular}{" + alignment + "}",
        r"\toprule",
        _row(head),
        r"\midrule",
        *body,
        r"\bottomrule",
        *([r"\addlinespace[2pt]"] if table.notes else []),
        *(_note_row(line, len(headings)) for line in note_lines(table)),
        r"\end{tabular}",
    ]
    return "\n".join(lines) + "\n"


def _alignment(table: Table, heading: str) -> str:
    """Marks get room, or else a minus would seem to be the sign of the next column's figure."""
    if heading in table.left:
        return "l"
    if _has_marks(table, heading):
        return rf"r@{{\hspace{{2\tabcolsep}}\hspace{{{MARK_WIDTH}em}}}}"
    return "r"


def _has_marks(table: Table, heading: str) -> bool:
    return any(mark and column == heading for (_, column), mark in table.marks.items())


def _row(cells: Iterable[str]) -> str:
    return " & ".join(cells) + r" \\"


def _cell(table: Table, row: Hashable, heading: str, text: str) -> str:
    is_words = heading in table.left
    if not is_words and "-" in text:
        text = _NEGATIVE.sub("−", text)
    cell = _stacked(text, is_words, "t")
    if (row, heading) in table.bold:
        cell = rf"\textbf{{{cell}}}"
    if mark := table.marks.get((row, heading)):
        # It hangs into the gap, so that the digits of a column stay in line.
        cell += rf"\rlap{{\textsuperscript{{{to_latex_text(mark)}}}}}"
    return cell


def _stacked(text: str, is_words: bool, anchor: str) -> str:
    if "\n" not in text:
        return to_latex_text(text)
    lines = r"\\".join(map(to_latex_text, text.splitlines()))
    side = "l" if is_words else "r"
    return rf"\begin{{tabular}}[{anchor}]{{@{{}}{side}@{{}}}}{lines}\end{{tabular}}"


def _note_row(line: str, columns: int) -> str:
    """It takes no width, or else a long one would stretch the last column."""
    return rf"\multicolumn{{{columns}}}{{l}}{{\rlap{{\footnotesize {to_latex_text(line)}}}}} \\"


def note_lines(table: Table) -> list[str]:
    if not table.notes:
        return []
    width = sum(column_width(table, heading) for heading in table.text) - COLUMN_GAP
    characters = int(min(max(width, NARROWEST_NOTE), WIDEST_NOTE) / NOTE_CHARACTER_WIDTH)
    return [line for note in table.notes for line in wrapped(note, characters).splitlines()]


def wrapped(text: str, characters: int) -> str:
    """Broken into lines that print as at most so many characters."""
    return textwrap.fill(as_printed(text), characters, break_on_hyphens=False)


def column_width(table: Table, heading: str) -> float:
    """With the gap to the next. The longest few cells stand for all."""
    cells = table.text[heading]
    longest = cells.iloc[cells.str.len().to_numpy().argsort()[-50:]]
    bold = cells[cells.index.isin([row for row, column in table.bold if column == heading])]
    widths = [*map(_text_width, longest), *(_BOLD_FACTOR * _text_width(cell) for cell in bold)]
    gap = COLUMN_GAP + MARK_WIDTH if _has_marks(table, heading) else COLUMN_GAP
    return max([*widths, _text_width(heading)]) + gap


def _text_width(text: str) -> float:
    lines = as_printed(text).splitlines()
    return max((sum(_WIDTHS.get(each, _USUAL_WIDTH) for each in line) for line in lines), default=0)
