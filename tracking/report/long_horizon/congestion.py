"""When a grid's lines are at their limits, and what those limits cost."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from scenarios import Case
from scenarios.components.network.network import Network
from scenarios.components.things import names_of
from tracking.report.grid_view import FULL_LOADING, TrialView


class Congestion(NamedTuple):
    """The lines that ever reach a limit, intact or after a loss. The most congested come first."""

    lines: pd.DataFrame
    """By line: `source, target, hours, share`, and where known `rent, mean_price, top_price`."""
    is_full: np.ndarray
    """For each of those lines and each period."""


def congestion_of(trial: TrialView, case: Case) -> Congestion | None:
    """`case` may hold only the first of the trial's periods."""
    network = case.component(Network)
    if network is None or not network.lines:
        return None
    limits = [network.of_lines(name, case.periods) for name in ("limit", "emergency_limit")]
    if not any(np.isfinite(limit).any() for limit in limits):
        return None
    names = names_of(network.lines)
    is_full = trial.by_period("flows", "line", "loading", names)[:, : case.periods] >= FULL_LOADING
    lines = pd.DataFrame(
        {
            "source": [line.source for line in network.lines],
            "target": [line.target for line in network.lines],
            "hours": is_full.sum(axis=1) * case.period_hours,
            "share": is_full.mean(axis=1),
        },
        index=pd.Index(names, name="line"),
    )
    lines = lines.join(_worth(trial, case, lines.index, *limits))
    order = np.lexsort((-lines["rent"].fillna(0), -lines["hours"]))
    order = order[lines["hours"].to_numpy()[order] > 0]
    return Congestion(lines.iloc[order], is_full[order])


def _worth(
    trial: TrialView, case: Case, lines: pd.Index, limit: np.ndarray, emergency_limit: np.ndarray
) -> pd.DataFrame:
    """The rent of a limit is its shadow price times the energy that it lets through."""
    binding = trial.table("binding_lines", ["period", "shadow_price"], ["line", "outage"])
    binding = binding[binding["line"].isin(lines) & binding["period"].between(1, case.periods)]
    cells = lines.get_indexer(binding["line"]), binding["period"].to_numpy(int) - 1
    megawatts = np.where(binding["outage"] == "", limit[cells], emergency_limit[cells])
    price = binding["shadow_price"].abs()
    binding = binding.assign(price=price, rent=price * megawatts * case.period_hours)
    # Several outages may bind one line at once.
    by_period = binding.groupby(["line", "period"])[["price", "rent"]].sum()
    return by_period.groupby("line").agg(
        rent=("rent", "sum"), mean_price=("price", "mean"), top_price=("price", "max")
    )
