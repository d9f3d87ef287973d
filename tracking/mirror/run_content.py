"""What MLflow should show of a configuration or a trial."""

import json
import math
import re
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from tracking.mirror.runs import CURRENT, LEVEL, LONGEST_NAME, Point
from tracking.store.manifest import Configuration, digest, label

CURVE = "convergence"
MOST_CURVE_POINTS = 200
LONGEST_KEY = 200
LONGEST_NOTE = 2_000
LONGEST_PARAMETER = 6_000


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
    status: str | None = None
    began: int | None = None
    ended: int | None = None


def summary_wording(item: Configuration) -> Content:
    """All of a configuration's run that is known before any trial."""
    tags = _labels(item) | {LEVEL: "summary", CURRENT: "true"}
    return Content(item.id, _name(item, {}), tags=tags, params=_params(item))


def summary_status(row: Mapping[str, Any]) -> str:
    if row["trials"] == 0:
        return "KILLED"
    return "FAILED" if row["errors"] == row["trials"] else "FINISHED"


def trial_wording(item: Configuration, trial_id: str) -> Content:
    """All of a trial's run that is known without its record."""
    numbers = {name: str(number) for name, number in _numbers(trial_id).items()}
    tags = _labels(item) | {LEVEL: "trial", "trial_id": trial_id}
    return Content(trial_id, _name(item, numbers), tags=tags, params=_params(item) | numbers)


def trial_content(item: Configuration, trial: Mapping[str, Any], curve: np.ndarray) -> Content:
    """`trial` is a row of the table of trials, and `curve` has rows of seconds and cost."""
    wording = trial_wording(item, trial["trial_id"])
    began = start_of(trial)
    kept = np.linspace(0, len(curve) - 1, min(len(curve), MOST_CURVE_POINTS)).astype(int)
    points = [
        Point(CURVE, cost, began + int(seconds * 1000), step)
        for step, (seconds, cost) in enumerate(curve[kept].tolist())
    ]
    figures = figures_of({k: v for k, v in trial.items() if k not in ("scenario", "trial")})
    figures[CURVE] = points[-1].value if points else figures.get(CURVE)
    return Content(
        key=wording.key,
        name=wording.name,
        note=trial["message"][:LONGEST_NOTE] if pd.notna(trial["message"]) else "",
        tags={**wording.tags, "status": trial["status"], CURRENT: None},
        params=wording.params,
        figures=figures,
        curve=points,
        status="FAILED" if trial["status"] == "error" else "FINISHED",
        began=began,
        ended=_end_of(trial),
    )


def start_of(trial: Mapping[str, Any]) -> int:
    return _end_of(trial) - int(np.nan_to_num(trial["seconds"]) * 1000)


def _end_of(trial: Mapping[str, Any]) -> int:
    return int(trial["finished"].timestamp() * 1000)


def is_planned(item: Configuration, trial_id: str) -> bool:
    """Whether this version of the configuration asks for the trial."""
    numbers = _numbers(trial_id)
    return numbers["trial"] < item.trials and numbers.get("scenario", -1) < item.scenarios


def figures_of(row: Mapping[str, Any]) -> dict[str, float | None]:
    """The row's finite numbers as metrics, and None for its other columns."""

    def figure(value: Any) -> float | None:
        is_number = isinstance(value, int | float) and not isinstance(value, bool)
        return float(value) if is_number and math.isfinite(value) else None

    return {safe_key(key): figure(value) for key, value in row.items()}


def safe_key(name: str) -> str:
    """A key that MLflow accepts. A changed name gains a digest, so two names never become one."""
    key = re.sub(r"[^\w .-]|^[. ]|[. ]$", "_", name)[:LONGEST_KEY]
    return key if key and key == name else f"{key}_{digest(name)[:4]}"


def _numbers(trial_id: str) -> dict[str, int]:
    _, *scenario, trial = trial_id.split("-")
    numbers = {"scenario": int(scenario[0])} if scenario else {}
    return numbers | {"trial": int(trial)}


def _name(item: Configuration, numbers: Mapping[str, str]) -> str:
    parts = [label(item.algorithm, item.params_text), item.case]
    parts += [f"{name} {number}" for name, number in numbers.items()]
    return " · ".join(parts)[:LONGEST_NAME]


def _labels(item: Configuration) -> dict[str, str]:
    return {"case": item.case, "algorithm": item.algorithm}


def _params(item: Configuration) -> dict[str, str]:
    params = _labels(item) | {"seed": str(item.seed), "time_limit": str(item.time_limit)}
    taken = {*params, "trial", "scenario"}
    for name, value in item.settings.items():
        key = safe_key(f"params.{name}" if name in taken else name)
        text = value if isinstance(value, str) else json.dumps(value)
        params[key] = text[:LONGEST_PARAMETER]
    return params
