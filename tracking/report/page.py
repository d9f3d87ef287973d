"""Puts the report together, from the stored files alone."""

from importlib.resources import files
from pathlib import Path
from typing import Any

import jinja2
import pandas as pd

from tracking.analysis.cautions import refutation_notes, store_notes
from tracking.analysis.limits import limit_notes
from tracking.analysis.reliability_words import held_notes
from tracking.report import tables
from tracking.report.contents import long_cases, study_findings, study_tables
from tracking.report.extras import clear_report_folder
from tracking.report.findings import (
    on_chance,
    on_missing_tests,
    on_network,
    overall,
)
from tracking.report.long_horizon.rolling import rolling_notes
from tracking.report.long_horizon.section import write_section
from tracking.report.pictures import draw_pictures
from tracking.report.study_view import MOST_CASES, StudyView
from tracking.report.sweeps.words import on_sweep
from tracking.report.table_files import save_table
from tracking.store.log import replacing
from tracking.store.manifest import Manifest
from tracking.store.snapshot import Snapshot

MOST_ROWS = 60
LEADING_ROWS = 30
"""What the page shows of a summary that has more than `MOST_ROWS`."""
MOST_FINDINGS = 30
MOST_SECTION_ROWS = 25
MOST_SWEEP_ROWS = 12


def write_page(snapshot: Snapshot, path: Path, week: str | None = None) -> None:
    """Write the page, and its tables and figures into the folder of the same name.

    Raises:
        InputError: No long case has the `week`, a date or a period. Nothing is changed then.
    """
    view = StudyView(snapshot)
    long = long_cases(view, week)
    shown = study_tables(view)

    folder = path.with_suffix("")
    path.unlink(missing_ok=True)
    clear_report_folder(folder, snapshot.stamp)
    for table in shown.values():
        save_table(table, folder)
    pictures = draw_pictures(view, folder)
    sections = [write_section(*each, number, folder) for number, each in enumerate(long.shown, 1)]
    if {grid.name for grid in view.grids} <= {section.case for section in sections}:
        shown.pop("congestion", None)  # Each section has its own.

    page = _template().render(
        manifest=snapshot.manifest,
        stamp=snapshot.stamp,
        origins=store_notes(snapshot),
        refutations=refutation_notes(snapshot),
        counts=view.trials["status"].value_counts().to_dict(),
        stored=len(view.trials),
        findings=study_findings(view),
        held_notes=held_notes(view.summary),
        on_chance=on_chance(view.contests),
        on_network=on_network(view.network_costs),
        limits=limit_notes(view.summary),
        overall=overall(view.ranking) if view.ranking else None,
        on_sweeps=[on_sweep(*each) for each in view.sweeps],
        missing_tests=on_missing_tests(view.comparisons),
        tables=shown,
        rows={name: _rows_to_show(table, view) for name, table in shown.items()},
        below_bound=tables.BELOW_BOUND,
        caveats=list(view.conceding.itertuples()),
        pictures=pictures,
        rolling=rolling_notes(view),
        sections=sections,
        has_more_long_cases=long.has_more,
        most_section_rows=MOST_SECTION_ROWS,
        cut=len(view.shown) < len(view.standings),
        problems=_problems(view.trials),
        seeds=_seeds(snapshot.manifest),
        most_findings=MOST_FINDINGS,
        most_cases=MOST_CASES,
    )
    with replacing(path) as partial_file:
        partial_file.write_text(page, encoding="utf-8")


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
    """A long table keeps each algorithm's best rows on each case, and a pair needs a test."""
    if table.name == "comparisons":
        return table.text[table.frame["p"].notna()].head(MOST_ROWS)
    if table.name.startswith("sweep-"):
        return table.text.head(MOST_SWEEP_ROWS)
    if table.name in ("matrix", "chance", "ranks", "importance", "congestion"):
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
