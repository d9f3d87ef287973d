"""Reads the curves that runs show from the store, and chooses one for each summary run."""

from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from tracking.mirror.run_content import Content, summary_curve
from tracking.mirror.run_ownership import witness_of
from tracking.mirror.runs import CURVE_OF
from tracking.store.snapshot import Snapshot, rows_of


def curves_of(snapshot: Snapshot, trial_ids: list[str]) -> dict[str, np.ndarray]:
    """Rows of seconds and cost, for those of the trials that have a curve."""
    curves = snapshot.curves[rows_of(snapshot.curves["trial_id"], pd.Series(trial_ids)) >= 0]
    points = curves[["seconds", "cost"]].to_numpy()
    return {key: points[rows] for key, rows in curves.groupby("trial_id").indices.items()}


def first_trials_with_curves(snapshot: Snapshot) -> dict[str, dict[str, Any]]:
    """For each configuration, the trial whose curve its summary run shows.

    The best trial or a median would change as trials are added. A server cannot change a curve, so
    the run would be replaced each time, and links to it would go stale.
    """
    trials = snapshot.trials
    has_curve = rows_of(trials["trial_id"], among=snapshot.curves["trial_id"]) >= 0
    in_order = trials[has_curve].sort_values(["scenario", "trial"], kind="stable")
    firsts = in_order.drop_duplicates("configuration").to_dict("records")
    return {trial["configuration"]: trial for trial in firsts}


def with_curve(content: Content, trial: dict[str, Any], curve: np.ndarray) -> Content:
    """A summary run's content with the curve of this trial, in rows of seconds and cost."""
    points = summary_curve(trial, curve)
    figures = {**content.figures, **{point.key: point.value for point in points}}
    return replace(content.with_tags({CURVE_OF: witness_of(trial)}), figures=figures, curve=points)
