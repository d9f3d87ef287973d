"""Finds the periods that no schedule can serve, by adding up what can and must be given."""

from functools import lru_cache

import numpy as np

from scenarios.case import Case
from scenarios.errors import megawatts
from scenarios.verdict import SYSTEM_TOLERANCE_MW

MOST_PERIODS_SHOWN = 10


def join_findings(findings: list[str]) -> str:
    """The first few findings, one to a line, and a count of the rest."""
    lines = findings[:MOST_PERIODS_SHOWN]
    if len(findings) > MOST_PERIODS_SHOWN:
        lines.append(f"and {len(findings) - MOST_PERIODS_SHOWN:,} more")
    return "\n".join(lines)


@lru_cache(maxsize=4)  # Every trial asks.
def plain_infeasibility(case: Case) -> str | None:
    """Why the case has no schedule, if sums alone prove it.

    Conflicts between periods need a solver, and a component that states no limits on its
    injection leaves nothing to prove.
    """
    least = np.zeros(case.periods)
    most = np.zeros(case.periods)
    tolerated = 2 * SYSTEM_TOLERANCE_MW  # Once for the balance, and once for the reserve.
    for component in case.all_components:
        limits = component.injection_limits(case)
        least += limits.least
        most += limits.most
        tolerated += component.tolerated_mw(case)

    load = case.demand + case.losses
    missed_by = np.maximum(load + case.reserve - most, least - load)
    impossible = np.flatnonzero(missed_by > tolerated).tolist()
    if not impossible:
        return None
    return join_findings([_finding(case, t, least[t], most[t]) for t in impossible])


def _finding(case: Case, t: int, least: float, most: float) -> str:
    load = case.demand[t] + case.losses[t]
    what = "demand and losses" if case.losses[t] else "demand"
    asked = f"period {t + 1}: {what} {megawatts(load)}"
    if least > load:
        return f"{asked}, but at least {megawatts(least)} must run"
    if load <= most:
        asked += f" and reserve {megawatts(case.reserve[t])}"
    return f"{asked}, but at most {megawatts(most)} can run"
