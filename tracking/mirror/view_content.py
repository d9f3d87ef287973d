"""What a study's saved views show: which runs, in what order, and with which columns."""

from collections import defaultdict
from collections.abc import Iterable
from typing import Any

import pandas as pd

from tracking.mirror.listing import ORDER
from tracking.mirror.run_content import params_of
from tracking.mirror.runs import CAVEAT, CURRENT, LEVEL, VIEW
from tracking.mirror.saved_views import OWN_KEY
from tracking.mirror.view_charts import summary_charts, trial_charts
from tracking.store.column_names import PERIODS_KEPT
from tracking.store.manifest import Configuration, Manifest

FIGURES = ["best", "mean", "worst", "std", "gap", "seconds"]
HELD_FIGURES = [
    *("mean", "held_rank", "lolp", "eue_mwh", "lolh", "failure_share", "cost_tail_mean"),
    *("best", "worst", "std", "gap", "seconds"),
]
FURTHER_FIGURES = ["feasible", "trials", "evaluations", "bound", "published"]
TRIAL_FIGURES = ["cost", "gap", "seconds"]
HELD_TRIAL_FIGURES = ["cost", "load_missed_mwh", "reserve_missed_mwh", "surplus_mwh", "seconds"]
ROLLING_PARAMETERS = ["rolling.window", "rolling.step", "rolling.blocks"]
MOST_PARAMETERS = 12

# Widths are in pixels. On its first visit MLflow opens a panel that leaves the list 700 of 1,280.
CHARACTER_WIDTH = 7
CELL_MARGIN = 30
NAME_MARGIN = 70
"""A run's name follows a dot of its colour, and is cut off with an ellipsis."""
STATUS_WIDTH = 40
"""The column of dates cannot be hidden, but it can be cut down to its icon of the status."""
FIGURE_WIDTH = 105
WIDEST_TEXT = 270
NAME_AND_CASE_WIDTH = 450
"""What leaves room beside that panel for a cost in the hundreds of millions."""
SMALLEST_WITHOUT_EXPONENT = 1e-6
LONGEST_NUMBER = "-1.2345678901234567e-10"

NAME_COLUMN = "attributes.`Run Name`"
DATE_COLUMN = "runDateAndNestInfo"
LAST_COLUMNS = {"duration": 90, "attributes.`Dataset`": 260, "attributes.`Source`": 160}

Columns = dict[str, int]
"""The width of each, in their order. The UI leaves out a column that no run has."""


def summary_view(manifest: Manifest, key: str, summary: pd.DataFrame | None) -> dict[str, Any]:
    """The state of the main view. `summary` is None while a study has yet to be summarised."""
    rows = _rows_of(manifest)
    sweeps = _sweeps(rows)
    parameters = [name for names in sweeps.values() for name in names]
    figures = HELD_FIGURES if _holds(rows) else FIGURES
    further = FURTHER_FIGURES
    if any(row.rolling for row in rows):
        parameters = ROLLING_PARAMETERS + parameters
        further = ["windows", PERIODS_KEPT, *further]
    columns = (
        _first_columns(rows)
        | _figure_columns(figures, summary)
        | _text_columns("params", list(dict.fromkeys(parameters))[:MOST_PARAMETERS])
        | _figure_columns(further, summary)
        | {_column("tags", CAVEAT): WIDEST_TEXT}
        | LAST_COLUMNS
    )
    search = f"tags.{CURRENT} = 'true'"
    if key != OWN_KEY:
        search += f" and {_is_in_view(key)}"
    # By default the charts draw the first ten runs, and so leave out the later cases.
    shows_all = {"runsHiddenMode": "SHOW_ALL"}
    return _list(search, ORDER, columns) | summary_charts(rows, sweeps) | shows_all


def trial_view(manifest: Manifest, key: str, summary: pd.DataFrame | None) -> dict[str, Any]:
    """The state of the view of the current trials, the cheapest first."""
    rows = _rows_of(manifest)
    columns = (
        _first_columns(rows)
        | _figure_columns(HELD_TRIAL_FIGURES if _holds(rows) else TRIAL_FIGURES, summary)
        | _text_columns("params", ["scenario", "trial"])
        | _text_columns("tags", ["status"])
        | {_column("tags", CAVEAT): WIDEST_TEXT}
        | LAST_COLUMNS
    )
    search = f"tags.{LEVEL} = 'trial' and {_is_in_view(key)}"
    return _list(search, "cost", columns) | trial_charts()


def _rows_of(manifest: Manifest) -> list[Configuration]:
    """The configurations that have a row in the summary."""
    listed = manifest.configurations
    return [one for one in listed if one.role != "reference" and not one.pooled_with]


def _holds(rows: list[Configuration]) -> bool:
    return any(row.role == "held" for row in rows)


def _sweeps(rows: list[Configuration]) -> dict[str, list[str]]:
    """For each algorithm that the study runs in several ways, the parameters that differ."""
    values: dict[str, dict[str, set[str]]] = defaultdict(lambda: defaultdict(set))
    for row in rows:
        if row.role != "held":  # It repeats its plan's parameters, but not its limits.
            for name, value in params_of(row).items():
                values[row.algorithm][name].add(value)
    sweeps = {}
    for algorithm, by_name in values.items():
        varied = [name for name in by_name if len(by_name[name]) > 1 and name != "case"]
        if varied:
            sweeps[algorithm] = varied[:MOST_PARAMETERS]
    return sweeps


def _is_in_view(key: str) -> str:
    return f"{_column('tags', VIEW)} = '{key}'"


def _list(search: str, metric_to_sort_by: str, columns: Columns) -> dict[str, Any]:
    return {
        "searchFilter": search,
        "orderByKey": _column("metrics", metric_to_sort_by),
        "orderByAsc": True,
        "selectedColumns": list(columns),
        "columnOrder": list(columns),
        "columnWidths": columns,
    }


def _first_columns(rows: list[Configuration]) -> Columns:
    """A run's name starts with its method, so it serves as that column."""
    name = _width_of((row.method for row in rows), NAME_MARGIN)
    case = min(_width_of((row.case for row in rows), CELL_MARGIN), NAME_AND_CASE_WIDTH - name)
    return {NAME_COLUMN: name, DATE_COLUMN: STATUS_WIDTH, _column("params", "case"): case}


def _figure_columns(names: list[str], summary: pd.DataFrame | None) -> Columns:
    columns = {}
    for name in names:
        texts = [name]
        figure = "worst" if name == "cost" else name  # The dearest of the trials.
        if summary is not None and figure in summary:
            texts.append(_what_must_show(summary[figure]))
        columns[_column("metrics", name)] = _width_of(texts, CELL_MARGIN)
    return columns


def _what_must_show(figures: pd.Series) -> str:
    """The UI prints every digit and cuts off the end, so 3.14159e-9 could read as 3.14."""
    sizes = figures.astype(float).abs()
    if ((sizes > 0) & (sizes < SMALLEST_WITHOUT_EXPONENT)).any():
        return LONGEST_NUMBER
    return f"{sizes.max():.2f}..."


def _text_columns(kind: str, names: list[str]) -> Columns:
    return {_column(kind, name): _width_of([name], CELL_MARGIN) for name in names}


def _width_of(texts: Iterable[str], margin: int) -> int:
    longest = max(map(len, texts), default=0)
    return min(max(margin + CHARACTER_WIDTH * longest, FIGURE_WIDTH), WIDEST_TEXT)


def _column(kind: str, name: str) -> str:
    return f"{kind}.`{name}`"
