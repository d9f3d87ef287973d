"""Which method is best on each case, whether that is significant, and the ranks across cases."""

import itertools
import math
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from tracking.analysis.held_comparison import compare_held
from tracking.analysis.rank_tests import (
    Outcome,
    compare_independent,
    compare_paired,
    friedman,
    holm,
    without_noise,
)
from tracking.analysis.summary import is_feasible, merit

ALL_PAIRS_UP_TO = 8
"""With more methods on a case, only the best is tested against the others."""
MOST_RIVALS = 200


def standings(summary: pd.DataFrame) -> pd.DataFrame:
    """Each case's methods, best first.

    They are ranked by feasible share and then by mean, so none wins by its survivors. The points
    of an adaptive search are left out: their winner stands for them, on fresh seeds. Held
    commitments follow their `held_rank`.

    Returns:
        Rows of the summary, with three more columns. `position` numbers the cases from 0, `score`
        is the mean as it is compared, and `place` counts from 1 and is shared by methods that tie.
    """
    rows = summary[(summary["role"] != "search") & (summary["trials"] > 0)]
    positions, _ = pd.factorize(rows["case"])
    scores = rows["mean"].fillna(math.inf).groupby(rows["case"]).transform(_rounded)
    rows = rows.assign(position=positions, score=scores)

    keys = pd.DataFrame({"position": positions, "merit": merit(rows), "score": scores})
    keys = keys.sort_values(list(keys), kind="stable")
    starts_new_place = (keys != keys.shift()).any(axis=1)
    return rows.loc[keys.index].assign(place=starts_new_place.groupby(keys["position"]).cumsum())


def _rounded(means: pd.Series) -> np.ndarray:
    (rounded,) = without_noise(means.to_numpy())
    return rounded


class _Comparison(NamedTuple):
    """A row of the table of comparisons. `first` stands no lower than `second`."""

    case: str
    first: str
    second: str
    difference: float
    test: str
    p: float
    p_holm: float
    effect: float
    note: str


class Samples:
    """Each configuration's costs as the tests take them: infinite where a trial failed."""

    def __init__(self, trials: pd.DataFrame) -> None:
        self._costs = trials["cost"].where(is_feasible(trials)).fillna(math.inf)
        self._trials = trials
        self._scenarios = trials["scenario"]
        self._rows = trials.groupby("configuration").indices

    def trials_of(self, configuration: str) -> pd.DataFrame:
        return self._trials.iloc[self._rows[configuration]]

    def of(self, configuration: str) -> pd.Series:
        """Indexed by `trial`; or, if it ran on several, the mean on each `scenario`."""
        rows = self._rows[configuration]
        costs = self._costs.iloc[rows]
        scenarios = self._scenarios.iloc[rows]
        if scenarios.nunique() <= 1:
            return costs.rename_axis("trial")
        # One failed trial fails its scenario.
        means = costs.replace(math.inf, np.nan).groupby(scenarios).mean(skipna=False)
        return means.fillna(math.inf)


def comparisons(summary: pd.DataFrame, trials: pd.DataFrame) -> pd.DataFrame:
    """Every pair of methods on each case; or, where there are many, the best against each other."""
    samples = Samples(trials)
    found = []
    for case, standing in standings(summary).groupby("case", sort=False):
        found += _compare_on_case(case, standing, samples)
    return pd.DataFrame(found, columns=list(_Comparison._fields))


def _compare_on_case(case: str, standing: pd.DataFrame, samples: Samples) -> list[_Comparison]:
    methods = list(standing.head(MOST_RIVALS).itertuples())
    if len(methods) <= ALL_PAIRS_UP_TO:
        pairs = list(itertools.combinations(methods, 2))
        family = 0
    else:
        best, *rivals = methods
        pairs = [(best, rival) for rival in rivals]
        # The best was picked from the data, so every pair that could have been tested counts.
        family = math.comb(len(standing), 2)

    if methods[0].role == "held":
        is_priced = pd.notna(getattr(methods[0], "value_of_lost_load", None))
        held = {method.configuration: samples.trials_of(method.configuration) for method in methods}
        outcomes = [
            compare_held(held[a.configuration], held[b.configuration], is_priced) for a, b in pairs
        ]
    else:
        costs = {method.configuration: samples.of(method.configuration) for method in methods}
        outcomes = [
            compare(costs[a.configuration], costs[b.configuration], determinism(a, b))
            for a, b in pairs
        ]
    adjusted = holm([outcome.p for outcome in outcomes], family)
    return [
        _Comparison(
            case=case,
            first=first.method,
            second=second.method,
            difference=relative_difference(first, second),
            test=outcome.name,
            p=outcome.p,
            p_holm=p_holm,
            effect=outcome.effect,
            note=outcome.note,
        )
        for (first, second), outcome, p_holm in zip(pairs, outcomes, adjusted, strict=True)
    ]


def determinism(first: Any, second: Any) -> tuple[bool, bool]:
    """Whether each of two rows of the summary is of a method that ignores the seed."""
    return first.deterministic, second.deterministic


def compare(
    first: pd.Series, second: pd.Series, deterministic: tuple[bool, bool] | None = None
) -> Outcome:
    """Test two methods' samples, in pairs if they are of scenarios."""
    if "scenario" in (first.index.name, second.index.name):
        first, second = first.align(second, join="inner")
        return compare_paired(first.to_numpy(), second.to_numpy())
    return compare_independent(first.to_numpy(), second.to_numpy(), deterministic)


def relative_difference(first: Any, second: Any) -> float:
    """How much more the second of two rows of the summary costs, as a share of the first."""
    if first.mean == 0:
        return math.nan
    return (second.mean - first.mean) / abs(first.mean)


class Ranking(NamedTuple):
    """The methods' mean ranks across cases, and Friedman's p for the claim that they differ."""

    table: pd.DataFrame
    """`method, mean_rank`, best first."""
    cases: int
    p: float
    left_out: tuple[str, ...] = ()
    """The methods that did not run on every case."""


def ranking(summary: pd.DataFrame) -> Ranking | None:
    """Ranks the methods that ran on every case. None without two such methods and two cases.

    A plan and its scenarios are one case, on which the scenarios decide. A method that had no plan
    to hold comes last there.
    """
    rows = standings(summary)
    if (rows["role"] == "held").any():
        rows = _held_standings(summary, rows)
    places = rows.pivot_table(index="case", columns="method", values="place", aggfunc="min")
    left_out = tuple(places.columns[places.isna().any()])
    places = places.dropna(axis=1)
    cases, methods = places.shape
    if cases < 2 or methods < 2:
        return None
    result = friedman(places.to_numpy())
    table = pd.DataFrame({"method": places.columns, "mean_rank": result.mean_ranks})
    table = table.sort_values("mean_rank", kind="stable", ignore_index=True)
    return Ranking(table, cases, result.p, left_out)


def _held_standings(summary: pd.DataFrame, rows: pd.DataFrame) -> pd.DataFrame:
    """The held rows of the standings, and after them those of methods that made no plan."""
    held = rows[rows["role"] == "held"]
    failed_plans = rows.loc[(rows["role"] != "held") & (rows["feasible"] == 0), "method"]
    unheld = summary[(summary["role"] == "held") & (summary["trials"] == 0)]
    unheld = unheld[unheld["method"].isin(failed_plans) & unheld["case"].isin(held["case"])]
    return pd.concat([held, unheld.assign(place=len(summary))])
