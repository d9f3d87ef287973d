"""The summary table: one row for each case, algorithm and set of parameters."""

from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from pandas.api.typing import DataFrameGroupBy

from tracking.analysis.caveats import caveat_figures
from tracking.analysis.intervals import mean_margin
from tracking.analysis.reliability import (
    FAILED,
    MEASURES,
    held_trials,
    miss_figures,
    with_reliability,
)
from tracking.store.manifest import Configuration, Quoted
from tracking.store.schema import LATE
from tracking.store.snapshot import Snapshot, rows_of

PUBLISHED_ROUNDING = 1.0
"""Papers print whole dollars, so a figure less than this below a bound is not flagged."""
TARGET_TOLERANCE = 1e-9
"""A cost that misses the target by this share misses it by rounding error alone."""
SMALLEST_COST = 1e-12
"""Stands in for a best cost of 0 as a divisor."""


class _Description(NamedTuple):
    """What is known of a configuration without its trials."""

    case: str
    algorithm: str
    params: str
    method: str
    role: str
    units: int
    periods: int
    published: float | None
    known_bound: float | None
    published_seconds: float | None
    time_limit: float | None
    evaluation_limit: int | None
    deterministic: bool


def summarise(snapshot: Snapshot) -> pd.DataFrame:
    """A row for each configuration that the study lists, whether or not it has trials yet."""
    about = _descriptions(snapshot)
    trials = snapshot.trials
    groups = trials.assign(
        feasible=is_feasible(trials),
        errors=trials["status"] == "error",
        false_bounds=trials["refutation"].notna(),
        timeouts=trials["status"] == "timeout",
        late=(trials["status"] == "ok") & trials["message"].str.startswith(LATE, na=False),
        to_target=_seconds_to_target(snapshot),
    ).groupby("configuration")
    counts = groups.agg(
        trials=("trial", "size"),
        feasible=("feasible", "sum"),
        errors=("errors", "sum"),
        false_bounds=("false_bounds", "sum"),
        timeouts=("timeouts", "sum"),
        late=("late", "sum"),
    ).reindex(about.index, fill_value=0)

    # The columns are added in the order that summary.parquet has them.
    table = about[["case", "algorithm", "params"]]
    table = table.join(counts[["trials", "feasible"]])
    table = table.join(_trial_figures(groups))
    table = table.join(counts["errors"])
    table["bound"] = table["bound"].fillna(about["known_bound"])
    table.loc[about["role"] == "held", ["target_share", "target_seconds"]] = np.nan
    table["published_below_bound"] = about["published"] < table["bound"] - PUBLISHED_ROUNDING
    table = table.join(about[["published", "method", "role", "units", "periods"]])
    held = held_trials(snapshot)
    table = table.join(miss_figures(held))
    own_metrics = [
        name
        for name in snapshot.metric_names
        if name not in table and not name.startswith(MEASURES)
    ]
    if len(held) and FAILED in own_metrics:
        own_metrics.remove(FAILED)  # Its mean is `failure_share`.
    table = table.join(groups[own_metrics].mean())
    table["configuration"] = about.index
    table = table.join(counts[["false_bounds", "timeouts", "late"]])
    table["evaluations"] = groups["evaluations"].mean().astype(float)
    table = table.join(about[["time_limit", "evaluation_limit", "published_seconds"]])
    table = table.join(about["deterministic"])
    if snapshot.manifest.is_threaded:
        table[snapshot.column_names.of_own("threads")] = snapshot.threads_of(table["configuration"])
    if snapshot.cost_columns:
        table = table.join(_mean_costs(trials, list(snapshot.cost_columns.values())))
        table = table.join(caveat_figures(snapshot))
        table["caveats"] = table["caveats"].fillna(0).astype(int)
    return with_reliability(table, snapshot, held).reset_index(drop=True)


def quoted_rows(snapshot: Snapshot, summary: pd.DataFrame) -> pd.DataFrame:
    """The published figures of methods that the study does not run, held against its bounds."""
    table = pd.DataFrame(snapshot.manifest.quoted, columns=list(Quoted._fields))
    table = table.astype({"case": "str", "published": float, "published_seconds": float})
    bounds = table["case"].map(summary.groupby("case")["bound"].max()).astype(float)
    return table.assign(published_below_bound=table["published"] < bounds - PUBLISHED_ROUNDING)


def with_quoted(summary: pd.DataFrame, quoted: pd.DataFrame) -> pd.DataFrame:
    """On each case the study's own rows, and then those quoted, which have no role."""
    if quoted.empty:
        return summary
    numbers = pd.RangeIndex(len(summary), len(summary) + len(quoted))
    rows = pd.concat([summary, quoted.set_axis(numbers)])
    positions, _ = pd.factorize(rows["case"])
    return rows.iloc[np.argsort(positions, kind="stable")]


def feasible_text(row: Any) -> str:
    """Such as "4/5", for a row that `with_quoted` gives."""
    return "quoted" if pd.isna(row.role) else f"{row.feasible:,.0f}/{row.trials:,.0f}"


def is_feasible(trials: pd.DataFrame) -> pd.Series:
    """Whether each trial has a schedule that breaks no rule. Without one, it has no count."""
    return trials["violation_count"].fillna(1).eq(0).astype(bool)


def merit(rows: pd.DataFrame) -> pd.Series:
    """What ranks the rows of one case before their mean cost does. Lower is better."""
    by_feasibility = -rows["feasible_share"]
    if "held_rank" not in rows:
        return by_feasibility
    return by_feasibility.mask(rows["role"] == "held", rows["held_rank"].fillna(np.inf))


def above_best(trials: pd.DataFrame) -> pd.Series:
    """Each cost's excess over the best found on its case and scenario, as a share."""
    best = best_found(trials)
    return (trials["cost"] - best) / best.abs().clip(lower=SMALLEST_COST)


def _descriptions(snapshot: Snapshot) -> pd.DataFrame:
    listed = [
        configuration
        for configuration in snapshot.manifest.configurations
        if configuration.role != "reference" and not configuration.pooled_with
    ]
    rows = [_describe(snapshot, configuration) for configuration in listed]
    ids = [configuration.id for configuration in listed]
    index = pd.Index(ids, name="configuration", dtype="str")
    table = pd.DataFrame(rows, columns=list(_Description._fields), index=index)
    figures = ["published", "known_bound", "published_seconds", "time_limit", "evaluation_limit"]
    return table.astype(dict.fromkeys(figures, float) | {"deterministic": bool})


def _describe(snapshot: Snapshot, configuration: Configuration) -> _Description:
    # A search's winner is one method, whichever parameters won on each case.
    method = configuration.algorithm if configuration.role == "tuned" else configuration.method
    return _Description(
        case=configuration.case,
        algorithm=configuration.algorithm,
        params=configuration.params_text,
        method=method,
        role=configuration.role,
        units=configuration.units,
        periods=configuration.periods,
        published=configuration.published,
        known_bound=snapshot.bounds.known(configuration),
        published_seconds=configuration.published_seconds,
        time_limit=configuration.time_limit,
        evaluation_limit=configuration.evaluations,
        deterministic=snapshot.manifest.is_deterministic(configuration),
    )


def _trial_figures(groups: DataFrameGroupBy) -> pd.DataFrame:
    """The statistics of each configuration's costs, times and bounds."""
    costs = groups["cost"].agg(best="min", mean="mean", worst="max", std="std", median="median")
    margin = mean_margin(costs["std"], groups["cost"].count())
    has_scenarios = groups["scenario"].nunique() > 1
    return costs.assign(
        mean_low=costs["mean"] - margin,
        mean_high=costs["mean"] + margin,
        feasible_share=groups["feasible"].mean(),
        seconds=groups["seconds"].mean(),
        seconds_max=groups["seconds"].max(),
        bound=groups["bound"].max().mask(has_scenarios),  # Each scenario has its own.
        gap=groups["gap"].mean(),
        target_share=groups["to_target"].count() / groups.size(),
        target_seconds=groups["to_target"].median(),
    )


def _mean_costs(trials: pd.DataFrame, columns: list[str]) -> pd.DataFrame:
    """Over the valid trials alone, so that the kinds add up to the mean cost."""
    return trials.dropna(subset="cost").groupby("configuration")[columns].mean()


def best_found(trials: pd.DataFrame) -> pd.Series:
    """For each trial, the lowest cost of any trial on its case and scenario."""
    return trials.groupby(["case", "scenario"], dropna=False)["cost"].transform("min")


def _seconds_to_target(snapshot: Snapshot) -> pd.Series:
    """When each trial's curve first came within the study's `target_gap` of the best found.

    NaN for a trial that never gets there. A curve never falls below its validated cost.
    """
    trials = snapshot.trials
    curves = snapshot.curves
    best = best_found(trials)
    gap = snapshot.manifest.study["target_gap"] + TARGET_TOLERANCE
    targets = (best + gap * best.abs()).to_numpy()
    rows = rows_of(curves["trial_id"], among=trials["trial_id"])
    reached = curves["cost"].to_numpy() <= targets[rows]
    first_reached = curves["seconds"][reached].groupby(trials.index[rows[reached]]).min()
    return first_reached.reindex(trials.index)
