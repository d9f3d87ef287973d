"""What MLflow should show of a configuration or a trial."""

import json
import math
import re
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import lru_cache
from pathlib import Path
from typing import Any, Self

import numpy as np
import pandas as pd

from tracking.analysis.reliability_words import ranking_rule, short_figure
from tracking.mirror.runs import (
    CASE_SOURCE_TYPE,
    CAVEAT,
    CURRENT,
    LEVEL,
    LONGEST_NAME,
    Dataset,
    Point,
)
from tracking.store.cases import case_path
from tracking.store.manifest import Configuration, digest

CURVE = "convergence"
SUMMARY_CURVE = "cost/"
"""The case follows, since each has its own scale of cost, and so needs its own chart and metric.

No algorithm's metric can be taken for one of these, as `safe_key` leaves no slash.
"""
SUMMARY_CURVE_SECONDS = "elapsed/seconds"
"""MLflow's own time axis has whole milliseconds, and starts every curve at 0."""
MOST_CURVE_POINTS = 200
MOST_SUMMARY_CURVE_POINTS = 40
DATASET_DIGEST_LENGTH = 8
"""That of MLflow's own, for which its columns leave room."""
LONGEST_KEY = 200
LONGEST_NOTE = 2_000
LONGEST_PARAMETER = 6_000
KEY_DIGEST_LENGTH = 4
_UNSAFE_IN_KEY = re.compile(r"[^\w .-]|^[. ]|[. ]$")
"""A character that MLflow refuses, or a dot or a space at either end."""


@dataclass(frozen=True)
class Content:
    """What one run should hold. Whatever is left out stays as it is.

    A tag or a figure of None must be absent, and so must an empty note.
    """

    key: str
    name: str | None = None
    note: str | None = None
    tags: Mapping[str, str | None] = field(default_factory=dict)
    params: Mapping[str, str] = field(default_factory=dict)
    figures: Mapping[str, float | None] = field(default_factory=dict)
    curve: list[Point] = field(default_factory=list)
    """The whole history of those figures that have one."""
    case: Dataset | None = None
    status: str | None = None
    began: int | None = None
    duration: int | None = None
    """In milliseconds."""

    def with_tags(self, tags: Mapping[str, str | None]) -> Self:
        return replace(self, tags={**self.tags, **tags})


def summary_wording(configuration: Configuration) -> Content:
    """All of a configuration's run that is known before any trial."""
    tags = _labels(configuration) | {LEVEL: "summary", CURRENT: "true"}
    name = _name(configuration, numbers={})
    params = params_of(configuration)
    return Content(configuration.id, name, tags=tags, params=params, case=case_of(configuration))


def case_of(configuration: Configuration) -> Dataset:
    """The case as MLflow's dataset."""
    size = (configuration.units, configuration.periods)
    return _dataset(configuration.case, configuration.case_id, *size)


@lru_cache  # Every trial asks.
def _dataset(name: str, case_id: str, units: int, periods: int) -> Dataset:
    file = case_path(Path(), case_id).as_posix()  # Within the study's folder, which may move.
    return Dataset(
        name=name[:LONGEST_NAME],
        digest=(case_id or digest(name))[:DATASET_DIGEST_LENGTH],
        source_type=CASE_SOURCE_TYPE,
        source=json.dumps({"file": file}),
        profile=json.dumps({"units": units, "periods": periods}),
    )


def summary_duration(seconds: float) -> int:
    """A summary run lasts the mean time of its trials, so that rows can be compared by it."""
    return round(1000 * seconds) if math.isfinite(seconds) else 0


def summary_curve_key(case: str) -> str:
    return SUMMARY_CURVE + safe_key(case)


def is_summary_curve(key: str) -> bool:
    return key == SUMMARY_CURVE_SECONDS or key.startswith(SUMMARY_CURVE)


def is_curve(key: str) -> bool:
    """Whether the metric is one of our curves, which shows one record and suits no other run."""
    return key == CURVE or is_summary_curve(key)


def summary_curve(trial: Mapping[str, Any], curve: np.ndarray) -> list[Point]:
    """A trial's curve as two metrics, of cost and of seconds. It runs on to the trial's end."""
    rows = _thinned(curve, MOST_SUMMARY_CURVE_POINTS)
    last_seconds, last_cost = rows[-1]
    rows.append([float(np.fmax(last_seconds, trial["seconds"])), last_cost])
    began = start_of(trial)
    points = []
    for step, (seconds, cost) in enumerate(rows):
        timestamp = began + int(seconds * 1000)
        points.append(Point(summary_curve_key(trial["case"]), cost, timestamp, step))
        points.append(Point(SUMMARY_CURVE_SECONDS, seconds, timestamp, step))
    return points


def summary_status(row: Mapping[str, Any]) -> str:
    """MLflow's status for a row of the summary. A run fails only if every trial had an error."""
    if row["trials"] == 0:
        return "KILLED"
    return "FAILED" if row["errors"] == row["trials"] else "FINISHED"


def trial_wording(configuration: Configuration, trial_id: str) -> Content:
    """All of a trial's run that is known without its record."""
    numbers = {name: str(number) for name, number in _numbers(trial_id).items()}
    tags = _labels(configuration) | {LEVEL: "trial", "trial_id": trial_id}
    params = params_of(configuration) | numbers
    name = _name(configuration, numbers)
    return Content(trial_id, name, tags=tags, params=params, case=case_of(configuration))


def trial_content(
    configuration: Configuration, trial: Mapping[str, Any], curve: np.ndarray
) -> Content:
    """`trial` is a row of the table of trials, and `curve` has rows of seconds and cost."""
    wording = trial_wording(configuration, trial["trial_id"])
    began = start_of(trial)
    points = _curve_points(curve, began)
    measures = {key: value for key, value in trial.items() if key not in ("scenario", "trial")}
    figures = figures_of(measures)
    if points:
        figures[CURVE] = points[-1].value
    else:
        figures.setdefault(CURVE, None)  # The curve of an earlier record must go.
    return Content(
        key=wording.key,
        name=wording.name,
        note=_note(trial),
        tags={**wording.tags, "status": trial["status"], CURRENT: None, CAVEAT: caveat_of(trial)},
        params=wording.params,
        figures=figures,
        curve=points,
        case=wording.case,
        status="FAILED" if trial["status"] == "error" else "FINISHED",
        began=began,
        duration=_end_of(trial) - began,
    )


def caveat_of(row: Mapping[str, Any]) -> str | None:
    """That of a trial or of a row of the summary, as a tag."""
    caveats = [row["caveat"]] if isinstance(row.get("caveat"), str) else []
    if (lost_mwh := row.get("load_missed_mwh", 0)) > 0:
        caveats.append(f"{short_figure(lost_mwh)} MWh of load are lost")
    if (lost_mwh := row.get("best_lost_mwh", 0)) > 0:
        caveats.append(f"the scenario of the best cost loses {short_figure(lost_mwh)} MWh of load")
    return "; ".join(caveats)[:LONGEST_NOTE] or None


def ranking_of(row: Mapping[str, Any]) -> str | None:
    """For a held row of the summary, what its `held_rank` goes by, as a tag."""
    return ranking_rule(row["value_of_lost_load"]) if pd.notna(row.get("held_rank")) else None


def _note(trial: Mapping[str, Any]) -> str:
    """The UI shows it at the top of the run's page, above the cost."""
    paragraphs = [trial["message"]] if pd.notna(trial["message"]) else []
    if caveat := caveat_of(trial):
        paragraphs.insert(0, f"Caveat: {caveat}.")
    return "\n\n".join(paragraphs)[:LONGEST_NOTE]


def _curve_points(curve: np.ndarray, began: int) -> list[Point]:
    return [
        Point(CURVE, cost, began + int(seconds * 1000), step)
        for step, (seconds, cost) in enumerate(_thinned(curve, MOST_CURVE_POINTS))
    ]


def _thinned(curve: np.ndarray, most: int) -> list[list[float]]:
    """A long curve is thinned evenly, and keeps its first and its last point."""
    kept = np.linspace(0, len(curve) - 1, min(len(curve), most)).astype(int)
    return curve[kept].tolist()


def start_of(trial: Mapping[str, Any]) -> int:
    """In milliseconds since 1970, as MLflow counts time."""
    return _end_of(trial) - int(np.nan_to_num(trial["seconds"]) * 1000)


def _end_of(trial: Mapping[str, Any]) -> int:
    return int(trial["finished"].timestamp() * 1000)


def is_planned(configuration: Configuration, trial_id: str) -> bool:
    """Whether this version of the configuration asks for the trial."""
    numbers = _numbers(trial_id)
    if "scenario" in numbers and numbers["scenario"] >= configuration.scenarios:
        return False
    return numbers["trial"] < configuration.trials


def figures_of(row: Mapping[str, Any]) -> dict[str, float | None]:
    """The row's finite numbers as metrics, and None for its other columns."""

    def figure(value: Any) -> float | None:
        is_number = isinstance(value, int | float) and not isinstance(value, bool)
        return float(value) if is_number and math.isfinite(value) else None

    return {safe_key(key): figure(value) for key, value in row.items()}


def safe_key(name: str) -> str:
    """A key that MLflow accepts. A changed name gains a digest, so two names never become one."""
    key = _UNSAFE_IN_KEY.sub("_", name)[:LONGEST_KEY]
    if key and key == name:
        return key
    return f"{key}_{digest(name)[:KEY_DIGEST_LENGTH]}"


def _numbers(trial_id: str) -> dict[str, int]:
    """From `CONFIGURATION-TRIAL` or `CONFIGURATION-SCENARIO-TRIAL`."""
    _, *scenario, trial = trial_id.split("-")
    if scenario:
        return {"scenario": int(scenario[0]), "trial": int(trial)}
    return {"trial": int(trial)}


def _name(configuration: Configuration, numbers: Mapping[str, str]) -> str:
    parts = [configuration.method, configuration.case]
    parts += [f"{name} {number}" for name, number in numbers.items()]
    return " · ".join(parts)[:LONGEST_NAME]


def _labels(configuration: Configuration) -> dict[str, str]:
    return {"case": configuration.case, "algorithm": configuration.algorithm}


def params_of(configuration: Configuration) -> dict[str, str]:
    """A setting that is named like one of our own parameters gets the prefix `params.`."""
    params = _labels(configuration)
    params["seed"] = str(configuration.seed)
    params["time_limit"] = str(configuration.time_limit)
    if configuration.evaluations:
        params["evaluations"] = str(configuration.evaluations)
    if configuration.threads > 1:
        params["threads"] = str(configuration.threads)
    for name, value in (configuration.rolling or {}).items():
        params[f"rolling.{name}"] = str(value)
    taken = {*params, "trial", "scenario"}
    for name, value in configuration.settings.items():
        key = safe_key(f"params.{name}" if name in taken else name)
        text = value if isinstance(value, str) else json.dumps(value)
        params[key] = text[:LONGEST_PARAMETER]
    return params
