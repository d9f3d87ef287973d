"""Puts the report together, from the stored files alone."""

import base64
import io
import shutil
import warnings
from collections.abc import Callable, Iterator
from functools import partial
from importlib.resources import files
from pathlib import Path
from typing import Any, NamedTuple

import jinja2
import matplotlib
import pandas as pd
from matplotlib.figure import Figure

from tracking.analysis.cautions import origin_notes, refutation_notes
from tracking.analysis.comparison import comparisons, ranking
from tracking.report import method_plots, study_plots, tables
from tracking.report.findings import findings, overall
from tracking.report.schedule_plot import schedule_figure
from tracking.report.study_view import MOST_CASES, StudyView
from tracking.store.log import replacing
from tracking.store.manifest import Manifest
from tracking.store.snapshot import Snapshot

MOST_ROWS = 60
MOST_FINDINGS = 30
MOST_SCHEDULES = 2

_FIGURES: dict[str, tuple[Callable[[StudyView], Figure | None], str, str]] = {
    "distributions": (
        method_plots.distributions,
        "Cost distributions",
        "Boxes span the quartiles, and whiskers all feasible trials.",
    ),
    "convergence": (
        method_plots.convergence,
        "Convergence",
        "The median over trials, in a band from 10% to 90%. A curve's last point is validated; earlier ones "
        "are the method's own account.",
    ),
    "profile": (
        method_plots.performance_profile,
        "Performance profile",
        "Higher and further left is better. A failed trial is never within any margin.",
    ),
    "time": (
        method_plots.time_against_size,
        "Time against size",
        "One thread, without compilation and validation.",
    ),
    "parameters": (
        study_plots.parameter_effects,
        "Effect of each parameter",
        "A point is the mean of one set of parameters on one case, hollow if some trials failed. Black marks "
        "are medians.",
    ),
    "scenarios": (
        study_plots.scenario_costs,
        "Across scenarios",
        "A miss is that of a scenario's worst period. Load that is not served costs nothing here.",
    ),
    "training": (
        study_plots.training_errors,
        "Training error",
        "The median over hours and trials, in a band from 10% to 90%.",
    ),
}


class _Picture(NamedTuple):
    name: str
    title: str
    caption: str
    data: str


def write_page(snapshot: Snapshot, path: Path) -> None:
    """Write the page, and its tables and figures into the folder of the same name."""
    folder = path.with_suffix("")
    view = StudyView(snapshot)
    pairs, ranks = comparisons(view.summary, view.trials), ranking(view.summary)
    made = [
        tables.results_table(view.summary),
        tables.details_table(view.summary),
        tables.held_table(view.summary),
    ]
    made += [tables.comparisons_table(pairs), *([tables.ranks_table(ranks.table)] if ranks else [])]
    path.unlink(missing_ok=True)
    shutil.rmtree(folder, ignore_errors=True)
    folder.mkdir()
    shown = {table.name: table for table in made if len(table.frame)}
    for table in shown.values():
        tables.save(table, folder)
    page = _template().render(
        manifest=snapshot.manifest,
        stamp=snapshot.stamp,
        origins=origin_notes(snapshot.manifest),
        refutations=refutation_notes(snapshot),
        counts=view.trials["status"].value_counts().to_dict(),
        stored=len(view.trials),
        findings=findings(view.standings, pairs),
        overall=ranks and overall(ranks),
        tables=shown,
        rows={name: _rows_to_show(table, view) for name, table in shown.items()},
        flagged=view.summary["published_below_bound"].any(),
        pictures=list(_pictures(view, folder)),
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
    methods = [item for item in manifest.configurations if item.role in ("method", "search")]
    seeds = {item.seed for item in methods if not item.is_recovered}
    return sorted(seeds | {manifest.study["seed"]})


def _template() -> jinja2.Template:
    environment = jinja2.Environment(
        autoescape=True, undefined=jinja2.StrictUndefined, trim_blocks=True, lstrip_blocks=True
    )
    return environment.from_string(
        files("tracking.report").joinpath("template.html").read_text(encoding="utf-8")
    )


def _rows_to_show(table: tables.Table, view: StudyView) -> pd.DataFrame:
    """A long table keeps each algorithm's best rows on each case."""
    if len(table.text) <= MOST_ROWS or table.name in ("comparisons", "ranks"):
        return table.text.head(MOST_ROWS)
    best = view.standings[view.standings.index.isin(table.text.index)]
    depth = best.groupby(["case", "algorithm"]).cumcount().sort_values(kind="stable")
    return table.text.loc[best.index[best.index.isin(depth.index[: MOST_ROWS // 2])]]


def _problems(trials: pd.DataFrame) -> list[tuple[Any, ...]]:
    failed = trials[trials["status"] != "ok"]
    kinds = failed.groupby(["algorithm", "status"], sort=False)["message"].agg(["size", "first"])
    return list(kinds.fillna("").reset_index().head(MOST_ROWS).itertuples(index=False))


def _pictures(view: StudyView, folder: Path) -> Iterator[_Picture]:
    drawings: list[tuple[str, Callable[[], Figure | None], str, str]] = [
        (name, partial(draw, view), title, caption)
        for name, (draw, title, caption) in _FIGURES.items()
    ]
    solved = view.trials[view.trials["violation_count"].fillna(1) == 0].dropna(subset="cost")
    # Of a recovered scenario the demand is unknown.
    recovered = [key for key, item in view.snapshot.configurations.items() if item.is_recovered]
    solved = solved[solved["scenario"].isna() | ~solved["configuration"].isin(recovered)]
    largest = view.summary[
        view.summary["case"].isin(solved["case"]) & (view.summary["role"] != "held")
    ].sort_values("units", ascending=False, kind="stable")
    for k, case in enumerate(largest["case"].unique()[:MOST_SCHEDULES], 1):
        own = solved[solved["case"] == case]
        best = own.sort_values(["scenario", "cost"], kind="stable").iloc[0]
        drawings.append(
            (
                f"schedule-{k}",
                partial(schedule_figure, view.snapshot, best),
                f"Best schedule: {case}",
                "Which units run, and how they share the load.",
            )
        )
    # Publishers refuse the default Type 3 fonts. A glyph that the font lacks is drawn as a box, and needs no warning.
    with matplotlib.rc_context({"pdf.fonttype": 42}), warnings.catch_warnings(action="ignore"):
        for name, draw, title, caption in drawings:
            if figure := draw():
                image = io.BytesIO()
                figure.savefig(image, format="png", dpi=130)
                figure.set_layout_engine("none")
                figure.savefig(folder / f"{name}.pdf")
                yield _Picture(name, title, caption, base64.b64encode(image.getvalue()).decode())
