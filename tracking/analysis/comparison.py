"""Which method is best on each case, whether that is significant, and how the methods rank across cases."""

import itertools
import math
from typing import NamedTuple

import numpy as np
import pandas as pd

from tracking.analysis.rank_tests import (
    compare_independent,
    compare_paired,
    friedman,
    holm,
    without_noise,
)

ALL_PAIRS_UP_TO = 8
MOST_RIVALS = 200
COLUMNS = ["case", "first", "second", "difference", "test", "p", "p_holm", "effect", "note"]


def standings(summary: pd.DataFrame) -> pd.DataFrame:
    """Each case's methods, best first: by feasible share and then by mean, so none wins by its survivors.

    The points of an adaptive search are left out: their winner stands for them, on fresh seeds.
    """
    rows = summary[(summary["role"] != "search") & (summary["trials"] > 0)]
    rows = rows.assign(
        position=pd.factorize(rows["case"])[0],
        score=rows["mean"]
        .fillna(math.inf)
        .groupby(rows["case"])
        .transform(lambda means: without_noise(means.to_numpy())[0]),
    ).sort_values(
        ["position", "feasible_share", "score"], ascending=[True, False, True], kind="stable"
    )
    keys = rows[["position", "feasible_share", "score"]]
    return rows.assign(place=(keys != keys.shift()).any(axis=1).groupby(rows["position"]).cumsum())


def comparisons(summary: pd.DataFrame, trials: pd.DataFrame) -> pd.DataFrame:
    """Every pair of methods on each case; or, where there are many, the best against each other."""
    scores = trials["cost"].where(trials["violation_count"].fillna(1) == 0).fillna(math.inf)
    rows, found = trials.groupby("configuration").indices, []

    def sample(configuration: str) -> pd.Series:
        own, scenarios = (
            scores.iloc[rows[configuration]],
            trials["scenario"].iloc[rows[configuration]],
        )
        if scenarios.nunique() <= 1:
            return own.rename_axis("trial")
        return own.replace(math.inf, np.nan).groupby(scenarios).mean(skipna=False).fillna(math.inf)

    for case, table in standings(summary).groupby("case", sort=False):
        methods = list(table.head(MOST_RIVALS).itertuples())
        samples = {method.configuration: sample(method.configuration) for method in methods}
        every = len(methods) <= ALL_PAIRS_UP_TO
        tests = []
        for a, b in (
            itertools.combinations(methods, 2)
            if every
            else ((methods[0], other) for other in methods[1:])
        ):
            first, second = samples[a.configuration], samples[b.configuration]
            if "scenario" in (first.index.name, second.index.name):
                test = compare_paired(
                    *(side.to_numpy() for side in first.align(second, join="inner"))
                )
            else:
                test = compare_independent(first.to_numpy(), second.to_numpy())
            tests.append(
                (a.method, b.method, (b.mean - a.mean) / abs(a.mean) if a.mean else math.nan, test)
            )
        # The best was picked from the data, so the correction counts every pair that could have been tested.
        adjusted = holm([test.p for *_, test in tests], 0 if every else math.comb(len(table), 2))
        found += [
            (case, *pair, t.name, t.p, p, t.effect, t.note)
            for (*pair, t), p in zip(tests, adjusted, strict=True)
        ]
    return pd.DataFrame(found, columns=COLUMNS)


class Ranking(NamedTuple):
    table: pd.DataFrame
    """`method, mean_rank`, best first."""
    cases: int
    p: float


def ranking(summary: pd.DataFrame) -> Ranking | None:
    """Friedman ranks of the methods that ran on every case; None without two such methods and two cases."""
    places = (
        standings(summary)
        .pivot_table(index="case", columns="method", values="place", aggfunc="min")
        .dropna(axis=1)
    )
    if min(places.shape) < 2:
        return None
    result = friedman(places.to_numpy())
    table = pd.DataFrame({"method": places.columns, "mean_rank": result.mean_ranks})
    return Ranking(
        table.sort_values("mean_rank", kind="stable", ignore_index=True), len(places), result.p
    )
