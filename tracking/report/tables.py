"""The report's tables as text, and as LaTeX, Markdown and CSV."""

import math
import re
from pathlib import Path
from typing import Any, NamedTuple

import pandas as pd

from scenarios.files.tables_writer import write_csv
from tracking.report.findings import p_text

MONEY, SHARE, GAP = ",.2f", ".1%", ".3%"
_LATEX = {c: f"\\{c}" for c in "&%$#_{}"} | {
    "\\": r"\textbackslash{}",
    "~": r"\textasciitilde{}",
    "^": r"\textasciicircum{}",
}
_LATEX |= {
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
    "[": "{[}",
    "]": "{]}",
    "*": "{*}",
    "\n": " ",
}


class Table(NamedTuple):
    name: str
    frame: pd.DataFrame
    """The figures themselves."""
    text: pd.DataFrame
    left: set[str]
    """The columns that hold words."""


def _table(name: str, frame: pd.DataFrame, columns: dict[str, tuple[str, Any]]) -> Table:
    """`columns` maps a column to its heading and its format: None for words, else a format or a function."""

    def shown(value: Any, form: Any) -> str:
        return (
            ""
            if pd.isna(value)
            else str(value)
            if form is None
            else form(value)
            if callable(form)
            else format(value, form)
        )

    text = {
        heading: [shown(value, form) for value in frame[key]]
        for key, (heading, form) in columns.items()
        if key in frame
    }
    left = {heading for heading, form in columns.values() if form is None}
    return Table(
        name,
        frame,
        pd.DataFrame({k: cells for k, cells in text.items() if any(cells)}, index=frame.index),
        left,
    )


def results_table(summary: pd.DataFrame) -> Table:
    published = summary["published"].map(
        lambda cost: math.nan if math.isnan(cost) else f"{cost:,.2f}".removesuffix(".00")
    )
    extra = summary.assign(
        counts=[f"{row.feasible:,}/{row.trials:,}" for row in summary.itertuples()],
        flagged=published.astype(object).where(
            ~summary["published_below_bound"], published.astype(str) + "*"
        ),
    )
    extra["false_bounds"] = summary["false_bounds"].where(summary["false_bounds"] > 0)
    columns: dict[str, tuple[str, Any]] = {
        "case": ("case", None),
        "method": ("method", None),
        "counts": ("feasible", ""),
    }
    columns |= {name: (name, MONEY) for name in ("best", "mean", "worst", "std")}
    columns |= {
        "seconds": ("time (s)", ".3f"),
        "flagged": ("published", ""),
        "bound": ("bound", MONEY),
        "gap": ("gap", GAP),
        "false_bounds": ("false bounds", ",.0f"),
    }
    return _table("results", extra, columns)._replace(frame=summary)


def details_table(summary: pd.DataFrame) -> Table:
    columns: dict[str, tuple[str, Any]] = {
        "case": ("case", None),
        "method": ("method", None),
        "median": ("median", MONEY),
    }
    columns |= {
        "mean_low": ("mean, 95% from", MONEY),
        "mean_high": ("to", MONEY),
        "target_share": ("reach target", SHARE),
    }
    columns |= {
        "target_seconds": ("median time to it (s)", ".3f"),
        "unseen_error_mw": ("error on unseen loads (MW)", ".2f"),
    }
    return _table("details", summary[[key for key in columns if key in summary]], columns)


def held_table(summary: pd.DataFrame) -> Table:
    columns: dict[str, tuple[str, Any]] = {"case": ("case", None), "method": ("method", None)}
    columns |= {"cost_p5": ("cost, 5%", MONEY), "cost_p95": ("cost, 95%", MONEY)}
    for name in ("load", "reserve"):
        columns[f"{name}_missed_share"] = f"{name} missed", SHARE
        columns |= {
            f"{name}_missed_{kind}_mw": (f"{kind} MW of {name}", ",.1f") for kind in ("mean", "max")
        }
    return _table(
        "shortfalls",
        summary.loc[summary["role"] == "held", [key for key in columns if key in summary]],
        columns,
    )


def comparisons_table(comparisons: pd.DataFrame) -> Table:
    extra = comparisons.assign(
        how=comparisons["test"].where(
            comparisons["test"] != "", "none: " + comparisons["note"].astype(str)
        )
    )
    columns: dict[str, tuple[str, Any]] = {
        name: (name, None) for name in ("case", "first", "second")
    }
    columns |= {
        "difference": ("second costs more by", GAP),
        "effect": ("effect", ".2f"),
        "p_holm": ("p (Holm)", p_text),
        "how": ("test", None),
    }
    return _table("comparisons", extra, columns)._replace(frame=comparisons)


def ranks_table(ranks: pd.DataFrame) -> Table:
    return _table("ranks", ranks, {"method": ("method", None), "mean_rank": ("mean rank", ".2f")})


def to_latex(table: Table) -> str:
    def line(cells: Any) -> str:
        return " & ".join(cell.translate(str.maketrans(_LATEX)) for cell in cells) + r" \\"

    alignment = "".join("l" if heading in table.left else "r" for heading in table.text)
    body = map(line, table.text.itertuples(index=False))
    lines = [
        f"\\begin{{tabular}}{{{alignment}}}",
        r"\toprule",
        line(table.text),
        r"\midrule",
        *body,
        r"\bottomrule",
        r"\end{tabular}",
    ]
    return "\n".join(["% Needs \\usepackage{booktabs}.", *lines, ""])


def to_markdown(table: Table) -> str:
    def line(cells: Any) -> str:
        return (
            "| "
            + " | ".join(
                re.sub(r"([\\`*_\[\]<>|&$~])", r"\\\1", cell).replace("\n", " ") for cell in cells
            )
            + " |"
        )

    rule = (
        "| "
        + " | ".join(":--" if heading in table.left else "--:" for heading in table.text)
        + " |"
    )
    return "\n".join([line(table.text), rule, *map(line, table.text.itertuples(index=False)), ""])


def save(table: Table, folder: Path) -> None:
    (folder / f"{table.name}.tex").write_text(to_latex(table), encoding="utf-8")
    (folder / f"{table.name}.md").write_text(to_markdown(table), encoding="utf-8")
    write_csv(folder / f"{table.name}.csv", list(table.frame), table.frame.itertuples(index=False))
