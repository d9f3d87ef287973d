"""The report's tables: which columns each has, and how their cells read."""

import math
from collections.abc import Callable, Collection, Hashable, Mapping
from typing import Any, NamedTuple

import pandas as pd

from tracking.analysis.reliability import held_rows
from tracking.analysis.reliability_words import best_text, estimate_text, held_notes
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
    notes: tuple[str, ...] = ()
    """Its footnotes, which go wherever it goes."""
    bold: frozenset[tuple[Hashable, str]] = frozenset()
    """Cells, each by the row's label and the heading."""
    marks: Mapping[tuple[Hashable, str], str] = {}
    """The signs that are raised behind cells."""
    title: str = ""


class Column(NamedTuple):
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


_CASE = Column("case", "case", WORDS)
_METHOD = Column("method", "method", WORDS)
_CAVEAT = Column("conceded", "caveat", WORDS)
"""The whole phrase would not fit a paper's page. The CSV file of the results has it."""
BELOW_BOUND = (
    "* This published cost is below the proven lower bound: no feasible schedule is that cheap."
)
CAVEAT_NOTE = (
    "A cost with a caveat includes the price of breaking those rules, which the case allows."
)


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
        Column("counts", "feasible", AS_WRITTEN),
        Column("timeouts", "timeouts", COUNT),
        Column("late", "late", COUNT),
        Column("lowest", "best", AS_WRITTEN),
        Column("mean", "mean", MONEY),
        Column("worst", "worst", MONEY),
        Column("std", "std", MONEY),
        Column("seconds", "time (s)", SECONDS),
        Column("evaluations", "evaluations", COUNT),
        Column("flagged", "published", AS_WRITTEN),
        Column("published_seconds", "its time (s)", ",g"),
        Column("bound", "bound", MONEY),
        Column("gap", "gap", GAP),
        Column("false_bounds", "false bounds", COUNT),
        _CAVEAT,
    ]
    notes = [BELOW_BOUND] if summary["published_below_bound"].any() else []
    return table_of("results", shown, columns, *notes)._replace(frame=summary)


def details_table(summary: pd.DataFrame, target_gap: float) -> Table:
    """The spread of each method's costs, and its time to the target."""
    columns = [
        _CASE,
        _METHOD,
        Column("median", "median", MONEY),
        Column("mean_low", "mean, 95% from", MONEY),
        Column("mean_high", "to", MONEY),
        Column("target_share", "reach target", SHARE),
        Column("target_seconds", "median time to it (s)", SECONDS),
        Column("unseen_error_mw", "error on unseen loads (MW)", ".2f"),
        _CAVEAT,
    ]
    note = (
        f"The target is {100 * target_gap:g}% above the best cost that the study found on the "
        "case. The interval is Student's."
    )
    return table_of("details", summary, columns, note)


def held_table(summary: pd.DataFrame) -> Table:
    """What held commitments cost across the scenarios, and what they miss."""
    columns = [
        _CASE,
        _METHOD,
        Column("cost_p5", "cost, 5%", MONEY),
        Column("cost_p95", "cost, 95%", MONEY),
        Column("cost_tail_mean", "mean beyond 95%", MONEY),
    ]
    for need in ("load", "reserve"):
        columns += [
            Column(f"{need}_missed_share", f"{need} missed", SHARE),
            Column(f"{need}_missed_mean_mw", f"mean MW of {need}", MEGAWATTS),
            Column(f"{need}_missed_max_mw", f"max MW of {need}", MEGAWATTS),
        ]
    note = (
        "The share of scenarios with a miss, and among those the mean and the most MW in the worst "
        "period."
    )
    return table_of("shortfalls", summary[summary["role"] == "held"], [*columns, _CAVEAT], note)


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
        Column("held_rank", "rank", COUNT),
        Column("mean", "mean cost", MONEY),
        *(Column(name, heading, AS_WRITTEN) for name, heading in headings.items()),
    ]
    texts = {name: [estimate_text(row, name) for row in rows.itertuples()] for name in headings}
    estimates = [name + end for name in headings for end in ("", "_low", "_high")]
    frame = rows.filter(["case", "method", "held_rank", "mean", "draws", *estimates])
    notes = held_notes(summary)
    return table_of("reliability", rows.assign(**texts), columns, *notes)._replace(frame=frame)


def costs_table(summary: pd.DataFrame, costs: pd.DataFrame) -> Table:
    """Each method's mean cost, split into the kinds that are the columns of `costs`."""
    keys = {kind: f"{kind} cost" for kind in costs}
    columns = [
        _CASE,
        _METHOD,
        Column("mean", "mean", MONEY),
        *(Column(key, kind, MONEY) for kind, key in keys.items()),
        _CAVEAT,
    ]
    rows = summary.filter(["case", "method", "mean", "conceded"]).join(costs.rename(columns=keys))
    return table_of("costs", rows[rows["mean"].notna() & bool(keys)], columns)


def network_table(network_costs: pd.DataFrame) -> Table:
    """What the methods that ignore the network pay for it."""
    counts = [feasible_text(row) for row in network_costs.itertuples()]
    columns = [
        _CASE,
        _METHOD,
        Column("counts", "feasible", AS_WRITTEN),
        Column("without_network", "without the network", MONEY),
        Column("mean", "with it", MONEY),
        Column("added", "it adds", GAP),
        Column("excess", "above the best", GAP),
        _CAVEAT,
    ]
    figures = ["case", "method", "feasible", "trials", "without_network", "mean", "added", "excess"]
    table = table_of("network", network_costs.assign(counts=counts), columns)
    return table._replace(frame=network_costs.filter([*figures, "caveat"]))


def congestion_table(lines: pd.DataFrame) -> Table:
    """The most congested lines of each grid."""
    columns = [
        _CASE,
        Column("line", "line", WORDS),
        Column("source", "from", WORDS),
        Column("target", "to", WORDS),
        Column("full_periods", "periods at its limit", COUNT),
        Column("loading", "highest loading", SHARE),
        Column("overflow", "most overflow (MW)", MEGAWATTS),
        Column("shadow_price", "highest shadow price", MONEY),
        Column("outage", "after the loss of", WORDS),
    ]
    note = (
        "In the best schedule of each case. Loading is the largest share of a limit that is used, "
        "in the intact network or after a loss. A shadow price is what one more MW of the limit "
        "would save, per MWh."
    )
    return table_of("congestion", lines, columns, note)


def comparisons_table(comparisons: pd.DataFrame, has_held: bool) -> Table:
    """The tests between methods. Where no test applies, its cell says why."""
    why_none = "none: " + comparisons["note"].astype(str)
    shown = comparisons.assign(how=comparisons["test"].where(comparisons["test"] != "", why_none))
    columns = [
        _CASE,
        Column("first", "first", WORDS),
        Column("second", "second", WORDS),
        Column("difference", "second costs more by", GAP),
        Column("effect", "effect", ".2f"),
        Column("p_holm", "p (Holm)", p_text),
        Column("how", "test", WORDS),
    ]
    note = (
        "Failed trials rank last. Only costs on the same scenario are paired. The effect is the "
        "rank-biserial correlation: 1 if the first is always cheaper."
    )
    if has_held:
        note += (
            " Held commitments are tested on the scenarios that have a result, and their effect is "
            "the correlation that the t-test gives."
        )
    return table_of("comparisons", shown, columns, note)._replace(frame=comparisons)


def chance_table(contests: pd.DataFrame) -> Table:
    """Each search against each form of the control."""
    columns = [
        _CASE,
        _METHOD,
        Column("evaluations", "evaluations", COUNT),
        Column("control", "control", WORDS),
        Column("control_evaluations", "its evaluations", COUNT),
        Column("difference", "control costs more by", GAP),
        Column("effect", "effect", ".2f"),
        Column("p_holm", "p (Holm)", p_text),
        Column("verdict", "the method", WORDS),
        Column("note", "no test, as", WORDS),
    ]
    return table_of("chance", contests, columns)


def _as_published(cost: float) -> str | float:
    """Without cents where the paper gives none. NaN stays NaN."""
    if math.isnan(cost):
        return math.nan
    return format(cost, MONEY).removesuffix(".00")


def table_of(name: str, frame: pd.DataFrame, columns: list[Column], *notes: str) -> Table:
    """A table whose figures are just these columns, as far as the frame has them."""
    figures = frame[[column.key for column in columns if column.key in frame]]
    text = _text(figures, columns)
    if _CAVEAT in columns and _CAVEAT.heading in text:
        notes += (CAVEAT_NOTE,)
    words = {column.heading for column in columns if column.form is WORDS}
    return Table(name, figures, text, words, notes)


def unused_name(name: str, taken: Collection[str]) -> str:
    """For a column beside others that the user has named."""
    while name in taken:
        name += "_"
    return name


def _text(frame: pd.DataFrame, columns: list[Column]) -> pd.DataFrame:
    """A column that is missing, or has nothing to show, is left out."""
    text = {}
    for column in columns:
        cells = [column.cell(value) for value in frame.get(column.key, [])]
        if any(cells):
            text[column.heading] = cells
    return pd.DataFrame(text, index=frame.index)
