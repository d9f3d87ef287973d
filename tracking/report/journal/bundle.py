"""Writes every figure at both widths, every table as floats, and a document that shows them all."""

import itertools
from collections.abc import Iterator
from pathlib import Path

from matplotlib.figure import Figure

from tracking.report.contents import long_cases, study_tables
from tracking.report.journal.fitting import ONE_COLUMN, TWO_COLUMNS, fit
from tracking.report.latex.floats import to_floats
from tracking.report.latex.text import to_latex_text
from tracking.report.long_horizon.section import plots_and_tables
from tracking.report.pictures import Plot, drawing, study_plots_of, trial_plots_of
from tracking.report.sheets import Panels, Sheet
from tracking.report.study_view import StudyView
from tracking.store.snapshot import Snapshot

PROOF_FILE = "proof.tex"
RASTER_DPI = 600
"""For maps and crowded points, which are images inside the PDF file."""
_WIDTHS = {"1col": (ONE_COLUMN, "figure"), "2col": (TWO_COLUMNS, "figure*")}
_PREAMBLE = r"""% For pdflatex: every table and figure, in columns of 3.5 inches.
\documentclass[10pt,twocolumn]{article}
\usepackage[letterpaper,textwidth=7.16in,textheight=9.5in,columnsep=0.16in]{geometry}
\usepackage{booktabs}
\usepackage{graphicx}
\begin{document}"""


def write_journal(snapshot: Snapshot, folder: Path, week: str | None = None) -> None:
    """Fill the folder. `week` is the date or period from which a long case is shown in detail."""
    view = StudyView(snapshot)
    tables = list(study_tables(view).values())
    figures = [
        (plot, suffix, _parts(plot, sheet))
        for plot in study_plots_of(view)
        for suffix, (sheet, _) in _WIDTHS.items()
    ]
    figures += [(plot, suffix, _whole(plot)) for plot in trial_plots_of(view) for suffix in _WIDTHS]
    for number, (long_view, priced, its_week) in enumerate(long_cases(view, week).shown, start=1):
        plots, its_tables = plots_and_tables(long_view, priced, its_week, number)
        tables += its_tables
        # A year's months, or a week's hours, do not fit in one column.
        figures += [(plot, "2col", _whole(plot)) for plot in plots]

    body = []
    for table in tables:
        (folder / f"{table.name}.tex").write_text(to_floats(table, table.title), encoding="ascii")
        body.append(rf"\input{{{table.name}}}\clearpage")
    with drawing():
        for plot, suffix, parts in figures:
            body += _save_parts(plot, suffix, parts, folder)
    proof = "\n".join([_PREAMBLE, *body, r"\end{document}", ""])
    (folder / PROOF_FILE).write_text(proof, encoding="ascii")


def _parts(plot: Plot, sheet: Sheet) -> Iterator[Figure]:
    for part in itertools.count():
        figure = plot.draw(sheet._replace(part=part))
        if figure is not None:
            yield figure
        if not isinstance(figure, Panels) or not figure.is_continued:
            return


def _whole(plot: Plot) -> Iterator[Figure]:
    if figure := plot.draw():
        yield figure


def _save_parts(plot: Plot, suffix: str, parts: Iterator[Figure], folder: Path) -> list[str]:
    """Write the PDF files, and give the LaTeX that shows them at their own size."""
    sheet, environment = _WIDTHS[suffix]
    lines = []
    for number, figure in enumerate(parts, start=1):
        name = f"{plot.name}-{suffix}" if number == 1 else f"{plot.name}-{suffix}-part-{number}"
        fit(figure, sheet)
        figure.savefig(folder / f"{name}.pdf", dpi=RASTER_DPI)
        lines += [
            rf"\begin{{{environment}}}[tp]",
            rf"\centering\includegraphics{{{name}}}",
            rf"\caption{{{to_latex_text(f'{plot.title}. {plot.caption}')}}}",
            rf"\end{{{environment}}}\clearpage",
        ]
    return lines
