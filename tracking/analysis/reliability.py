"""How reliable held commitments are, and how their methods rank.

Only draws are independent. Every level of a family and every seed of a method meets the same ones,
so each interval is made from one mean for each draw.
"""

import math
from contextlib import suppress
from typing import NamedTuple

import numpy as np
import pandas as pd

from scenarios import InputError
from tracking.analysis.intervals import bounded_mean_interval, mean_margin
from tracking.analysis.rank_tests import without_noise
from tracking.store.column_names import RELIABILITY_COLUMNS
from tracking.store.manifest import Configuration
from tracking.store.snapshot import Snapshot

MEASURES = ("load_missed", "reserve_missed", "surplus")
FAILED = "scenario_failed"
PERCENTILES = (5, 95)
TAIL_SHARE = 0.05
ENOUGH_LOSSES = 10
"""Fewer draws with lost load say too little of how large a loss can be."""
UNSEEN_LOSS_FACTOR = 3
"""With more, the interval allows for a loss this many times the largest that was seen."""


class _Horizon(NamedTuple):
    """What bounds a scenario's losses."""

    period_hours: float = math.nan
    hours: float = math.nan
    energy: float = math.nan


def has_failed(trials: pd.DataFrame) -> pd.Series:
    """1 where a held trial lost load or could not absorb its output, and 0 for any other held one.

    Earlier releases stored only the measures.
    """
    if "load_missed_mw" not in trials or "surplus_mw" not in trials:
        return pd.Series(math.nan, trials.index)
    measured = np.sign(trials["load_missed_mw"] + trials["surplus_mw"])
    return trials[FAILED].fillna(measured) if FAILED in trials else measured


def held_trials(snapshot: Snapshot) -> pd.DataFrame:
    """Those that have a result."""
    trials = snapshot.trials
    keys = [key for key, one in snapshot.configurations.items() if one.role == "held"]
    return trials[trials["configuration"].isin(keys) & has_failed(trials).notna()]


def miss_figures(held: pd.DataFrame) -> pd.DataFrame:
    """By configuration: the spread of cost, and how often and by how much each measure misses."""
    if held.empty:
        return pd.DataFrame()
    configurations = held["configuration"]
    costs = held["cost"].groupby(configurations)
    figures = {f"cost_p{percent}": costs.quantile(percent / 100) for percent in PERCENTILES}
    for measure in MEASURES:
        worst_period = held[f"{measure}_mw"]
        missed = worst_period > 0
        figures[f"{measure}_share"] = missed.groupby(configurations).mean()
        figures[f"{measure}_mean_mw"] = worst_period.where(missed).groupby(configurations).mean()
        figures[f"{measure}_max_mw"] = worst_period.groupby(configurations).max()
    return pd.DataFrame(figures)


def with_reliability(summary: pd.DataFrame, snapshot: Snapshot, held: pd.DataFrame) -> pd.DataFrame:
    """The summary, indexed by configuration, with `RELIABILITY_COLUMNS` for its held rows.

    Their interval for the mean cost is made again, from the draws.
    """
    if held.empty:
        return summary
    rows = {
        key: _figures(snapshot, snapshot.configurations[key], trials)
        | {"held_share": _held_share(snapshot, summary, key, len(trials))}
        for key, trials in held.groupby("configuration")
    }
    figures = pd.DataFrame.from_dict(rows, "index", dtype=float)
    table = summary.join(figures.reindex(columns=RELIABILITY_COLUMNS))

    drawn = figures.index[figures["draws"].notna()]
    costs = held[held["configuration"].isin(drawn)].groupby(["configuration", "draw"])["cost"]
    by_draw = costs.mean().groupby("configuration")
    margin = mean_margin(by_draw.std(), by_draw.count())
    table.loc[drawn, "mean_low"] = table["mean"] - margin
    table.loc[drawn, "mean_high"] = table["mean"] + margin
    table["held_rank"] = held_ranks(table.loc[table.index.isin(figures.index)])
    return table


def _figures(
    snapshot: Snapshot, configuration: Configuration, trials: pd.DataFrame
) -> dict[str, float | None]:
    family = snapshot.family_of(configuration)
    horizon = _horizon(snapshot, configuration)
    lost_mwh = trials["load_missed_mwh"]
    outcomes = pd.DataFrame(
        {
            "failure_share": has_failed(trials),
            "lolp": (lost_mwh > 0).astype(float),
            "lolh": trials["load_missed_periods"] * horizon.period_hours,
            "eue_mwh": lost_mwh,
        }
    )
    figures: dict[str, float | None] = {
        **outcomes.mean(),
        "cost_tail_mean": _tail_mean(trials["cost"].to_numpy()),
        "best_lost_mwh": lost_mwh[trials["cost"].idxmin()],
        "value_of_lost_load": family.terms.value_of_lost_load,
        "draws": None,
    }
    if not family.is_random:  # Levels are no sample of anything, so their means are exact.
        return figures

    by_draw = outcomes.groupby(trials["draw"]).mean()
    figures["draws"] = len(by_draw)
    largest_loss = np.maximum(horizon.energy, lost_mwh.max())
    if np.count_nonzero(by_draw["eue_mwh"]) >= ENOUGH_LOSSES:
        largest_loss = np.fmin(largest_loss, UNSEEN_LOSS_FACTOR * by_draw["eue_mwh"].max())
    limits = {"failure_share": 1.0, "lolp": 1.0, "lolh": horizon.hours, "eue_mwh": largest_loss}
    for name, most in limits.items():
        low, high = bounded_mean_interval(by_draw[name].to_numpy(), most)
        figures |= {f"{name}_low": low, f"{name}_high": high}
    return figures


def _horizon(snapshot: Snapshot, configuration: Configuration) -> _Horizon:
    with suppress(InputError):  # The summary does not depend on the cases' files.
        case = snapshot.case_of(configuration)
        energy = snapshot.family_of(configuration).most_energy(case)
        return _Horizon(case.period_hours, case.periods * case.period_hours, energy)
    return _Horizon()


def _tail_mean(costs: np.ndarray) -> float:
    """Of the dearest `TAIL_SHARE` of the costs. The one at the edge counts in part."""
    dearest_first = np.sort(costs)[::-1]
    weights = (TAIL_SHARE * len(costs) - np.arange(len(costs))).clip(0, 1)
    return float(np.average(dearest_first, weights=weights))


def _held_share(snapshot: Snapshot, summary: pd.DataFrame, key: str, results: int) -> float:
    """The share of a method's trials with a plan, times that of its scenarios with a result."""
    share = results / summary.at[key, "trials"]
    plan = snapshot.configurations.get(snapshot.configurations[key].holds or "")
    if plan is not None:
        planned = summary["feasible_share"].get(plan.pooled_with or plan.id, math.nan)
        share *= 1.0 if math.isnan(planned) else planned
    return float(share)


def held_ranks(rows: pd.DataFrame) -> pd.Series:
    """Each row's place on its case, from 1. Methods that tie share one."""
    is_priced = rows["value_of_lost_load"].notna()
    keys = pd.DataFrame(
        {
            "without_result": 1 - rows["held_share"],
            "failures": rows["failure_share"].mask(is_priced, 0.0),
            "unserved": rows["eue_mwh"].mask(is_priced, 0.0),
            "cost": rows["mean"],
        }
    )
    return pd.concat(_places(of_case) for _, of_case in keys.groupby(rows["case"]))


def _places(keys: pd.DataFrame) -> pd.Series:
    rounded = [without_noise(keys[name].to_numpy(float))[0] for name in keys]
    _, places = np.unique(np.column_stack(rounded), axis=0, return_inverse=True)
    return pd.Series(places.ravel() + 1.0, keys.index)


def held_rows(summary: pd.DataFrame) -> pd.DataFrame:
    """The rows of the summary with held results, best first on each case."""
    if "held_rank" not in summary:
        return summary.iloc[:0]
    rows = summary.dropna(subset="held_rank")
    positions, _ = pd.factorize(rows["case"])
    return rows.iloc[np.lexsort([rows["held_rank"], positions])]
