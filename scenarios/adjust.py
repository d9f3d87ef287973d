"""Changes that a user may ask for on top of a case's files."""

import math
import re
from dataclasses import replace
from datetime import datetime, timedelta
from typing import Any

import numpy as np

from scenarios.case import SERIES, Case
from scenarios.components.component import Component
from scenarios.components.named_reserves import NamedReserves
from scenarios.components.network.network import Network
from scenarios.errors import InputError

PERIOD_DIGITS = 4
"""A step of 20 minutes is no exact number of hours."""
_RESERVE = re.compile(r"\s*(?P<amount>[0-9]*\.?[0-9]+)\s*(?P<measure>%|MW)?\s*", re.IGNORECASE)


def with_reserve(case: Case, reserve: float | str) -> Case:
    """Set the reserve to a share of demand (`10%`) or to a constant (`150 MW`).

    If the case's only reserve is a named one, that is the one which is set.
    """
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
    is_share = match["measure"] == "%"
    needed = case.demand * amount / 100 if is_share else np.full(case.periods, amount)
    named = case.component(NamedReserves)
    if named and len(named.reserves) == 1 and not case.reserve.any():
        only = replace(named.reserves[0], amount=needed)
        return with_component(case, NamedReserves(reserves=(only,)))
    return replace(case, reserve=needed)


def with_demand(case: Case, demand: np.ndarray) -> Case:
    """Replace the demand. Reserve and losses keep their share of it, and components follow."""
    ratio = np.divide(demand, case.demand, out=np.ones(case.periods), where=case.demand > 0)
    return replace(
        case,
        demand=demand,
        reserve=case.reserve * ratio,
        losses=case.losses * ratio,
        components=tuple(each.with_forecast(ratio) for each in case.components),
    )


def with_demand_error(case: Case, ratio: np.ndarray) -> Case:
    """Scale the demand by surprise. Reserve and losses were planned on the forecast, and stay."""
    components = tuple(each.with_demand(ratio) for each in case.components)
    return replace(case, demand=case.demand * ratio, components=components)


def with_component(case: Case, component: Component) -> Case:
    """The case with this component in place of any of its kind."""
    others = [each for each in case.components if each.kind != component.kind]
    return replace(case, components=(*others, component))


def with_flow_cutoffs(case: Case) -> Case:
    """The case with small flow factors set to 0. Without lines, that is the same case."""
    network = case.component(Network)
    if network is None or not network.lines:
        return case
    return with_component(case, replace(network, cutoffs=True))


def without_flow_limits(case: Case) -> Case:
    """The case in which each island is one bus in effect. It is the same object if that is so."""
    network = case.component(Network)
    if network is None:
        return case
    limits = [network.of_lines(name, case.periods) for name in ("limit", "emergency_limit")]
    if not network.interfaces and not any(np.isfinite(limit).any() for limit in limits):
        return case
    lines = tuple(replace(line, limit=math.inf, emergency_limit=math.inf) for line in network.lines)
    return with_component(case, Network(buses=network.buses, lines=lines))


def one_period(case: Case, t: int) -> Case:
    """Period t, counted from 0, as a case of its own. Everything keeps its initial state."""
    return _in_periods(case, t, t + 1)


def with_span(case: Case, first: int | str | None, periods: int | None) -> Case:
    """Some of the case's periods. Everything keeps its initial state.

    Args:
        case: The case.
        first: A period counted from 1, one of the case's times, or when one begins. By default 1.
        periods: How many periods are kept. By default all from there on.
    """
    if first is None and periods is None:
        return case
    begin = 0 if first is None else _period_named(case, first)
    left = case.periods - begin
    if periods is not None and periods not in range(1, left + 1):
        raise InputError(
            f"periods is {periods}, but {case.name} has {left:,} from period {begin + 1:,} on; "
            f"give 1 to {left:,}"
        )
    return _in_periods(case, begin, begin + int(periods or left))


def _period_named(case: Case, first: int | str) -> int:
    """Counted from 0."""
    is_number = re.fullmatch(r"-?[0-9]{1,9}", str(first).strip())
    if not is_number and str(first) in case.times:
        return case.times.index(str(first))
    choice = f"a period from 1 to {case.periods:,}"
    if case.times and not case.start:
        choice += f", or one of its times, from {case.times[0]!r} to {case.times[-1]!r}"
    if case.start:
        choice += f", or the start of one from {case.start} to {time_of(case, case.periods - 1)}"
    try:
        if is_number:
            period = float(first) - 1
        else:
            since = datetime.fromisoformat(str(first)) - datetime.fromisoformat(case.start or "")
            period = round(since / timedelta(hours=case.period_hours), PERIOD_DIGITS)
    except (TypeError, ValueError):
        period = math.nan
    if not (0 <= period < case.periods and period.is_integer()):
        raise InputError(f"first is {first}, which is no period of {case.name}; give {choice}")
    return int(period)


def time_of(case: Case, t: int) -> str | None:
    """When period t, counted from 0, begins; None if the case does not say."""
    if case.start is None:
        return None
    begins = datetime.fromisoformat(case.start) + t * timedelta(hours=case.period_hours)
    return begins.isoformat(timespec="minutes")


def _in_periods(case: Case, begin: int, end: int) -> Case:
    return replace(case, **fields_in_periods(case, begin, end))


def fields_in_periods(case: Case, begin: int, end: int) -> dict[str, Any]:
    """The fields that differ in a case of only these periods, counted from 0."""
    kept = slice(begin, end)
    restrictions = tuple(
        replace(span, first=max(span.first - begin, 1), last=min(span.last, end) - begin)
        for span in case.restrictions
        if span.first <= end and span.last > begin
    )
    return {
        "restrictions": restrictions,
        "components": tuple(component.in_periods(kept) for component in case.components),
        "start": time_of(case, begin),
        "times": case.times[kept],
        **{name: getattr(case, name)[kept] for name in SERIES},
    }
