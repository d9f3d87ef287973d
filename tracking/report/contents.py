"""Which findings, tables and long cases a study's report has, wherever it is shown."""

from itertools import islice
from typing import NamedTuple

from tracking.analysis.costs import costs_by_kind
from tracking.analysis.summary import quoted_rows, with_quoted
from tracking.report import tables
from tracking.report.benchmarking.tables import matrix_table, ranks_table, targets_table
from tracking.report.findings import Finding, findings, on_reserve
from tracking.report.grid_view import congestion_of
from tracking.report.long_horizon.section import MOST_LONG_CASES
from tracking.report.long_horizon.view import LongView, Week, long_trials, weeks_of
from tracking.report.study_view import StudyView
from tracking.report.sweeps.tables import importance_table, points_table


class LongCases(NamedTuple):
    """The cases that get a section on their operation."""

    shown: list[tuple[LongView, LongView, Week]]
    """For each: its best trial, the best that has prices, and the week to show in detail."""
    has_more: bool


def long_cases(view: StudyView, week: str | None) -> LongCases:
    """Raises `InputError` if no long case has the `week`, a date or a period."""
    trials = list(islice(long_trials(view), MOST_LONG_CASES + 1))
    views = [LongView(view.snapshot, trial) for trial in trials[:MOST_LONG_CASES]]
    shown = [
        (long_view, long_view.or_priced(view.drawable), its_week)
        for long_view, its_week in zip(views, weeks_of(views, week), strict=True)
    ]
    return LongCases(shown, has_more=len(trials) > len(views))


def study_findings(view: StudyView) -> list[Finding]:
    """The answer, case by case. Of the levels of one system's reserve, only the best has one."""
    by_case = findings(view.standings, view.comparisons)
    leading = [finding for finding in by_case if finding.case not in view.lesser_levels]
    return on_reserve(view.reserve_sweeps, view.trials) + leading


def study_tables(view: StudyView) -> dict[str, tables.Table]:
    """By name, all that have something to show, but for those of long cases."""
    snapshot = view.snapshot
    summary = view.summary
    has_held = (summary["role"] == "held").any()
    target_gap = snapshot.manifest.study["target_gap"]
    made = {
        "Cases by methods": matrix_table(view),
        "Results": tables.results_table(with_quoted(summary, quoted_rows(snapshot, summary))),
        "Spread, and time to the target": tables.details_table(summary, target_gap),
        "Reaching a ladder of targets": targets_table(view),
        "Reliability of the held commitments": tables.reliability_table(summary),
        "What the held commitments miss": tables.held_table(summary),
        "Tests between methods": tables.comparisons_table(view.comparisons, has_held),
        "Tests against chance": tables.chance_table(view.contests),
        "Ranks across cases": ranks_table(view.ranking) if view.ranking else None,
        "Importance of the parameters": importance_table(view.sweeps) if view.sweeps else None,
        "Mean cost by kind": tables.costs_table(summary, costs_by_kind(snapshot, summary)),
        "Mean cost without and with the network": tables.network_table(view.network_costs),
        "The most congested lines": tables.congestion_table(congestion_of(view.grids)),
    }
    titled = [table._replace(title=title) for title, table in made.items() if table]
    titled += [points_table(sweep, number) for number, (sweep, _) in enumerate(view.sweeps, 1)]
    return {table.name: table for table in titled if len(table.frame)}
