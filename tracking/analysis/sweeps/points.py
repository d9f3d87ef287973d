"""Finds a study's sweeps, and ranks the sets of parameters that each has tried."""

import json
import math
from collections.abc import Iterable, Iterator
from typing import NamedTuple

import numpy as np
import pandas as pd

from tracking.analysis.rank_tests import without_noise
from tracking.analysis.summary import above_best, is_feasible
from tracking.store.manifest import CONTROL
from tracking.store.snapshot import Snapshot

FEWEST_POINTS = 3
"""Two sets of parameters are a comparison, which the tests between methods cover."""
NOT_SET = "(not set)"


class Sweep(NamedTuple):
    """One algorithm's points, each a set of parameters, on the cases where they are the same."""

    algorithm: str
    cases: list[str]
    values: pd.DataFrame
    """A row for each point, best first, and a column for each parameter that varies."""
    figures: pd.DataFrame
    """For the same rows: `place, trials, feasible, above, seconds`, and on one case `mean, std,
    best`. `above` is the mean percentage above the best found, of the feasible trials."""
    trials: pd.DataFrame
    """`point, case, scenario, seed, cost`, where a failed trial has an infinite cost."""
    is_adaptive: bool
    is_deterministic: bool

    @property
    def name(self) -> str:
        where = self.cases[0] if len(self.cases) == 1 else f"{len(self.cases)} cases"
        return f"{self.algorithm} on {where}"


def sweeps(snapshot: Snapshot, summary: pd.DataFrame) -> Iterator[Sweep]:
    """In the study's order. An adaptive search tries other points on each case, so each is one."""
    tried = tried_rows(snapshot, summary)
    sizes = tried.groupby(["algorithm", "case"])["case"].transform("size")
    tried = tried[sizes >= FEWEST_POINTS]
    if tried.empty:
        return
    trials = _trials(snapshot)
    settings = [snapshot.configurations[key].settings for key in tried["configuration"]]
    tried = tried.assign(settings=[json.dumps(each, sort_keys=True) for each in settings])
    for _, rows in tried.groupby("algorithm", sort=False):
        points_of_case = rows.groupby("case")["settings"].agg(frozenset)
        line_ups, _ = pd.factorize(rows["case"].map(points_of_case))
        for _, alike in rows.groupby(line_ups):
            if alike["settings"].nunique() >= FEWEST_POINTS:
                yield _sweep(alike, trials)


def tried_rows(snapshot: Snapshot, summary: pd.DataFrame) -> pd.DataFrame:
    """The rows of the summary that may be points of a sweep. The control's forms are none."""
    tried = summary[summary["role"].isin(["method", "search"]) & (summary["trials"] > 0)]
    if not snapshot.manifest.study.get("control"):
        return tried
    controls = [key for key, one in snapshot.configurations.items() if one.code == CONTROL]
    return tried[~tried["configuration"].isin(controls)]


def _trials(snapshot: Snapshot) -> pd.DataFrame:
    """`seed` numbers the streams of random numbers, which all points share."""
    trials = snapshot.trials
    streams = ["trial"]
    if any(one.pooled_with for one in snapshot.configurations.values()):
        streams.append(snapshot.column_names.of_own("seed"))
    return trials[["configuration", "case"]].assign(
        scenario=trials["scenario"].fillna(0).astype(int),
        seed=trials.groupby(streams).ngroup(),
        cost=trials["cost"].where(is_feasible(trials)).fillna(np.inf),
        above=100 * above_best(trials),
    )


def _sweep(rows: pd.DataFrame, all_trials: pd.DataFrame) -> Sweep:
    points, settings = pd.factorize(rows["settings"])
    point_of = pd.Series(points, index=rows["configuration"])
    trials = all_trials[all_trials["configuration"].isin(point_of.index)]
    above = rows["configuration"].map(trials.groupby("configuration")["above"].mean())
    figures = _figures(rows.assign(point=points, above=above))
    values = varied_values(settings)
    trials = trials.assign(point=trials["configuration"].map(point_of))
    return Sweep(
        algorithm=rows["algorithm"].iloc[0],
        cases=list(rows["case"].unique()),
        values=values.loc[figures.index],
        figures=figures,
        trials=trials[["point", "case", "scenario", "seed", "cost"]],
        is_adaptive=bool((rows["role"] == "search").any()),
        is_deterministic=bool(rows["deterministic"].all()),
    )


def _figures(rows: pd.DataFrame) -> pd.DataFrame:
    """By point, ranked as methods are: by the feasible share first. Every case weighs the same."""
    by_point = rows.groupby("point")
    figures = by_point[["trials", "feasible"]].sum()
    figures["above"] = by_point["above"].mean(skipna=False)  # Or losing a hard case would pay.
    figures["seconds"] = by_point["seconds"].mean()
    if rows["case"].nunique() == 1:
        figures = figures.join(by_point[["mean", "std", "best"]].first())

    # Rounded as costs are, of which the best found is 100%.
    (score,) = without_noise(100 + figures["above"].fillna(np.inf).to_numpy())
    keys = pd.DataFrame({"merit": -by_point["feasible_share"].mean(), "score": score})
    keys = keys.sort_values(list(keys), kind="stable")
    starts_new_place = (keys != keys.shift()).any(axis=1)
    return figures.loc[keys.index].assign(place=starts_new_place.cumsum())


def varied_values(texts: Iterable[str]) -> pd.DataFrame:
    """A row for each set of parameters in JSON, and a column for each parameter that varies."""
    points = [json.loads(text) for text in texts]
    unset = {name: NOT_SET for point in points for name in point}
    values = pd.DataFrame([unset | point for point in points], dtype=object)
    return values[[name for name in values if values[name].map(repr).nunique() > 1]]


def as_numbers(values: pd.Series) -> pd.Series | None:
    """A parameter's values as floats; None if any is something else, which makes them choices."""
    if all(type(value) in (int, float) and math.isfinite(value) for value in values):
        return values.astype(float)
    return None
