"""The report's opening: the answer, in sentences."""

import math
from typing import Any, NamedTuple

import pandas as pd

from tracking.analysis.comparison import Ranking

SIGNIFICANCE = 0.05
MOST_NAMED = 3


class Finding(NamedTuple):
    case: str
    winner: str
    text: str


def p_text(p: float) -> str:
    return "" if math.isnan(p) else "< 0.001" if p < 0.001 else f"{p:.3f}"


def percent(share: float) -> str:
    return f"{share:.3%}" if abs(share) >= 5e-6 or not share else "under 0.001%"


def findings(standings: pd.DataFrame, comparisons: pd.DataFrame) -> list[Finding]:
    tests = {(row.case, row.first, row.second): row for row in comparisons.itertuples()}
    return [
        _finding(case, list(rows.itertuples()), tests)
        for case, rows in standings.groupby("case", sort=False)
    ]


def _finding(case: str, rows: list[Any], tests: dict[tuple, Any]) -> Finding:
    best, leaders = rows[0], [row for row in rows if row.place == 1]
    if math.isnan(best.mean):
        return Finding(case, "No method", "found a feasible schedule.")
    winner = ", ".join(
        row.method for row in leaders[:MOST_NAMED]
    ) + f" and {len(leaders) - MOST_NAMED} more" * (len(leaders) > MOST_NAMED)
    cost = f"{'a mean cost' if best.trials > 1 else 'a cost'} of {best.mean:,.2f}"
    verb = (
        "has" if len(rows) == 1 else "is best, with" if len(leaders) == 1 else "tie for best, with"
    )
    text = (
        f"{verb} {cost}"
        + (
            ""
            if math.isnan(best.gap)
            else f", proven within {max(best.gap, 1e-5):.3%} of the optimum"
        )
        + "."
    )
    if best.role == "held":
        text += f" Held, it misses load in {best.load_missed_share:.1%} of the scenarios"
        text += f" and reserve in {best.reserve_missed_share:.1%}."
    elif best.feasible < best.trials:
        text += f" Only {best.feasible:,} of its {best.trials:,} trials were feasible."
    if len(leaders) < len(rows):
        rival = rows[len(leaders)]
        text += f" {_margin(best, rival)} {_verdict(tests.get((case, best.method, rival.method)))}"
    return Finding(case, winner, text.strip())


def _margin(best: Any, rival: Any) -> str:
    if rival.feasible_share < best.feasible_share:
        return f"Next is {rival.method}, which kept every rule in {rival.feasible:,} of {rival.trials:,} trials."
    return f"Next is {rival.method}, which costs {percent((rival.mean - best.mean) / abs(best.mean or 1))} more."


def _verdict(test: Any) -> str:
    if test is None:
        return ""
    if math.isnan(test.p):
        always = "Every trial of the best is cheaper. " * (test.effect > 1 - 1e-9)
        return f"{always}There is no test: {test.note}."
    evidence = (
        f"{test.test}, Holm-adjusted p {'' if test.p_holm < 0.001 else '= '}{p_text(test.p_holm)}, effect "
        f"{test.effect:.2f}"
    )
    if test.p_holm >= SIGNIFICANCE:
        return f"The difference is not significant ({evidence})."
    return (
        f"The difference is significant ({evidence})."
        if test.effect > 0
        else f"Yet its typical trial is significantly cheaper ({evidence})."
    )


def overall(ranking: Ranking) -> str:
    table = ranking.table
    if math.isnan(ranking.p):
        return f"The methods tie on each of the {ranking.cases} cases."
    leaders = table[table["mean_rank"] == table["mean_rank"].iloc[0]]
    differ = "differ significantly" if ranking.p < SIGNIFICANCE else "do not differ significantly"
    return (
        f"Across {ranking.cases} cases the best mean rank is {table['mean_rank'].iloc[0]:.2f}, of "
        f"{', '.join(leaders['method'].head(MOST_NAMED))}. "
        f"The ranks {differ} (Friedman, p {'' if ranking.p < 0.001 else '= '}{p_text(ranking.p)})."
    )
