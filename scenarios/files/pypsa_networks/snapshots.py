"""A network's snapshots, as our periods."""

from datetime import datetime, timedelta

import numpy as np

from scenarios.errors import InputError, notices
from scenarios.files.pypsa_networks.elements import Timing
from scenarios.files.pypsa_networks.library import PypsaNetwork

HOUR = timedelta(hours=1)
STEP_ROUNDING = 1e-3
"""A weighting of 0.0833 stands for five minutes."""


def timing_of(network: PypsaNetwork, source: object) -> Timing:
    """Raises InputError unless the snapshots are one run of equal periods."""
    if network.has_scenarios:
        raise InputError(
            f"{source} has scenarios, and a case has one future; "
            "take one with network.get_scenario(name)"
        )
    if network.has_periods:
        raise InputError(
            f"{source} has investment periods, and uclab plans no capacity; "
            "give a network with the snapshots and the active components of one period"
        )
    if network.snapshots.has_duplicates:
        twice = network.snapshots[network.snapshots.duplicated()][0]
        raise InputError(f"{source} has the snapshot {twice} more than once; give each its own")
    return Timing(
        periods=len(network.snapshots),
        hours=_weighting(network, "stores", source),
        cost_weight=_weighting(network, "objective", source),
    )


def _weighting(network: PypsaNetwork, column: str, source: object) -> float:
    place = f"{source}: the column {column!r} of snapshot_weightings"
    try:
        weights = np.unique(np.array(network.snapshot_weightings[column], dtype=float))
    except (KeyError, TypeError, ValueError):
        raise InputError(f"{place} is missing or holds text; give it numbers") from None
    if not (np.isfinite(weights) & (weights > 0)).all():
        raise InputError(f"{place} must hold finite numbers above 0; correct it")
    if len(weights) > 1:
        raise InputError(
            f"{place} runs from {weights[0]:g} to {weights[-1]:g}, but uclab's periods are all "
            "alike; resample the network to equal steps"
        )
    return float(weights[0])


def start_of(network: PypsaNetwork, timing: Timing) -> str | None:
    """When period 1 begins, if the snapshots are times that lie one period apart."""
    first = network.snapshots[0]
    if not isinstance(first, datetime) or not _times_fit(network, timing):
        return None
    return first.replace(tzinfo=None).isoformat(timespec="minutes")


def name_odd_times(network: PypsaNetwork, timing: Timing, source: object) -> None:
    """PyPSA does not set the weightings from the times, and people forget to."""
    if isinstance(network.snapshots[0], datetime) and not _times_fit(network, timing):
        notices.warning(
            f"{source}: each snapshot counts as {timing.hours:g} h, by snapshot_weightings and as "
            "in PyPSA, although their times are not that far apart. The periods get no dates."
        )


def _times_fit(network: PypsaNetwork, timing: Timing) -> bool:
    times = network.snapshots
    if times.dtype.kind != "M":
        return False
    steps = (times[1:] - times[:-1]) / HOUR
    return bool(np.allclose(steps, timing.hours, rtol=STEP_ROUNDING))
