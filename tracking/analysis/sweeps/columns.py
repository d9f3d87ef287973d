"""The summary of a sweep as the terminal shows it: a column for each parameter, best row first."""

import json
from typing import Any

import pandas as pd

from tracking.analysis.summary import merit
from tracking.analysis.sweeps.points import FEWEST_POINTS, varied_values
from tracking.store.manifest import CONTROL, value_text

MOST_COLUMNS = 8


def swept_parameters(summary: pd.DataFrame) -> dict[str, list[str]]:
    """For each algorithm that is swept, the parameters that vary. Empty if they are too many."""
    sizes = summary.groupby(["algorithm", "case"])["case"].transform("size")
    rows = summary[(sizes >= FEWEST_POINTS) & (summary["algorithm"] != CONTROL)]
    swept = {}
    for algorithm, texts in rows.groupby("algorithm", sort=False)["params"]:
        if varied := list(varied_values(texts.unique())):
            swept[algorithm] = varied
    columns = {name for names in swept.values() for name in names}
    return swept if len(columns) <= MOST_COLUMNS else {}


def best_first(summary: pd.DataFrame) -> pd.DataFrame:
    """The cases keep their order."""
    positions, _ = pd.factorize(summary["case"])
    keys = pd.DataFrame({"case": positions, "merit": merit(summary), "mean": summary["mean"]})
    return summary.loc[keys.sort_values(list(keys), kind="stable").index]


def split_name(row: Any, parameters: list[str]) -> tuple[str, dict[str, str]]:
    """The name of a row's method without these parameters, and their values as text."""
    if not parameters:
        return row.method, {}
    given = json.loads(row.params)
    values = {name: value_text(given[name]) for name in parameters if name in given}
    appended = row.method.removeprefix(row.algorithm)
    for name, value in values.items():
        appended = appended.replace(f" {name}={value}", "", 1)
    return row.algorithm + appended, values
