"""Finds the periods that no schedule can serve, by adding up what the units can and must give."""

from functools import lru_cache

import numpy as np

from scenarios.case import OFF, ON, Case
from scenarios.errors import megawatts
from scenarios.validator import SYSTEM_TOLERANCE_MW, UNIT_TOLERANCE_MW

MOST_PERIODS_SHOWN = 10


def join_findings(findings: list[str]) -> str:
    more = len(findings) - MOST_PERIODS_SHOWN
    return "\n".join(findings[:MOST_PERIODS_SHOWN] + [f"and {more:,} more"] * (more > 0))


@lru_cache(maxsize=4)  # Every trial asks.
def plain_infeasibility(case: Case) -> str | None:
    """Why the case has no schedule, if sums alone prove it. Conflicts between periods need a solver."""
    fleet, period = case.fleet, np.arange(case.periods)
    status, fixed = fleet.initial_status[:, None], ~np.isnan(case.fixed_power)
    can = (case.forced != OFF) & ((status > 0) | (period >= fleet.min_down[:, None] + status))
    must = (case.forced == ON) | ((status > 0) & (period < fleet.min_up[:, None] - status))
    most = (np.where(fixed, case.fixed_power, fleet.pmax[:, None]) * can).sum(
        axis=0
    ) + case.renewable_max
    least = (np.where(fixed, case.fixed_power, fleet.pmin[:, None]) * must).sum(
        axis=0
    ) + case.renewable_min
    load, findings = case.demand + case.losses, []
    tolerated = (
        2 * SYSTEM_TOLERANCE_MW + len(case.units) * UNIT_TOLERANCE_MW
    )  # Of balance, reserve and each unit.
    for t in np.flatnonzero(np.maximum(load + case.reserve - most, least - load) > tolerated):
        asked = f"period {t + 1}: demand {'and losses ' * bool(case.losses[t])}{megawatts(load[t])}"
        if least[t] > load[t]:
            findings.append(f"{asked}, but at least {megawatts(least[t])} must run")
        else:
            reserve = f" and reserve {megawatts(case.reserve[t])}" * bool(load[t] <= most[t])
            findings.append(f"{asked}{reserve}, but at most {megawatts(most[t])} can run")
    return join_findings(findings) or None
