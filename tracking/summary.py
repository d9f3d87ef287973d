"""The summary table: one row for each case, algorithm and set of parameters."""

import pandas as pd

from tracking.snapshot import Snapshot

PUBLISHED_ROUNDING = 1.0
"""Papers print whole dollars, so a figure less than this below a bound is not flagged."""


def summarise(snapshot: Snapshot) -> pd.DataFrame:
    listed = [item for item in snapshot.manifest.configurations if item.role != "reference"]
    trials = snapshot.trials
    table = pd.DataFrame(
        [
            (item.case, item.algorithm, item.params_text, item.units, item.published, item.known_bound)
            for item in listed
        ],
        columns=["case", "algorithm", "params", "units", "published", "known_bound"],
        index=pd.Index([item.id for item in listed], name="configuration"),
    )
    groups = trials.assign(
        feasible=trials["violation_count"].fillna(1).eq(0).astype(bool), errors=trials["status"] == "error"
    ).groupby("configuration")
    counts = groups.agg(trials=("trial", "size"), feasible=("feasible", "sum"), errors=("errors", "sum"))
    figures = groups.agg(
        best=("cost", "min"),
        mean=("cost", "mean"),
        worst=("cost", "max"),
        std=("cost", "std"),
        seconds=("seconds", "mean"),
        seconds_max=("seconds", "max"),
        bound=("bound", "max"),
        scenarios=("scenario", "nunique"),
        gap=("gap", "mean"),
    )
    table = table.join(counts.reindex(table.index, fill_value=0)).join(figures)
    table["bound"] = table["bound"].fillna(table.pop("known_bound").astype(float))
    table["bound"] = table["bound"].mask(table.pop("scenarios") > 1)  # Each scenario has its own.
    table["published"] = table.pop("published").astype(float)
    table["published_below_bound"] = table["published"] < table["bound"] - PUBLISHED_ROUNDING
    table = table.join(_held_figures(trials))
    table["units"] = table.pop("units")
    return table.assign(configuration=table.index).reset_index(drop=True)


def _held_figures(trials: pd.DataFrame) -> pd.DataFrame:
    """For held commitments: the spread of cost, and how often and by how much load and reserve are missed."""
    if "load_missed_mw" not in trials:
        return pd.DataFrame()
    held = trials[trials["load_missed_mw"].notna()]
    key = held["configuration"]
    figures = {f"cost_p{share}": held["cost"].groupby(key).quantile(share / 100) for share in (5, 95)}
    for name in ("load_missed", "reserve_missed", "surplus"):
        worst = held[f"{name}_mw"]
        figures[f"{name}_share"] = (worst > 0).groupby(key).mean()
        figures[f"{name}_mean_mw"] = worst.where(worst > 0).groupby(key).mean()
        figures[f"{name}_max_mw"] = worst.groupby(key).max()
    return pd.DataFrame(figures)
