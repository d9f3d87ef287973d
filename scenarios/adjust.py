"""Changes that a user may ask for on top of a case's files."""

import math
import re
from dataclasses import replace

import numpy as np

from scenarios.case import SERIES, Case
from scenarios.components.component import Component
from scenarios.errors import InputError

_RESERVE = re.compile(r"\s*(?P<amount>[0-9]*\.?[0-9]+)\s*(?P<measure>%|MW)?\s*", re.IGNORECASE)


def with_reserve(case: Case, reserve: float | str) -> Case:
    """Set the reserve to a share of demand (`10%`) or to a constant (`150 MW`)."""
    match = _RESERVE.fullmatch(str(reserve))
    if not match or not math.isfinite(float(match["amount"])):
        raise InputError(
            f"reserve {reserve!r} is neither a share of demand, such as 10%, "
            "nor an amount, such as 150MW"
        )
    amount = float(match["amount"])
    if amount and not match["measure"]:
        percent = 100 * amount if amount < 1 else amount
        raise InputError(
            f"reserve {reserve} needs its unit: "
            f"write {percent:g}% for a share of demand, or {amount:g}MW"
        )
    if match["measure"] == "%":
        return replace(case, reserve=case.demand * amount / 100)
    return replace(case, reserve=np.full(case.periods, amount))


def with_demand(case: Case, demand: np.ndarray) -> Case:
    """Replace the demand. Reserve and losses keep their share of it, and components follow."""
    ratio = np.divide(demand, case.demand, out=np.ones(case.periods), where=case.demand > 0)
    return replace(
        case,
        demand=demand,
        reserve=case.reserve * ratio,
        losses=case.losses * ratio,
        components=_following_demand(case, ratio),
    )


def with_demand_error(case: Case, ratio: np.ndarray) -> Case:
    """Scale the demand by surprise. Reserve and losses were planned on the forecast, and stay."""
    return replace(case, demand=case.demand * ratio, components=_following_demand(case, ratio))


def _following_demand(case: Case, ratio: np.ndarray) -> tuple[Component, ...]:
    return tuple(component.with_demand(ratio) for component in case.components)


def one_period(case: Case, t: int) -> Case:
    """Period t, counted from 0, as a case of its own. Everything keeps its initial state."""
    period = slice(t, t + 1)
    restrictions = tuple(
        replace(span, first=1, last=1)
        for span in case.restrictions
        if span.first <= t + 1 <= span.last
    )
    components = tuple(component.in_periods(period) for component in case.components)
    series = {name: getattr(case, name)[period] for name in SERIES}
    return replace(case, restrictions=restrictions, components=components, **series)
