"""The report's tables: which columns each has, and how their cells read."""

import math
from collections.abc import Callable
from typing import Any, NamedTuple

import pandas as pd

from tracking.analysis.reliability import held_rows
from tracking.analysis.reliability_words import best_text, estimate_text
from tracking.analysis.summary import feasible_text
from tracking.report.findings import p_text

WORDS = None
AS_WRITTEN = ""
"""For figures that are text already. Unlike words, they are aligned on the right."""
MONEY = ",.2f"
SHARE = ".1%"
GAP = ".3%"
SECONDS = ".3f"
MEGAWATTS = ",.1f"
COUNT = ",.0f"


class Table(NamedTuple):
    """One table of the report. Its name is that of its files, and its id on the page."""

    name: str
    frame: pd.DataFrame
    """The figures themselves."""
    text: pd.DataFrame
    """The cells as a reader sees them, under their headings."""
    left: set[str]
    """The headings of the columns that hold words."""


class _Column(NamedTuple):
    """How one column of a frame is shown."""

    key: str
    heading: str
    form: str | Callable[[Any], str] | None
    """`WORDS`, a format specification, or a function that gives a value's text."""

    def cell(self, value: Any) -> str:
        if pd.isna(value):
            return ""
        if self.form is WORDS:
            return str(value)
        if callable(self.form):
            return self.form(value)
        return format(value, self.form)


_CASE = _Column("case", "case", WORDS)
_METHOD = _Column("method", "method", WORDS)
_CAVEAT = _Column("conceded", "caveat", WORDS)
"""The whole phrase would not fit a paper's page. The CSV file of the results has it."""


def results_table(summary: pd.DataFrame) -> Table:
    """The table that papers print, of the summary with any quoted rows.

    A star marks a published cost that is below a proven bound.
    """
    published = summary["published"].map(_as_published)
    starred = published.astype(str) + "*"
    shown = summary.assign(
        counts=[feasible_text(row) for row in summary.itertuples()],
        lowest=[best_text(row) for row in summary.itertuples()],
        flagged=published.astype(object).mask(summary["published_below_bound"], starred),
    )
    for name in ("false_bounds", "timeouts", "late", "evaluations"):
        shown[name] = shown[name].where(shown[name] > 0)
    columns = [
        _CASE,
        _METHOD,
        _Column("counts", "feasible", AS_WRITTEN),
        _Column("timeouts", "timeouts", COUNT),
        _Column("late", "late", COUNT),
        _Column("lowest", "best", AS_WRITTEN),
        _Column("mean", "mean", MONEY),
        _Column("worst", "worst", MONEY),
        _Column("std", "std", MONEY),
        _Column("seconds", "time (s)", SECONDS),
        _Column("evaluations", "evaluations", COUNT),
        _Column("flagged", "published", AS_WRITTEN),
        _Column("published_seconds", "its time (s)", ",g"),
        _Column("bound", "bound", MONEY),
        _Column("gap", "gap", GAP),
        _Column("false_bounds", "false bounds", COUNT),
        _CAVEAT,
    ]
    return Table("results", summary, _text(shown, columns), _word_headings(columns))


def details_table(summary: pd.DataFrame) -> Table:
    """The spread of each method's costs, and its time to the target."""
    columns = [
        _CASE,
        _METHOD,
        _Column("median", "median", MONEY),
        _Column("mean_low", "mean, 95% from", MONEY),
        _Column("mean_high", "to", MONEY),
        _Column("target_share", "reach target", SHARE),
        _Column("target_seconds", "median time to it (s)", SECONDS),
        _Column("unseen_error_mw", "error on unseen loads (MW)", ".2f"),
        _CAVEAT,
    ]
    return _table("details", summary, columns)


def held_table(summary: pd.DataFrame) -> Table:
    """What held commitments cost across the scenarios, and what they miss."""
    columns = [
        _CASE,
        _METHOD,
        _Column("cost_p5", "cost, 5%", MONEY),
        _Column("cost_p95", "cost, 95%", MONEY),
        _Column("cost_tail_mean", "mean beyond 95%", MONEY),
    ]
    for need in ("load", "reserve"):
        columns += [
            _Column(f"{need}_missed_share", f"{need} missed", SHARE),
            _Column(f"{need}_missed_mean_mw", f"mean MW of {need}", MEGAWATTS),
            _Column(f"{need}_missed_max_mw", f"max MW of {need}", MEGAWATTS),
        ]
    return _table("shortfalls", summary[summary["role"] == "held"], [*columns, _CAVEAT])


def reliability_table(summary: pd.DataFrame) -> Table:
    """How often held commitments lose load, and how much, best first on each case."""
    rows = held_rows(summary)
    headings = {
        "lolp": "loss-of-load probability",
        "lolh": "loss-of-load hours",
        "eue_mwh": "expected unserved energy (MWh)",
        "failure_share": "scenarios that fail",
    }
    columns = [
        _CASE,
        _METHOD,
        _Column("held_rank", "rank", COUNT),
        _Column("mean", "mean cost", MONEY),
        *(_Column(name, heading, AS_WRITTEN) for name, heading in headings.items()),
    ]
    texts = {name: [estimate_text(row, name) for row in rows.itertuples()] for name in headings}
    estimates = [name + end for name in headings for end in ("", "_low", "_high")]
    frame = rows.filter(["case", "method", "held_rank", "mean", "draws", *estimates])
    return Table(
        "reliability", frame, _text(rows.assign(**texts), columns), _word_headings(columns)
    )


def costs_table(summary: pd.DataFrame, costs: pd.DataFrame) -> Table:
    """Each method's mean cost, split into the kinds that are the columns of `costs`."""
    keys = {kind: f"{kind} cost" for kind in costs}
    columns = [
        _CASE,
        _METHOD,
        _Column("mean", "mean", MONEY),
        *(_Column(key, kind, MONEY) for kind, key in keys.items()),
        _CAVEAT,
    ]
    rows = summary.filter(["case", "method", "mean", "conceded"]).join(costs.rename(columns=keys))
    return _table("costs", rows[rows["mean"].notna() & bool(keys)], columns)


def network_table(network_costs: pd.DataFrame) -> Table:
    """What the methods that ignore the network pay for it."""
    counts = [feasible_text(row) for row in network_costs.itertuples()]
    columns = [
        _CASE,
        _METHOD,
        _Column("counts", "feasible", AS_WRITTEN),
        _Column("without_network", "without the network", MONEY),
        _Column("mean", "with it", MONEY),
        _Column("added", "it adds", GAP),
        _Column("excess", "above the best", GAP),
        _CAVEAT,
    ]
    figures = ["case", "method", "feasible", "trials", "without_network", "mean", "added", "excess"]
    text = _text(network_costs.assign(counts=counts), columns)
    frame = network_costs.filter([*figures, "caveat"])
    return Table("network", frame, text, _word_headings(columns))


def congestion_table(lines: pd.DataFrame) -> Table:
    """The most congested lines of each grid."""
    columns = [
        _CASE,
        _Column("line", "line", WORDS),
        _Column("source", "from", WORDS),
        _Column("target", "to", WORDS),
        _Column("full_periods", "periods at its limit", COUNT),
        _Column("loading", "highest loading", SHARE),
        _Column("overflow", "most overflow (MW)", MEGAWATTS),
        _Column("shadow_price", "highest shadow price", MONEY),
        _Column("outage", "after the loss of", WORDS),
    ]
    return _table("congestion", lines, columns)


def comparisons_table(comparisons: pd.DataFrame) -> Table:
    """The tests between methods. Where no test applies, its cell says why."""
    why_none = "none: " + comparisons["note"].astype(str)
    shown = comparisons.assign(how=comparisons["test"].where(comparisons["test"] != "", why_none))
    columns = [
        _CASE,
        _Column("first", "first", WORDS),
        _Column("second", "second", WORDS),
        _Column("difference", "second costs more by", GAP),
        _Column("effect", "effect", ".2f"),
        _Column("p_holm", "p (Holm)", p_text),
        _Column("how", "test", WORDS),
    ]
    return Table("comparisons", comparisons, _text(shown, columns), _word_headings(columns))


def chance_table(contests: pd.DataFrame) -> Table:
    """Each search against each form of the control."""
    columns = [
        _CASE,
        _METHOD,
        _Column("evaluations", "evaluations", COUNT),
        _Column("control", "control", WORDS),
        _Column("control_evaluations", "its evaluations", COUNT),
        _Column("difference", "control costs more by", GAP),
        _Column("effect", "effect", ".2f"),
        _Column("p_holm", "p (Holm)", p_text),
        _Column("verdict", "the method", WORDS),
        _Column("note", "no test, as", WORDS),
    ]
    return _table("chance", contests, columns)


def ranks_table(ranks: pd.DataFrame) -> Table:
    """Each method's mean rank across the cases."""
    return _table("ranks", ranks, [_METHOD, _Column("mean_rank", "mean rank", ".2f")])


def _as_published(cost: float) -> str | float:
    """Without cents where the paper gives none. NaN stays NaN."""
    if math.isnan(cost):
        return math.nan
    return format(cost, MONEY).removesuffix(".00")


def _table(name: str, frame: pd.DataFrame, columns: list[_Column]) -> Table:
    """A table whose figures are just these columns, as far as the frame has them."""
    figures = frame[[column.key for column in columns if column.key in frame]]
    return Table(name, figures, _text(figures, columns), _word_headings(columns))


def _text(frame: pd.DataFrame, columns: list[_Column]) -> pd.DataFrame:
    """A column that is missing, or has nothing to show, is left out."""
    text = {}
    for column in columns:
        cells = [column.cell(value) for value in frame.get(column.key, [])]
        if any(cells):
            text[column.heading] = cells
    return pd.DataFrame(text, index=frame.index)


def _word_headings(columns: list[_Column]) -> set[str]:
    return {column.heading for column in columns if column.form is WORDS}
