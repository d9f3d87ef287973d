"""How things show themselves in a notebook. Names are users' text, so all of it is escaped."""

import io
import math
import warnings
from collections.abc import Iterable, Sequence
from functools import partial
from html import escape
from numbers import Real
from typing import TYPE_CHECKING, Any

from scenarios.components.component import Table
from scenarios.views.summary import Fact

if TYPE_CHECKING:
    from matplotlib.figure import Figure

MOST_ROWS = 12
MOST_CHARACTERS = 400
LONGEST_FIGURE = 40
"""In characters. A longer value is a sentence, and is set flush left."""
NOTEBOOK_DPI = 100
SMALL_NUMBER = 0.1
"""Below this, two decimals say too little."""

_LEFT = ' style="text-align: left"'


def page(title: str, *parts: str) -> str:
    """The parts are HTML already. There are no colours, so it suits a dark theme too."""
    return f"<div><p><strong>{escape(title)}</strong></p>{''.join(parts)}</div>"


def paragraph(text: str) -> str:
    return f"<p>{escape(text)}</p>"


def facts_html(facts: Iterable[Fact]) -> str:
    """A small table for each section, side by side, without the facts that have no value."""
    sections: dict[str, list[str]] = {}
    for fact in facts:
        if fact.value is not None:
            row = f"<tr>{_cell(fact.label)}{_cell(fact.text, len(fact.text) > LONGEST_FIGURE)}</tr>"
            sections.setdefault(fact.section, []).append(row)
    tables = []
    for name, rows in sections.items():
        heading = f'<tr><th colspan="2"{_LEFT}>{escape(name)}</th></tr>' if name else ""
        tables.append(f'<table style="margin: 0; max-width: 32em">{heading}{"".join(rows)}</table>')
    layout = "display: flex; flex-wrap: wrap; gap: 1em 2em; align-items: start; margin-bottom: 1em"
    return f'<div style="{layout}">{"".join(tables)}</div>'


def table_html(table: Table, most_rows: int = MOST_ROWS) -> str:
    """Its first rows, and a count of the others."""
    columns = [list(values[:most_rows]) for values in table.values()]
    heading = "".join(
        f"<th{_LEFT if column and isinstance(column[0], str) else ''}>{escape(name)}</th>"
        for name, column in zip(table, columns, strict=True)
    )
    rows = [
        f"<tr>{''.join(_cell(_text(value), isinstance(value, str)) for value in row)}</tr>"
        for row in zip(*columns, strict=True)
    ]
    hidden = max(map(len, table.values())) - len(rows)
    rest = paragraph(f"… and {hidden:,} more rows.") if hidden else ""
    return f"<table><thead><tr>{heading}</tr></thead><tbody>{''.join(rows)}</tbody></table>{rest}"


def calls_html(opening: str, calls: Sequence[str]) -> str:
    """A line that says what may be asked for next."""
    code = ", ".join(f"<code>{escape(call)}</code>" for call in calls)
    return f"<p><small>{escape(opening)} {code}</small></p>"


def _cell(text: str, is_text: bool = True) -> str:
    if len(text) > MOST_CHARACTERS:
        text = f"{text[:MOST_CHARACTERS]}…"
    return f"<td{_LEFT if is_text else ''}>{escape(text)}</td>"


def _text(value: Any) -> str:
    if not isinstance(value, Real) or isinstance(value, bool):
        return "" if value is None else str(value)
    number = float(value)
    if math.isnan(number):
        return ""
    if 0 < abs(number) < SMALL_NUMBER:
        return f"{number:.3g}"
    return f"{number:,.2f}".removesuffix(".00")


def showing_itself(figure: "Figure") -> "Figure":
    """A notebook shows a figure only once pyplot has been imported, unless it has this method."""
    vars(figure)["_repr_png_"] = partial(_png, figure)
    return figure


def _png(figure: "Figure") -> bytes:
    image = io.BytesIO()
    with warnings.catch_warnings(action="ignore"):  # A glyph that the font lacks is drawn as a box.
        figure.savefig(image, format="png", dpi=NOTEBOOK_DPI)
    return image.getvalue()
