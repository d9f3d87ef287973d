"""The summary table: one row for each case, algorithm and set of parameters."""

import numpy as np
import pandas as pd
from scipy.special import stdtrit

from tracking.store.manifest import label
from tracking.store.snapshot import Snapshot

CONFIDENCE = 0.95
PUBLISHED_ROUNDING = 1.0
"""Papers print whole dollars, so a figure less than this below a bound is not flagged."""
_HELD = ("load_missed", "reserve_missed", "surplus")


def summarise(snapshot: Snapshot) -> pd.DataFrame:
    methods = [item for item in snapshot.manifest.configurations if item.role != "reference"]
    listed = [item for item in methods if not item.pooled_with]
    about = pd.DataFrame(
        [
            (
                i.case,
                i.algorithm,
                i.params_text,
                i.algorithm if i.role == "tuned" else label(i.algorithm, i.params_text),
                i.role,
                i.units,
                i.periods,
                i.published,
                snapshot.bounds.known(i),
            )
            for i in listed
        ],
        columns=[
            "case",
            "algorithm",
            "params",
            "method",
            "role",
            "units",
            "periods",
            "published",
            "known_bound",
        ],
        index=pd.Index([item.id for item in listed], name="configuration", dtype="str"),
    ).astype({"published": float, "known_bound": float})
    trials = snapshot.trials
    groups = trials.assign(
        feasible=trials["violation_count"].fillna(1).eq(0).astype(bool),
        errors=trials["status"] == "error",
        false_bounds=trials["refutation"].notna(),
        to_target=_seconds_to_target(snapshot),
    ).groupby("configuration")
    counts = groups.agg(
        trials=("trial", "size"), feasible=("feasible", "sum"), errors=("errors", "sum")
    ).reindex(about.index, fill_value=0)
    costs = groups["cost"].agg(best="min", mean="mean", worst="max", std="std", median="median")
    margin = mean_margin(costs["std"], groups["cost"].count())
    figures = costs.assign(
        mean_low=costs["mean"] - margin,
        mean_high=costs["mean"] + margin,
        feasible_share=groups["feasible"].mean(),
        seconds=groups["seconds"].mean(),
        seconds_max=groups["seconds"].max(),
        bound=groups["bound"]
        .max()
        .mask(groups["scenario"].nunique() > 1),  # Each scenario has its own.
        gap=groups["gap"].mean(),
        target_share=groups["to_target"].count() / groups.size(),
        target_seconds=groups["to_target"].median(),
    )
    table = (
        about[["case", "algorithm", "params"]]
        .join(counts[["trials", "feasible"]])
        .join(figures)
        .join(counts["errors"])
    )
    table["bound"] = table["bound"].fillna(about["known_bound"])
    table.loc[about["role"] == "held", ["target_share", "target_seconds"]] = np.nan
    table["published_below_bound"] = about["published"] < table["bound"] - PUBLISHED_ROUNDING
    table = table.join(about[["published", "method", "role", "units", "periods"]]).join(
        _held_figures(trials)
    )
    own = [
        name for name in snapshot.metric_names if name not in table and not name.startswith(_HELD)
    ]
    table = table.join(groups[own].mean()).assign(configuration=table.index)
    table["false_bounds"] = groups["false_bounds"].sum().reindex(about.index, fill_value=0)
    return table.reset_index(drop=True)


def mean_margin(deviation: pd.Series, count: pd.Series) -> pd.Series:
    """Half the width of Student's interval for a mean; NaN for a single value."""
    return (
        stdtrit(count.where(count > 1) - 1, (1 + CONFIDENCE) / 2)
        * deviation
        / np.sqrt(count.clip(1))
    )


def _best_found(trials: pd.DataFrame) -> pd.Series:
    return trials.groupby(["case", "scenario"], dropna=False)["cost"].transform("min")


def above_best(trials: pd.DataFrame) -> pd.Series:
    """Each cost's excess over the best that any trial found on its case and scenario, as a share."""
    best = _best_found(trials)
    return (trials["cost"] - best) / best.abs().clip(1e-12)


def _seconds_to_target(snapshot: Snapshot) -> pd.Series:
    """NaN for a trial that never gets there. A curve never falls below its validated cost."""
    trials, curves = snapshot.trials, snapshot.curves
    best = _best_found(trials)
    target = pd.Series(
        (best + (snapshot.manifest.study["target_gap"] + 1e-9) * best.abs()).to_numpy(),
        index=trials["trial_id"],
    )
    reached = curves[curves["cost"].to_numpy() <= target.reindex(curves["trial_id"]).to_numpy()]
    return pd.Series(
        reached.groupby("trial_id")["seconds"].min().reindex(trials["trial_id"]).to_numpy(),
        index=trials.index,
    )


def _held_figures(trials: pd.DataFrame) -> pd.DataFrame:
    """For held commitments: the spread of cost, and how often and by how much load and reserve are missed."""
    if not all(f"{name}_mw" in trials for name in _HELD):
        return pd.DataFrame()
    held = trials[trials["load_missed_mw"].notna()]
    key = held["configuration"]
    figures = {
        f"cost_p{share}": held["cost"].groupby(key).quantile(share / 100) for share in (5, 95)
    }
    for name in _HELD:
        worst = held[f"{name}_mw"]
        figures[f"{name}_share"] = (worst > 0).groupby(key).mean()
        figures[f"{name}_mean_mw"] = worst.where(worst > 0).groupby(key).mean()
        figures[f"{name}_max_mw"] = worst.groupby(key).max()
    return pd.DataFrame(figures)
