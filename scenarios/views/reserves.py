"""How much reserve a schedule has to spare, as the case's `reserve_rule` counts it.

A margin is below 0 in just those periods in which the validator finds that reserve is missing.
"""

from typing import NamedTuple

import numpy as np

from scenarios.case import Case
from scenarios.components.named_reserves import NamedReserves
from scenarios.components.operation import Operation
from scenarios.components.reserve import headroom
from scenarios.records import stacked
from scenarios.verdict import SYSTEM_TOLERANCE_MW


class Margins(NamedTuple):
    """MW in each period; for the named reserves, with a row for each."""

    required: np.ndarray
    available: np.ndarray
    margin: np.ndarray


def system_margins(case: Case, operation: Operation) -> Margins:
    """Of the case's own reserve and its named ones together. No MW counts towards two.

    Headroom in one zone does not make up for what another lacks. So where any reserve is short,
    the margin is minus all that is missing, however much is available elsewhere.
    """
    room = headroom(case, operation)
    missing = _missing(-_own_margin(case, operation))
    required = case.reserve
    named = case.component(NamedReserves)
    others = [each for each in case.components if each is not named]
    if named:
        amounts = stacked(named.reserves, "amount", case.periods)
        required = required + amounts.sum(axis=0)
        missing = missing + _missing(amounts - operation.arrays["awards"].sum(axis=1)).sum(axis=0)
        is_eligible = named.eligible(case).sum(axis=0) > 0
        room = room * (is_eligible[:, None] | (case.reserve > 0))
    available = room.sum(axis=0) + sum(each.reserve_held(case, operation) for each in others)
    return Margins(required, available, _margin(available - required, missing))


def named_margins(case: Case, operation: Operation, named: NamedReserves) -> Margins:
    """Available to each is what it holds, and what its units have left after all reserves."""
    awards = operation.arrays["awards"]
    required = stacked(named.reserves, "amount", case.periods)
    held = awards.sum(axis=1)
    left = (headroom(case, operation) - awards.sum(axis=0)).clip(min=0)
    spare = np.minimum(named.eligible(case) @ left, _own_margin(case, operation).clip(min=0))
    return Margins(
        required, held + spare, _margin(held + spare - required, _missing(required - held))
    )


def _own_margin(case: Case, operation: Operation) -> np.ndarray:
    """Above the case's own reserve, once the named ones have their awards."""
    held = sum(component.reserve_held(case, operation) for component in case.components)
    return headroom(case, operation).sum(axis=0) + held - case.reserve


def _missing(shortfall: np.ndarray) -> np.ndarray:
    return np.where(shortfall > SYSTEM_TOLERANCE_MW, shortfall, 0.0)


def _margin(surplus: np.ndarray, missing: np.ndarray) -> np.ndarray:
    return np.where(missing > 0, -missing, surplus.clip(min=0))
