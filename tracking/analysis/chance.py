"""Whether each search does better than commitments drawn by chance, within the same limits."""

from typing import Any, NamedTuple

import pandas as pd

from tracking.analysis.comparison import (
    MOST_RIVALS,
    Samples,
    compare,
    determinism,
    relative_difference,
    standings,
)
from tracking.analysis.rank_tests import SIGNIFICANCE, holm

BEATS = "beats chance"
LOSES = "is worse than chance"
UNDECIDED = "is not shown to beat chance"


class _Contest(NamedTuple):
    """One search against one form of the control, on one case."""

    case: str
    method: str
    control: str
    evaluations: float
    control_evaluations: float
    difference: float
    """How much more the control costs, as a share."""
    effect: float
    p_holm: float
    verdict: str
    note: str


def against_chance(summary: pd.DataFrame, trials: pd.DataFrame, controls: set[str]) -> pd.DataFrame:
    """A row for each case, search and control. `controls` are the ids of their configurations.

    Holm's correction runs over the searches that meet one control on one case.
    """
    columns = list(_Contest._fields)
    if not controls:
        return pd.DataFrame([], columns=columns)
    samples = Samples(trials)
    contests = []
    for _, standing in standings(summary).groupby("case", sort=False):
        is_control = standing["configuration"].isin(controls)
        searches = standing[~is_control & (standing["evaluations"] > 0)]
        for control in standing[is_control].sort_index().itertuples():
            contests += _contests(searches, control, samples)
    return pd.DataFrame(contests, columns=columns)


def _contests(searches: pd.DataFrame, control: Any, samples: Samples) -> list[_Contest]:
    alike = [row for row in searches.itertuples() if _limits_of(row) == _limits_of(control)]
    tested = alike[:MOST_RIVALS]
    by_chance = samples.of(control.configuration)
    outcomes = [
        compare(samples.of(row.configuration), by_chance, determinism(row, control))
        for row in tested
    ]
    adjusted = holm([outcome.p for outcome in outcomes], family=len(alike))
    return [
        _Contest(
            case=row.case,
            method=row.method,
            control=control.method,
            evaluations=row.evaluations,
            control_evaluations=control.evaluations,
            difference=relative_difference(row, control),
            effect=outcome.effect,
            p_holm=p_holm,
            verdict=_verdict(outcome.effect, p_holm),
            note=outcome.note,
        )
        for row, outcome, p_holm in zip(tested, outcomes, adjusted, strict=True)
    ]


def _limits_of(row: Any) -> tuple[str, str]:
    """As text, in which no limit equals no limit. A merged study may have several."""
    return str(row.time_limit), str(row.evaluation_limit)


def _verdict(effect: float, p_holm: float) -> str:
    if not p_holm < SIGNIFICANCE:
        return UNDECIDED
    return BEATS if effect > 0 else LOSES
