"""The tables that papers on benchmarking print: cases by methods, targets, and ranks."""

import itertools
import math
from collections.abc import Hashable

import pandas as pd

from scenarios.errors import some_of
from tracking.analysis.comparison import Ranking
from tracking.analysis.critical_difference import (
    cases_needed,
    critical_difference,
    has_enough_cases,
)
from tracking.analysis.rank_tests import SIGNIFICANCE
from tracking.analysis.targets import LADDER, running_times, target_column
from tracking.report.findings import p_statement
from tracking.report.study_view import Row, StudyView
from tracking.report.tables import CAVEAT_NOTE, MONEY, Table, unused_name

MOST_COLUMNS = 24
WORSE = "−"
ALIKE = "≈"
BETTER = "+"
CAVEAT = "†"
_MEANINGS = {
    WORSE: "significantly worse than the best",
    ALIKE: "not shown to differ from the best",
    BETTER: "ranked lower, yet significantly better than the best in its typical trial",
}


def matrix_table(view: StudyView) -> Table | None:
    """A row for each case and a column for each method. None if no method has a rival."""
    if not view.standings["case"].duplicated().any():
        return None
    rows = _with_marks(view.standings, view.comparisons)
    methods = _leading_methods(view)
    corner = unused_name("case", methods)
    lines: list[dict[str, str]] = []
    bold = set()
    marks: dict[tuple[Hashable, str], str] = {}
    shown = rows[rows["method"].isin(methods)].itertuples()
    for case, of_case in itertools.groupby(shown, key=lambda row: row.case):
        listed = list(of_case)
        bold |= {(len(lines), row.method) for row in listed if row.is_best}
        marks |= {(len(lines), row.method): row.mark + _caveat_mark(row) for row in listed}
        lines.append({corner: case} | {row.method: _mean(row) for row in listed})
        for detail in (_spread, _feasible):
            cells = {row.method: detail(row) for row in listed}
            if any(cells.values()):
                lines.append(cells)
    if view.ranking:
        ranks = view.ranking.table.set_index("method")["mean_rank"].map("{:.2f}".format)
        lines.append({corner: "mean rank", **ranks})

    text = pd.DataFrame(lines, columns=[corner, *methods]).fillna("")
    figures = ["case", "method", "trials", "feasible", "mean", "std", "place", "p_holm", "verdict"]
    frame = rows.assign(verdict=rows["mark"].map(_MEANINGS)).filter([*figures, "caveat"])
    notes = _matrix_notes(view, text, set("".join(marks.values())))
    return Table("matrix", frame, text, {corner}, notes, frozenset(bold), marks)


def _with_marks(standings: pd.DataFrame, comparisons: pd.DataFrame) -> pd.DataFrame:
    """The standings, each with the test against the first of its case."""
    firsts = standings.groupby("case")["method"].transform("first")
    tests = comparisons.drop_duplicates(["case", "first", "second"])
    tests = tests.set_index(["case", "first", "second"])[["p_holm", "effect"]].astype(float)
    pairs = pd.MultiIndex.from_arrays([standings["case"], firsts, standings["method"]])
    rows = standings.join(tests.reindex(pairs).set_axis(standings.index))
    is_best = ((rows["place"] == 1) | _prints_as_the_first(rows)) & rows["mean"].notna()
    is_significant = rows["p_holm"] < SIGNIFICANCE
    mark = pd.Series("", index=rows.index).case_when(
        [
            (is_best | rows["p_holm"].isna(), ""),
            (~is_significant, ALIKE),
            (rows["effect"] > 0, WORSE),
            (is_significant, BETTER),
        ]
    )
    return rows.assign(is_best=is_best, mark=mark)


def _prints_as_the_first(standings: pd.DataFrame) -> pd.Series:
    """Of two equal figures, a reader could not see why only one is in bold."""
    figures = standings[["feasible_share", "mean"]].round({"mean": 2})
    firsts = figures.groupby(standings["case"]).transform("first")
    return (figures == firsts).all(axis=1) & (standings["role"] != "held")


def _leading_methods(view: StudyView) -> list[str]:
    """In the study's order. If there are too many, each case's best and those of the figures."""
    methods = view.standings.sort_index()["method"].drop_duplicates()
    if len(methods) > MOST_COLUMNS:
        winners = view.standings.drop_duplicates("case")["method"]
        chosen = pd.concat([winners, view.shown["method"]]).drop_duplicates().head(MOST_COLUMNS)
        methods = methods[methods.isin(chosen)]
    return list(methods)


def _mean(row: Row) -> str:
    return "none" if math.isnan(row.mean) else format(row.mean, MONEY)


def _spread(row: Row) -> str:
    return "" if math.isnan(row.std) else f"± {row.std:{MONEY}}"


def _feasible(row: Row) -> str:
    """A held commitment has a cost whether or not it is feasible."""
    if row.feasible == row.trials or row.role == "held":
        return ""
    return f"{row.feasible:,}/{row.trials:,} feasible"


def _caveat_mark(row: Row) -> str:
    return CAVEAT if isinstance(getattr(row, "caveat", None), str) else ""


def _matrix_notes(view: StudyView, text: pd.DataFrame, marks: set[str]) -> tuple[str, ...]:
    has_spread = view.standings["std"].notna().any()
    costs = "Mean cost ± standard deviation" if has_spread else "Cost"
    best = f"{costs} of the feasible trials. The best is in bold: by feasible share, then by mean."
    if (view.standings["role"] == "held").any():
        best += " Held commitments are ranked as in the table of their reliability."
    notes = [best]
    if meanings := [f"{mark} {words}" for mark, words in _MEANINGS.items() if mark in marks]:
        notes.append(
            f"{'; '.join(meanings)} (two-sided tests at {SIGNIFICANCE:.0%}, with Holm's correction "
            "within each case). No mark means no test, as between two deterministic methods."
        )
    if CAVEAT in marks:
        notes.append(f"{CAVEAT} Includes the price of breaking a rule, which the case allows.")
    shown = len(text.columns) - 1
    if shown < (count := view.standings["method"].nunique()):
        notes.append(f"These are the leading {shown} of {count:,} methods.")
    return tuple(notes)


def targets_table(view: StudyView) -> Table | None:
    """How many trials reach each target, and for a search the evaluations that it needs.

    None if each case has one trial, which would be its own target.
    """
    rows = view.standings[view.standings["role"] != "held"].sort_index()
    if rows["trials"].sum() == rows["case"].nunique():
        return None
    times = running_times(view.snapshot, rows, view.first_hits)
    text = times[["case", "method"]].copy()
    for target in _telling_targets(times):
        columns = [times[target_column(name, target)] for name in ("reached", "spent")]
        heading = f"within {target:g}%" if target else "best found"
        text[heading] = list(map(_target_cell, times["trials"], *columns))

    notes = [
        "How many trials come this close to the best cost that the study found on the case. "
        "A failed trial reaches no target."
    ]
    if times[target_column("spent", 0)].notna().any():
        notes.append(
            "A search also has its expected running time: the evaluations of all its trials, up "
            "to the target or to their end, divided by the trials that reach it. If none does, > "
            "marks the evaluations that were spent in vain. A failed trial is charged the whole "
            "budget."
        )
    if len(view.conceding):
        times["conceded"] = text["caveat"] = rows["conceded"].fillna("")
        notes.append(CAVEAT_NOTE)
    return Table("targets", times, text, {"case", "method", "caveat"}, tuple(notes))


def _telling_targets(times: pd.DataFrame) -> tuple[float, ...]:
    """Of the targets that every trial with any success reaches, only the tightest."""
    loosest = times[target_column("reached", LADDER[0])]
    easy = [times[target_column("reached", target)].equals(loosest) for target in LADDER]
    return LADDER[sum(easy) - 1 :]


def _target_cell(trials: int, reached: int, spent: float) -> str:
    count = f"{reached:,}/{trials:,}"
    if math.isnan(spent):
        return count
    return f"{spent / reached:,.0f} ({count})" if reached else f"> {spent:,.0f} ({count})"


def ranks_table(ranking: Ranking) -> Table:
    """Each method's mean rank across the cases, and what can be made of those."""
    table = ranking.table
    text = pd.DataFrame(
        {"method": table["method"], "mean rank": table["mean_rank"].map("{:.2f}".format)}
    )
    notes = [_on_differences(ranking)]
    if ranking.left_out:
        notes.append(f"Left out, as they did not run on every case: {some_of(ranking.left_out)}.")
    return Table("ranks", table, text, {"method"}, tuple(notes))


def _on_differences(ranking: Ranking) -> str:
    methods = len(ranking.table)
    if math.isnan(ranking.p):
        return f"The methods tie on each of the {ranking.cases} cases."
    friedman = f"Friedman's test on {ranking.cases} cases gives {p_statement(ranking.p)}."
    if not has_enough_cases(ranking):
        return (
            f"{friedman} The cases are too few for a critical-difference diagram: telling any two "
            f"of {methods:,} methods apart by rank takes at least {cases_needed(methods):,}."
        )
    if ranking.p >= SIGNIFICANCE:
        return f"{friedman} So no two methods are shown to differ."
    return (
        f"{friedman} By Nemenyi's test at {SIGNIFICANCE:.0%}, two mean ranks differ if they are "
        f"{critical_difference(methods, ranking.cases):.2f} or more apart."
    )
