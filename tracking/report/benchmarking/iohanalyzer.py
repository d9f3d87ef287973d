"""Writes the searches' curves as IOHexperimenter would, for IOHanalyzer and IOHinspector.

Each method has a folder. For each function, which here is a case or one scenario of it, that holds
a JSON file on the runs, and a text file with each run's improvements under a line of headings.
"""

import json
import zipfile
from collections.abc import Iterator
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from scenarios import InputError
from scenarios.errors import notices, some_of
from tracking.analysis.comparison import standings
from tracking.analysis.summary import summarise
from tracking.analysis.targets import counts_evaluations, evaluation_curves, evaluations_spent
from tracking.store.snapshot import Snapshot

FORMAT_VERSION = "0.4.2"
"""A release of IOHexperimenter that writes this format. The readers choose their parser by it."""
ATTRIBUTES = ("evaluations", "raw_y")
ARCHIVE = "iohanalyzer.zip"


class _Run(NamedTuple):
    """A trial's best cost so far: at its first evaluation, at each improvement and at its last."""

    costs: dict[int, float]

    @property
    def lines(self) -> list[str]:
        return [" ".join(ATTRIBUTES), *(f"{count} {cost!r}" for count, cost in self.costs.items())]

    @property
    def description(self) -> dict[str, Any]:
        count, cost = min(self.costs.items(), key=lambda point: point[1])
        best = {"evals": count, "y": cost, "x": []}
        return {"instance": 1, "evals": max(self.costs), "best": best}


def write_iohanalyzer(snapshot: Snapshot, folder: Path) -> None:
    """Fill the folder with the files, and with an archive of them to upload.

    Raises:
        InputError: No method of the study has counted evaluations.
    """
    rows = standings(summarise(snapshot)).sort_index()
    searches = rows[counts_evaluations(rows)]
    if searches.empty:
        raise InputError(
            f"no method in {snapshot.folder} has counted evaluations, and IOHanalyzer has no other "
            "axis; add a search such as bpso, or have yours price with context.evaluate"
        )
    others = rows.loc[~rows["method"].isin(searches["method"]), "method"].unique()
    if len(others):
        notices.info(f"Left out, as no evaluations were counted: {some_of(list(others))}.")

    with zipfile.ZipFile(folder / ARCHIVE, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in _files(snapshot, searches):
            archive.writestr(name, content)
            (folder / name).parent.mkdir(parents=True, exist_ok=True)
            (folder / name).write_text(content, encoding="ascii", newline="\n")


def _files(snapshot: Snapshot, searches: pd.DataFrame) -> Iterator[tuple[str, str]]:
    """Each file's path and content. Paths are numbered, since a label may hold anything."""
    points = evaluation_curves(snapshot)
    points_of = points.groupby("row").indices
    counts = points["evaluations"].to_numpy()
    costs = points["cost"].to_numpy()
    trials = snapshot.trials.assign(
        spent=evaluations_spent(snapshot).astype(int),
        dearest=points.groupby("row")["cost"].max(),
    )
    trials = trials[trials["configuration"].isin(searches["configuration"])]
    methods = searches.set_index("configuration")["method"]
    numbers = {method: number for number, method in enumerate(methods.unique(), start=1)}

    problems = trials.groupby(["case", "scenario"], dropna=False, sort=False)
    for function, ((case, scenario), of_problem) in enumerate(problems, start=1):
        stand_in = _stand_in(of_problem["dearest"].max())
        for key, own in of_problem.groupby("configuration", sort=False):
            runs = []
            for row, spent in own["spent"].items():
                kept = points_of.get(row, [])
                runs.append(_run(counts[kept], costs[kept], spent, stand_in))
            configuration = snapshot.configurations[key]
            data_path = f"data_f{function}/IOHprofiler_f{function}_DIM{configuration.units}.dat"
            scenario_of_runs = {
                "dimension": configuration.units,
                "path": data_path,
                "runs": [run.description for run in runs],
            }
            index = {
                "version": FORMAT_VERSION,
                "suite": "uclab",
                "function_id": function,
                "function_name": case if pd.isna(scenario) else f"{case} {scenario}",
                "maximization": False,
                "algorithm": {"name": methods[key], "info": ""},
                "attributes": ATTRIBUTES,
                "scenarios": [scenario_of_runs],
            }
            home = f"method-{numbers[methods[key]]}"
            yield f"{home}/IOHprofiler_f{function}.json", json.dumps(index, indent=1)
            yield f"{home}/{data_path}", "".join(f"{line}\n" for run in runs for line in run.lines)


def _stand_in(dearest: float) -> float:
    """The value of having no schedule. JSON has no infinity, so it lies well above every cost."""
    cost = 0.0 if np.isnan(dearest) else float(dearest)
    return cost + max(abs(cost), 1.0)


def _run(counts: np.ndarray, costs: np.ndarray, spent: int, stand_in: float) -> _Run:
    """IOHinspector finds the start of a run by evaluation 1, so that comes once, and first."""
    best = {1: stand_in} | dict(zip(counts.tolist(), costs.tolist(), strict=True))
    best.setdefault(max(spent, *best), min(best.values()))
    return _Run(best)
