"""Spans of periods in which a unit is out of service, must run, or has a fixed output."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Literal, get_args

from scenarios.columns import column
from scenarios.components.thermal.unit import Unit
from scenarios.errors import suggest

Status = Literal["outage", "must_run", "fixed"]

# The values of `Case.forced`.
FREE = -1
OFF = 0
ON = 1


@dataclass(frozen=True)
class Restriction:
    """What one unit must do over a span of periods.

    It is checked when it joins a `Case`, which raises `InputError` for an unknown unit, a span
    outside the horizon, or spans that contradict each other.

    Attributes:
        unit: The unit's name.
        status: "outage" keeps the unit off, "must_run" keeps it on, and "fixed" keeps it on at
            `power`.
        first: The first period, counted from 1.
        last: The last period, which is included.
        power: The output in MW, from `pmin` to `pmax`. Only "fixed" uses it.
    """

    unit: str = field(metadata=column("text", "The unit's name"))
    status: Status = field(metadata=column("text", "`outage`, `must_run` or `fixed`"))
    first: int = field(metadata=column("h", "The first period, counted from 1", if_absent="1"))
    last: int = field(metadata=column("h", "The last period", if_absent="the last"))
    power: float | None = field(
        default=None, metadata=column("MW", "The output, if `fixed`", if_absent="")
    )


def restriction_faults(
    restrictions: tuple[Restriction, ...], units: tuple[Unit, ...], periods: int
) -> Iterator[tuple[int, str]]:
    """What is wrong with the restrictions, as (index, message)."""
    if not restrictions:
        return
    units_by_name = {unit.name: unit for unit in units}
    accepted: dict[str, list[Restriction]] = defaultdict(list)
    for index, span in enumerate(restrictions):
        fault = _fault(span, units_by_name, periods, accepted[span.unit])
        if fault is None:
            accepted[span.unit].append(span)
        else:
            yield index, fault


def _fault(
    span: Restriction, units_by_name: dict[str, Unit], periods: int, earlier: list[Restriction]
) -> str | None:
    unit = units_by_name.get(span.unit)
    if unit is None:
        return f"there is no unit {span.unit!r}. {suggest(span.unit, units_by_name)}"
    if span.status not in get_args(Status):
        return f"unknown status {span.status!r}. {suggest(span.status, get_args(Status))}"
    place = f"{span.unit}: periods {span.first} to {span.last}"
    if not 1 <= span.first <= span.last <= periods:
        return f"{place} must lie in order within 1 to {periods}"
    if span.status == "fixed" and (span.power is None or not unit.pmin <= span.power <= unit.pmax):
        return f"{span.unit}: a fixed output needs a power from {unit.pmin:g} to {unit.pmax:g} MW"
    if any(_contradict(span, other) for other in earlier):
        return f"{place} overlap a span that says otherwise"
    return None


def _contradict(one: Restriction, other: Restriction) -> bool:
    if one.first > other.last or other.first > one.last:
        return False
    if one.status == other.status == "fixed":
        return one.power != other.power
    return (one.status == "outage") != (other.status == "outage")
