"""The report's opening: the answer, in sentences."""

import math
from typing import NamedTuple

import pandas as pd

from tracking.analysis.chance import BEATS, LOSES, UNDECIDED
from tracking.analysis.comparison import Ranking
from tracking.analysis.rank_tests import SIGNIFICANCE
from tracking.report.study_view import Row

MOST_NAMED = 3
SMALLEST_P = 0.001
SMALLEST_SHARE = 5e-6
"""Anything less would be printed as 0.000%."""
SMALLEST_GAP = 1e-5
"""A smaller gap is rounded up to this, so that the sentence never claims more than is proven."""
FULL_EFFECT = 1 - 1e-9
SAME_COST = 1e-9


class Finding(NamedTuple):
    """The answer on one case. `text` goes on from `winner`, which the page sets in bold."""

    case: str
    winner: str
    text: str


def p_text(p: float) -> str:
    if math.isnan(p):
        return ""
    if p < SMALLEST_P:
        return f"< {SMALLEST_P}"
    return f"{p:.3f}"


def _p_statement(p: float) -> str:
    return f"p {p_text(p)}" if p < SMALLEST_P else f"p = {p_text(p)}"


def percent(share: float) -> str:
    if share == 0 or abs(share) >= SMALLEST_SHARE:
        return f"{share:.3%}"
    return "under 0.001%"


def findings(standings: pd.DataFrame, comparisons: pd.DataFrame) -> list[Finding]:
    """One for each case, in the study's order."""
    tests = {(row.case, row.first, row.second): row for row in comparisons.itertuples()}
    return [
        _finding(case, list(rows.itertuples()), tests)
        for case, rows in standings.groupby("case", sort=False)
    ]


def _finding(case: str, rows: list[Row], tests: dict[tuple[str, str, str], Row]) -> Finding:
    """`rows` are the case's standings, and `tests` are keyed by the case and the two methods."""
    best = rows[0]
    if math.isnan(best.mean):
        return Finding(case, "No method", "found a feasible schedule.")
    leaders = [row for row in rows if row.place == 1]
    others = rows[len(leaders) :]

    if len(leaders) > 1:
        verb = "tie for best, with"
    elif others:
        verb = "is best, with"
    else:
        verb = "has"
    sentences = [f"{verb} {_cost(best)}."]
    sentences += _caveats(leaders[:MOST_NAMED], named=len(leaders) > 1)
    if best.role == "held":
        sentences.append(
            f"Held, it misses load in {best.load_missed_share:.1%} of the scenarios "
            f"and reserve in {best.reserve_missed_share:.1%}."
        )
    elif best.feasible < best.trials:
        sentences.append(f"Only {best.feasible:,} of its {best.trials:,} trials were feasible.")
    if others:
        rival = others[0]
        sentences.append(_margin(best, rival))
        sentences += _caveats([rival], named=True)
        if test := tests.get((case, best.method, rival.method)):
            sentences.append(_verdict(test))
    return Finding(case, _names(leaders), " ".join(sentences))


def _names(leaders: list[Row]) -> str:
    names = ", ".join(row.method for row in leaders[:MOST_NAMED])
    if len(leaders) > MOST_NAMED:
        names += f" and {len(leaders) - MOST_NAMED} more"
    return names


def _caveats(rows: list[Row], named: bool) -> list[str]:
    sentences = []
    for row in rows:
        caveat = getattr(row, "caveat", None)
        if isinstance(caveat, str):
            sentences.append(
                f"Caveat on {row.method}: {caveat}." if named else f"Caveat: {caveat}."
            )
    return sentences


def _cost(best: Row) -> str:
    kind = "a mean cost" if best.trials > 1 else "a cost"
    phrase = f"{kind} of {best.mean:,.2f}"
    if math.isfinite(best.gap):  # A cost of 0 has no relative gap.
        phrase += f", proven within {max(best.gap, SMALLEST_GAP):.3%} of the optimum"
    return phrase


def _margin(best: Row, rival: Row) -> str:
    if rival.feasible_share < best.feasible_share:
        return (
            f"Next is {rival.method}, which kept every rule in "
            f"{rival.feasible:,} of {rival.trials:,} trials."
        )
    scale = abs(best.mean) if best.mean else 1
    return f"Next is {rival.method}, which costs {percent((rival.mean - best.mean) / scale)} more."


def _verdict(test: Row) -> str:
    """What a row of the comparisons says of the best method and the next."""
    if math.isnan(test.p):
        no_test = f"There is no test: {test.note}."
        if test.effect > FULL_EFFECT:
            return f"Every trial of the best is cheaper. {no_test}"
        return no_test
    evidence = f"{test.test}, Holm-adjusted {_p_statement(test.p_holm)}, effect {test.effect:.2f}"
    if test.p_holm >= SIGNIFICANCE:
        return f"The difference is not significant ({evidence})."
    if test.effect > 0:
        return f"The difference is significant ({evidence})."
    return f"Yet its typical trial is significantly cheaper ({evidence})."


def on_chance(contests: pd.DataFrame) -> list[Finding]:
    """For each case and search, whether it beats every form of the control."""
    found = []
    for (case, method), rows in contests.groupby(["case", "method"], sort=False):
        beaten = rows.loc[rows["verdict"] == BEATS, "control"]
        others = rows[rows["verdict"] != BEATS]
        if others.empty:
            text = f"{BEATS}."
        elif len(beaten):
            text = f"beats {' and '.join(beaten)}, but not {' or '.join(others['control'])}."
        elif (others["verdict"] == LOSES).all():
            text = f"{LOSES}."
        elif (others["effect"] > FULL_EFFECT).all():
            text = f"{UNDECIDED}. Each of its trials is cheaper, but they are too few for a test."
        else:
            text = f"{UNDECIDED}."
        found.append(Finding(case, method, text))
    return found


def on_network(network_costs: pd.DataFrame) -> list[Finding]:
    """For each case and method that ignores the network, what that costs."""
    return [
        Finding(row.case, row.method, " ".join([_on_network(row), *_caveats([row], named=False)]))
        for row in network_costs.itertuples()
    ]


def _on_network(row: Row) -> str:
    costs = "costs on average" if row.trials > 1 else "costs"
    without = f"{costs} {row.without_network:,.2f} without the network"
    if math.isnan(row.mean):
        return f"{without}, and has no feasible schedule on it."
    standing = "which is the study's best"
    if row.excess > SAME_COST:
        standing = f"{percent(row.excess)} above the study's best"
    text = f"{without}, and {row.mean:,.2f} on it, {standing}."
    if row.feasible < row.trials:
        text += f" Only {row.feasible:,} of its {row.trials:,} trials were feasible."
    return text


def overall(ranking: Ranking) -> str:
    """The answer across cases."""
    if math.isnan(ranking.p):
        return f"The methods tie on each of the {ranking.cases} cases."
    table = ranking.table
    best_rank = table["mean_rank"].min()
    leaders = table.loc[table["mean_rank"] == best_rank, "method"]
    names = ", ".join(leaders.head(MOST_NAMED))
    differ = "differ significantly" if ranking.p < SIGNIFICANCE else "do not differ significantly"
    return (
        f"Across {ranking.cases} cases the best mean rank is {best_rank:.2f}, of {names}. "
        f"The ranks {differ} (Friedman, {_p_statement(ranking.p)})."
    )
