"""Changes that a user may ask for on top of a case's files."""

import math
import re
from dataclasses import replace

import numpy as np

from scenarios.case import SERIES, Case
from scenarios.errors import InputError


def with_reserve(case: Case, reserve: float | str) -> Case:
    """Set the reserve to a share of demand (`10%`) or to a constant (`150 MW`)."""
    match = re.fullmatch(r"\s*([0-9]*\.?[0-9]+)\s*(%|MW)?\s*", str(reserve), re.IGNORECASE)
    if not match or not math.isfinite(amount := float(match[1])):
        raise InputError(
            f"reserve {reserve!r} is neither a share of demand, such as 10%, nor an amount, such as 150MW"
        )
    if amount and not match[2]:
        share = f"{100 * amount if amount < 1 else amount:g}%"
        raise InputError(
            f"reserve {reserve} needs its unit: write {share} for a share of demand, or {amount:g}MW"
        )
    return replace(
        case, reserve=case.demand * amount / 100 if match[2] == "%" else 0 * case.demand + amount
    )


def with_demand(case: Case, demand: np.ndarray) -> Case:
    """Replace the demand. Reserve and losses keep their share of it."""
    ratio = np.divide(demand, case.demand, out=np.ones(case.periods), where=case.demand > 0)
    return replace(case, demand=demand, reserve=case.reserve * ratio, losses=case.losses * ratio)


def one_period(case: Case, t: int) -> Case:
    """Period t, counted from 0, as a case of its own. The units keep the case's initial state."""
    spans = [
        replace(span, first=1, last=1)
        for span in case.restrictions
        if span.first <= t + 1 <= span.last
    ]
    return replace(
        case, restrictions=tuple(spans), **{name: getattr(case, name)[[t]] for name in SERIES}
    )
