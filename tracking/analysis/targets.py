"""How many evaluations each method needs to reach each of a ladder of targets.

The measures are those of Hansen and others, "COCO: performance assessment".
"""

from collections.abc import Iterable

import numpy as np
import pandas as pd

from tracking.analysis.summary import TARGET_TOLERANCE, best_found, is_feasible
from tracking.store.snapshot import Snapshot, rows_of

LADDER = (10, 3, 1, 0.3, 0.1, 0.03, 0.01, 0)
"""The targets, in percent above the best cost that the study found on the case and scenario."""


def counts_evaluations(summary: pd.DataFrame) -> pd.Series:
    """Whether each row of a summary has a place on an axis of evaluations.

    A search keeps its place on a case where it only failed, or else failing would help it.
    """
    has_counted = summary["evaluations"] > 0
    is_search = has_counted.groupby(summary["method"]).transform("any")
    only_failed = summary["feasible"] == 0
    return (has_counted | (is_search & only_failed)) & (summary["role"] != "held")


def evaluation_curves(snapshot: Snapshot) -> pd.DataFrame:
    """`row, evaluations, cost`: the improvements of the valid trials, in order.

    `row` is the trial's position in `snapshot.trials`. Each trial ends with its validated cost at
    its last evaluation, even if it stored no curve. The first evaluation is number 1, and also
    stands for whatever came before it.
    """
    trials = snapshot.trials
    curves = snapshot.curves
    rows = rows_of(curves["trial_id"], among=trials["trial_id"])
    points = pd.concat(
        [
            curves[["evaluations", "cost"]].assign(row=rows),
            trials[["evaluations", "cost"]].assign(row=np.arange(len(trials))),
        ],
        ignore_index=True,
    )
    points = points[is_feasible(trials).to_numpy()[points["row"]] & points["cost"].notna()]
    counts = points["evaluations"].fillna(1).clip(lower=1).astype(int)
    return points.assign(evaluations=counts).sort_values("row", kind="stable", ignore_index=True)


def evaluations_spent(snapshot: Snapshot) -> pd.Series:
    """What each trial is charged for a target that it never reaches.

    A crash or a kill may have lost the count, and must not make a method look cheap. So a failed
    trial is charged the whole budget; or without one, the most that its method made on the case.
    """
    trials = snapshot.trials
    made = trials["evaluations"].astype(float).fillna(0)
    budgets = {key: one.evaluations for key, one in snapshot.configurations.items()}
    most = made.groupby(trials["configuration"]).transform("max")
    whole = trials["configuration"].map(budgets).astype(float).fillna(most)
    return made.where(is_feasible(trials), whole).clip(lower=1)


def first_hits(snapshot: Snapshot, targets: Iterable[float] = LADDER) -> pd.DataFrame:
    """For each trial and target, the evaluation that first reached it. Infinite if none did."""
    points = evaluation_curves(snapshot)
    rows = points["row"].to_numpy()
    costs = points["cost"].to_numpy()
    counts = points["evaluations"].to_numpy(float)
    best = best_found(snapshot.trials).to_numpy()[rows]
    hits = {}
    for target in targets:
        reached = costs <= best + (target / 100 + TARGET_TOLERANCE) * np.abs(best)
        hits[target] = np.full(len(snapshot.trials), np.inf)
        np.minimum.at(hits[target], rows[reached], counts[reached])
    return pd.DataFrame(hits, index=snapshot.trials.index)


def running_times(snapshot: Snapshot, rows: pd.DataFrame, hits: pd.DataFrame) -> pd.DataFrame:
    """How often and how soon these rows of the summary reach the targets of `first_hits`.

    Returns:
        `case, method, trials`, and for each target three columns named by `target_column`.
        `reached` counts the trials that reach it. `spent` adds up all trials' evaluations, to the
        target or to their end. `ert`, the expected running time, is `spent` divided by `reached`:
        what it takes on average if the method is restarted until it succeeds. It is NaN if no trial
        does, and both are for a method that counts no evaluations.
    """
    configurations = snapshot.trials["configuration"]
    is_reached = np.isfinite(hits)
    charged = hits.where(is_reached, evaluations_spent(snapshot), axis=0)

    def totals(values: pd.DataFrame) -> pd.DataFrame:
        return values.groupby(configurations).sum().loc[rows["configuration"]].set_axis(rows.index)

    reached = totals(is_reached)
    spent = totals(charged).where(counts_evaluations(rows), axis=0)
    figures = {"reached": reached, "spent": spent, "ert": spent / reached.where(reached > 0)}
    columns = {
        target_column(name, target): values[target]
        for target in hits
        for name, values in figures.items()
    }
    return rows[["case", "method", "trials"]].assign(**columns)


def target_column(figure: str, target: float) -> str:
    """Such as `ert_0.1%`."""
    return f"{figure}_{target:g}%"


def share_reached(hits_by_case: Iterable[pd.DataFrame], evaluations: np.ndarray) -> np.ndarray:
    """The share of all pairs of a trial and a target that are reached within so many evaluations.

    Every case weighs the same, however many trials it has.
    """
    shares = [
        np.searchsorted(np.sort(hits.to_numpy(), axis=None), evaluations, side="right") / hits.size
        for hits in hits_by_case
    ]
    return np.mean(shares, axis=0)
