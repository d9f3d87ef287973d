"""The report's opening: the answer, in sentences."""

import math
from typing import NamedTuple

import pandas as pd

from tracking.analysis.chance import BEATS, LOSES, UNDECIDED
from tracking.analysis.comparison import Ranking
from tracking.analysis.rank_tests import BOTH_DETERMINISTIC, ONE_TRIAL_EACH, SIGNIFICANCE
from tracking.analysis.reliability_words import estimate_text, short_figure
from tracking.analysis.reserve_levels import LevelChoice, ReserveSweep, level_choices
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


def p_statement(p: float) -> str:
    return f"p {p_text(p)}" if p < SMALLEST_P else f"p = {p_text(p)}"


def percent(share: float) -> str:
    if share == 0 or abs(share) >= SMALLEST_SHARE:
        return f"{share:.3%}"
    return "under 0.001%"


def findings(standings: pd.DataFrame, comparisons: pd.DataFrame) -> list[Finding]:
    """One for each case, in the study's order."""
    tests = {(row.case, row.first, row.second): row for row in comparisons.itertuples()}
    holds = (standings["role"] == "held").any()
    return [
        _finding(case, list(rows.itertuples()), tests, holds)
        for case, rows in standings.groupby("case", sort=False)
    ]


def _finding(
    case: str, rows: list[Row], tests: dict[tuple[str, str, str], Row], holds: bool
) -> Finding:
    """`rows` are the case's standings, and `tests` are keyed by the case and the two methods.

    In a study that `holds` its plans, the scenarios say which is best, and not the forecast.
    """
    best = rows[0]
    if math.isnan(best.mean):
        return Finding(case, "No method", "found a feasible schedule.")
    leaders = [row for row in rows if row.place == 1]
    others = rows[len(leaders) :]

    title = "cheapest on the forecast" if holds and best.role != "held" else "best"
    if _is_held(best) and not _is_priced(best):
        title = "most reliable" if _is_most_reliable(best, others) else "best"
    if len(leaders) > 1:
        verb = f"tie for {title}, with"
    elif others:
        verb = f"is {title}, with"
    else:
        verb = "has"
    sentences = [f"{verb} {_cost(best)}."]
    sentences += _caveats(leaders[:MOST_NAMED], named=len(leaders) > 1)
    if _is_held(best):
        sentences += _on_reliability(best)
    elif best.feasible < best.trials:
        sentences.append(f"Only {best.feasible:,} of its {best.trials:,} trials were feasible.")
    if others:
        rival = others[0]
        sentences.append(
            _held_margin(best, rival, rival.method) if _is_held(best) else _margin(best, rival)
        )
        sentences += _caveats([rival], named=True)
        if test := tests.get((case, best.method, rival.method)):
            sentences.append(
                _held_verdict(test, test.test, test.p_holm) if _is_held(best) else _verdict(test)
            )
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
    if _is_held(best) and _is_priced(best):
        kind = "an expected total cost"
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
    if test.note == BOTH_DETERMINISTIC:
        return "Both are deterministic, so this needs no test."
    always = "Every trial of the best is cheaper" if test.effect > FULL_EFFECT else ""
    if math.isnan(test.p):
        no_test = f"There is no test: {test.note}."
        return f"{always}. {no_test}" if always and test.note != ONE_TRIAL_EACH else no_test
    evidence = f"{test.test}, Holm-adjusted {p_statement(test.p_holm)}, effect {test.effect:.2f}"
    if test.p_holm >= SIGNIFICANCE and always:
        return f"{always}, but there are too few for that to be significant ({evidence})."
    if test.p_holm >= SIGNIFICANCE:
        return f"The difference is not significant ({evidence})."
    if test.effect > 0:
        return f"The difference is significant ({evidence})."
    return f"Yet its typical trial is significantly cheaper ({evidence})."


def _is_held(row: Row) -> bool:
    return not math.isnan(getattr(row, "held_rank", math.nan))


def _is_priced(row: Row) -> bool:
    return not math.isnan(row.value_of_lost_load)


def _is_most_reliable(best: Row, others: list[Row]) -> bool:
    """Or else cost has decided, or a missing result."""
    return all(
        (best.failure_share, best.eue_mwh) < (rival.failure_share, rival.eue_mwh)
        for rival in others
        if _is_held(rival)
    )


def _on_reliability(row: Row) -> list[str]:
    sentences = [
        f"Held, it loses load in {estimate_text(row, 'lolp')} of the scenarios, "
        f"and {short_figure(row.eue_mwh)} MWh on average."
    ]
    if row.failure_share > row.lolp:
        failures = estimate_text(row, "failure_share")
        sentences.append(f"With output that cannot be absorbed, {failures} fail.")
    if row.held_share < 1:
        sentences.append(f"Only {row.held_share:.1%} of its trials had a plan and a dispatch.")
    return sentences


def _held_margin(best: Row, rival: Row, name: str) -> str:
    """What puts the rival behind."""
    opening = f"Next is {name}, which"
    if not _is_held(rival):
        return f"{opening} has no held result."
    if rival.held_share < best.held_share:
        return f"{opening} had a plan and a dispatch in {rival.held_share:.1%} of its trials."
    share = (rival.mean - best.mean) / (abs(best.mean) or 1)
    costs = f"costs {percent(abs(share))} {'more' if share >= 0 else 'less'}"
    if _is_priced(best):
        return f"{opening} {costs}."
    if rival.failure_share > best.failure_share:
        fails = f"fails in {estimate_text(rival, 'failure_share')} of them"
        if rival.failure_share > rival.lolp:
            fails += (
                " if output that cannot be absorbed counts, "
                f"loses load in {estimate_text(rival, 'lolp')}"
            )
        return f"{opening} {fails}, and {costs}."
    if not math.isclose(rival.eue_mwh, best.eue_mwh, rel_tol=SAME_COST):
        return f"{opening} fails as often, loses {short_figure(rival.eue_mwh)} MWh, and {costs}."
    return f"{opening} is as reliable, and {costs}."


def _held_verdict(test: Row, name: str, p_holm: float) -> str:
    if math.isnan(p_holm):
        return f"There is no test: {test.note}."
    evidence = f"{name}, Holm-adjusted {p_statement(p_holm)}"
    if p_holm >= SIGNIFICANCE:
        return f"The difference is not significant ({evidence})."
    if test.effect > 0:
        return f"The difference is significant ({evidence})."
    return f"Yet where it has a result, that is significantly better ({evidence})."


def on_reserve(sweeps: list[ReserveSweep], trials: pd.DataFrame) -> list[Finding]:
    """For each system that was planned with several amounts of reserve, which did best.

    A method may make nothing of the reserve, so each of the leading ones has its own answer.
    """
    return [
        _on_reserve(sweep.name, choice)
        for sweep in sweeps
        for choice in level_choices(sweep, trials)[:MOST_NAMED]
    ]


def _on_reserve(system: str, choice: LevelChoice) -> Finding:
    rows = list(choice.rows.itertuples())
    best = rows[0]
    others = [row for row in rows if row.place > 1]
    leaders = [row.level for row in rows if row.place == 1]
    merit = "the most reliable" if _is_most_reliable(best, others) else "the best"
    merit = "the cheapest" if _is_priced(best) else merit
    claim = f"is {merit} of the {len(rows)} levels that have a result"
    winner = f"A reserve of {' or '.join(leaders)}"
    if not others and len(rows) > 1:
        winner = "Every level"
        claim = "gives the same result"
    sentences = [f"{claim}, with {_cost(best)}.", *_on_reliability(best)]
    if choice.test:
        sentences.append(_held_margin(best, others[0], others[0].level))
        sentences.append(_held_verdict(choice.test, choice.test.name, choice.test.p))
    return Finding(f"{system}, by reserve, with {choice.method}", winner, " ".join(sentences))


def on_missing_tests(comparisons: pd.DataFrame) -> list[str]:
    """A sentence for each reason why some pairs of methods have no test."""
    sentences = []
    for reason, count in comparisons.loc[comparisons["p"].isna(), "note"].value_counts().items():
        pairs = f"{count:,} of the {len(comparisons):,} comparisons"
        if reason == BOTH_DETERMINISTIC:
            needless = "No test is needed" if count == len(comparisons) else f"{pairs} need no test"
            sentences.append(
                f"{needless}: deterministic methods give the same cost with every seed, so a "
                "difference between two of them is no matter of chance."
            )
        elif reason == ONE_TRIAL_EACH:
            sentences.append(
                f"{pairs} have no test, as {reason}. If one is random, set trials to 10 or more."
            )
        else:
            sentences.append(f"{pairs} have no test, as {reason}.")
    return sentences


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
        f"The ranks {differ} (Friedman, {p_statement(ranking.p)})."
    )
