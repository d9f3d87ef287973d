"""A generator's ramp limits, by PyPSA's two rows. With u the status, they are

    p[t] − p[t−1] ≤ up·u[t−1] + start_up·(u[t] − u[t−1])
    p[t−1] − p[t] ≤ down·u[t] + shut_down·(u[t−1] − u[t])

A row exists if either of its two limits is given, and the other is then the whole of `p_nom`.
Each row also holds at the opposite switch, where it is a lower limit: the last output before a
stop is at least start_up − up, and the first after a start at least shut_down − down. Our model
has no such limits, so a generator on which they could bind is refused.
"""

import math
from typing import NamedTuple

import numpy as np

from scenarios.files.pypsa_networks.elements import Element, Unfit, is_above


class _Direction(NamedTuple):
    """The names that belong to one of the two rows."""

    ramp: str
    at_switch: str
    ramp_field: str
    switch_field: str
    switch: str
    opposite_moment: str


_UP = _Direction(
    "ramp_limit_up", "ramp_limit_start_up", "ramp_up", "startup_limit", "start", "before a stop"
)
_DOWN = _Direction(
    "ramp_limit_down",
    "ramp_limit_shut_down",
    "ramp_down",
    "shutdown_limit",
    "stop",
    "after a start",
)


def _row(generator: Element, direction: _Direction) -> tuple[float, float] | None:
    """The limits on `p` between two snapshots on, and at the switch; None if there is no row."""
    shares = [
        generator.steady(direction.ramp, optional=True),
        generator.number(direction.at_switch, optional=True),
    ]
    if np.isnan(shares).all():
        return None
    if any(share < 0 for share in shares):
        raise Unfit(f"{direction.ramp} or {direction.at_switch} is negative; give 0 or more")
    size = generator.capacity("p_nom")
    ramp, at_switch = (size if math.isnan(share) else size * share for share in shares)
    return ramp, at_switch


def ramps_can_bind(generator: Element, least: np.ndarray, most: np.ndarray) -> bool:
    """Whether a generator that is always on, within these limits, could pass a ramp limit."""
    initial = generator.number("p_init", optional=True)
    widest_rise = most - np.append(initial, least[:-1])
    widest_fall = np.append(initial, most[:-1]) - least
    for direction, widest in ((_UP, widest_rise), (_DOWN, widest_fall)):
        row = _row(generator, direction)
        if row is not None and is_above(widest, row[0]).any():
            return True
    return False


def ramp_fields(
    generator: Element, least: np.ndarray, *, was_on: bool, switches: bool
) -> dict[str, float]:
    """The fields of a `Unit` that hold the generator's ramps.

    Args:
        generator: Its sign is positive.
        least: Its least `p` when on, in each snapshot.
        was_on: Whether it is on before the horizon. If not, PyPSA ignores `p_init`.
        switches: Whether it can ever start or stop.
    """
    sign = generator.number("sign")
    initial = generator.number("p_init", optional=True) if was_on else math.nan
    pmin = float(least.min())
    fields = {}
    for direction in (_UP, _DOWN):
        row = _row(generator, direction)
        if row is None:
            continue
        ramp, at_switch = row
        fields[direction.ramp_field] = sign * ramp
        if switches:
            # A stop in the first snapshot comes after p_init.
            lowest = float(np.fmin(pmin, initial)) if direction is _UP else pmin
            _check_switch(direction, ramp, at_switch, pmin, lowest)
            fields[direction.switch_field] = sign * max(at_switch, pmin)
    if fields and not math.isnan(initial):
        if initial < 0:
            raise Unfit("p_init is negative; give 0 or more, or clear it with NaN")
        fields["initial_power"] = sign * initial
    return fields


def _check_switch(
    direction: _Direction, ramp: float, at_switch: float, pmin: float, lowest: float
) -> None:
    if is_above(pmin, at_switch):
        raise Unfit(
            f"{direction.at_switch} is below p_min_pu, so it could never {direction.switch}; "
            "raise it"
        )
    if is_above(at_switch - ramp, lowest):
        floor = "p_min_pu" if lowest == pmin else "p_init / p_nom"
        raise Unfit(
            f"PyPSA would hold its output {direction.opposite_moment} at or above "
            f"{direction.at_switch} (1 if not given) less {direction.ramp}, which uclab does not "
            f"model; set {direction.at_switch} to at most {floor} + {direction.ramp}"
        )
