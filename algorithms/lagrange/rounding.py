"""From the master's fractional mixture to a schedule."""

import numpy as np

from algorithms.lagrange.dual import Dual
from algorithms.lagrange.subproblem import (
    Background,
    Part,
    active_groups,
    offer_completed,
    whole_counts_around,
)
from algorithms.milp.search import Search

SLACK_PRICE = 20
"""Times the mean price: what a missing MW costs here. The units left out can usually make it up."""


def round_mixture(search: Search, dual: Dual) -> None:
    """With T periods at most 2·T groups are mixed. Choose their fractional cells; keep the rest."""
    mixture = dual.mixture
    low, high = whole_counts_around(mixture.counts)
    choosing = mixture.mixed | (low < high).any(axis=1)
    active = active_groups(choosing, high, mixture.mixed)
    if not active.any():
        offer_completed(search, low, mixture.power)
        return

    background = Background(low, mixture.power, mixture.capacity - mixture.power)
    mean_price = float(np.abs(dual.prices.output + dual.prices.capacity).mean()) or 1.0
    groups = search.groups._replace(low=low, high=high)
    part = Part(search, groups, active, background, SLACK_PRICE * mean_price)
    if search.has_ramps:
        part.dive()
    else:
        part.solve()
