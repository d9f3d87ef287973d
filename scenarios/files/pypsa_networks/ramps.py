"""A generator's ramp limits, by PyPSA's two rows. With u the status, they are

    p[t] − p[t−1] ≤ up·u[t−1] + start_up·(u[t] − u[t−1])
    p[t−1] − p[t] ≤ down·u[t] + shut_down·(u[t−1] − u[t])

A row exists if either of its two limits is given, and the other is then the whole of `p_nom`.
Each row also holds at the opposite switch, where it is a lower limit: the last output before a
stop is at least start_up − up, and the first after a start at least shut_down − down.
"""

import math
from typing import NamedTuple

import numpy as np

from scenarios.components.thermal.floors import Floor
from scenarios.components.thermal.unit import Unit
from scenarios.files.pypsa_networks.elements import Element, Unfit, is_above


class _Direction(NamedTuple):
    """The names that belong to one of the two rows."""

    ramp: str
    at_switch: str
    ramp_field: str
    switch_field: str
    switch: str


_UP = _Direction("ramp_limit_up", "ramp_limit_start_up", "ramp_up", "startup_limit", "start")
_DOWN = _Direction(
    "ramp_limit_down",
    "ramp_limit_shut_down",
    "ramp_down",
    "shutdown_limit",
    "stop",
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
            _check_switch(direction, at_switch, pmin)
            fields[direction.switch_field] = sign * max(at_switch, pmin)
    if fields and not math.isnan(initial):
        if initial < 0:
            raise Unfit("p_init is negative; give 0 or more, or clear it with NaN")
        fields["initial_power"] = sign * initial
    return fields


def _check_switch(direction: _Direction, at_switch: float, pmin: float) -> None:
    if is_above(pmin, at_switch):
        raise Unfit(
            f"{direction.at_switch} is below p_min_pu, so it could never {direction.switch}; "
            "raise it"
        )


def floor_of(generator: Element, unit: Unit) -> Floor | None:
    """The floors of a generator that can switch, if one is above the least output of its unit."""

    def implied_by(direction: _Direction) -> float:
        ramp, at_switch = _row(generator, direction) or (0.0, 0.0)
        floor = generator.number("sign") * (at_switch - ramp)
        return floor if is_above(floor, unit.pmin) else 0.0

    floor = Floor(name=unit.name, after_start=implied_by(_DOWN), before_stop=implied_by(_UP))
    return floor if floor.after_start or floor.before_stop else None
