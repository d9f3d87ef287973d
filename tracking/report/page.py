"""Puts the report together, from the stored files alone."""

import shutil
from importlib.resources import files
from itertools import islice
from pathlib import Path
from typing import Any

import jinja2
import pandas as pd

from tracking.analysis.cautions import refutation_notes, store_notes
from tracking.analysis.chance import against_chance
from tracking.analysis.comparison import Ranking, comparisons, ranking
from tracking.analysis.costs import costs_by_kind, network_costs
from tracking.analysis.limits import limit_notes
from tracking.analysis.reliability_words import held_notes
from tracking.analysis.summary import quoted_rows, with_quoted
from tracking.report import tables
from tracking.report.findings import findings, on_chance, on_network, on_reserve, overall
from tracking.report.grid_view import congestion_of
from tracking.report.long_horizon.rolling import rolling_notes
from tracking.report.long_horizon.section import MOST_LONG_CASES, write_section
from tracking.report.long_horizon.view import LongView, long_trials, weeks_of
from tracking.report.pictures import draw_pictures
from tracking.report.study_view import MOST_CASES, StudyView
from tracking.report.table_files import save_table
from tracking.store.log import replacing
from tracking.store.manifest import CONTROL, Manifest
from tracking.store.snapshot import Snapshot

MOST_ROWS = 60
LEADING_ROWS = 30
"""What the page shows of a summary that has more than `MOST_ROWS`."""
MOST_FINDINGS = 30
MOST_SECTION_ROWS = 25


def write_page(snapshot: Snapshot, path: Path, week: str | None = None) -> None:
    """Write the page, and its tables and figures into the folder of the same name.

    Raises:
        InputError: No long case has the `week`, a date or a period. Nothing is changed then.
    """
    view = StudyView(snapshot)
    of_long_cases = list(islice(long_trials(view), MOST_LONG_CASES + 1))
    long_views = [LongView(snapshot, trial) for trial in of_long_cases[:MOST_LONG_CASES]]
    weeks = weeks_of(long_views, week)
    pairs = comparisons(view.summary, view.trials)
    ranks = ranking(view.summary[~view.summary["case"].isin(view.lesser_levels)])
    controls = {key for key, one in snapshot.configurations.items() if one.code == CONTROL}
    contests = against_chance(view.summary, view.trials, controls)
    printed = with_quoted(view.summary, quoted_rows(snapshot, view.summary))
    blind = network_costs(snapshot, view.standings)
    made = [
        *_tables(view.summary, printed, pairs, contests, ranks),
        tables.costs_table(view.summary, costs_by_kind(snapshot, view.summary)),
        tables.network_table(blind),
        tables.congestion_table(congestion_of(view.grids)),
    ]
    shown = {table.name: table for table in made if len(table.frame)}

    folder = path.with_suffix("")
    path.unlink(missing_ok=True)
    shutil.rmtree(folder, ignore_errors=True)
    folder.mkdir()
    for table in shown.values():
        save_table(table, folder)
    pictures = draw_pictures(view, folder)
    sections = [
        write_section(long_view, long_view.or_priced(view.drawable), its_week, number, folder)
        for number, (long_view, its_week) in enumerate(zip(long_views, weeks, strict=True), 1)
    ]
    if {grid.name for grid in view.grids} <= {section.case for section in sections}:
        shown.pop("congestion", None)  # Each section has its own.

    page = _template().render(
        manifest=snapshot.manifest,
        stamp=snapshot.stamp,
        origins=store_notes(snapshot),
        refutations=refutation_notes(snapshot),
        counts=view.trials["status"].value_counts().to_dict(),
        stored=len(view.trials),
        findings=on_reserve(view.reserve_sweeps, view.trials)
        + [one for one in findings(view.standings, pairs) if one.case not in view.lesser_levels],
        held_notes=held_notes(view.summary),
        on_chance=on_chance(contests),
        on_network=on_network(blind),
        limits=limit_notes(view.summary),
        overall=overall(ranks) if ranks else None,
        tables=shown,
        rows={name: _rows_to_show(table, view) for name, table in shown.items()},
        flagged=printed["published_below_bound"].any(),
        caveats=list(view.conceding.itertuples()),
        pictures=pictures,
        rolling=rolling_notes(view),
        sections=sections,
        has_more_long_cases=len(of_long_cases) > len(sections),
        most_section_rows=MOST_SECTION_ROWS,
        cut=len(view.shown) < len(view.standings),
        problems=_problems(view.trials),
        seeds=_seeds(snapshot.manifest),
        most_findings=MOST_FINDINGS,
        most_cases=MOST_CASES,
    )
    with replacing(path) as partial_file:
        partial_file.write_text(page, encoding="utf-8")


def _tables(
    summary: pd.DataFrame,
    printed: pd.DataFrame,
    pairs: pd.DataFrame,
    contests: pd.DataFrame,
    ranks: Ranking | None,
) -> list[tables.Table]:
    """The tables that compare the methods."""
    made = [
        tables.results_table(printed),
        tables.details_table(summary),
        tables.reliability_table(summary),
        tables.held_table(summary),
        tables.comparisons_table(pairs),
        tables.chance_table(contests),
    ]
    if ranks:
        made.append(tables.ranks_table(ranks.table))
    return made


def _seeds(manifest: Manifest) -> list[int]:
    """The study's seed, or all that a union of its versions has."""
    seeds = {manifest.study["seed"]}
    for configuration in manifest.configurations:
        if configuration.role in ("method", "search") and not configuration.is_recovered:
            seeds.add(configuration.seed)
    return sorted(seeds)


def _template() -> jinja2.Template:
    environment = jinja2.Environment(
        autoescape=True, undefined=jinja2.StrictUndefined, trim_blocks=True, lstrip_blocks=True
    )
    source = files("tracking.report").joinpath("template.html").read_text(encoding="utf-8")
    return environment.from_string(source)


def _rows_to_show(table: tables.Table, view: StudyView) -> pd.DataFrame:
    """A long table keeps each algorithm's best rows on each case."""
    if table.name in ("comparisons", "chance", "ranks", "congestion"):
        return table.text.head(MOST_ROWS)
    if len(view.summary) <= MOST_ROWS:  # Quoted rows come on top of those.
        return table.text
    ranked = view.standings[view.standings.index.isin(table.text.index)]
    rank_in_algorithm = ranked.groupby(["case", "algorithm"]).cumcount()
    leading = rank_in_algorithm.sort_values(kind="stable").head(LEADING_ROWS)
    kept = ranked[ranked.index.isin(leading.index)]
    return table.text.loc[kept.index]


def _problems(trials: pd.DataFrame) -> list[tuple[Any, ...]]:
    """For each way that an algorithm failed: its name, the status and a count.

    The message of the first such trial follows, and the end of what that printed.
    """
    failed = trials[trials["status"] != "ok"]
    kind = ["algorithm", "status"]
    counts = failed.groupby(kind, sort=False)["status"].transform("size")
    firsts = failed.assign(count=counts).drop_duplicates(kind).head(MOST_ROWS)
    texts = firsts[["message", "output"]].fillna("")
    rows = firsts[[*kind, "count"]].join(texts)
    return list(rows.itertuples(index=False))
