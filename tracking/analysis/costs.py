"""What a cost is made of, and what a method pays for ignoring the network."""

import numpy as np
import pandas as pd

from tracking.analysis.summary import SMALLEST_COST, above_best
from tracking.store.snapshot import Snapshot

WITHOUT_NETWORK = "cost_without_network"
"""The metric of a method that commits on one bus: that commitment's cost without the lines."""
HALF_A_CENT = 0.005


def costs_by_kind(snapshot: Snapshot, summary: pd.DataFrame) -> pd.DataFrame:
    """For rows of the summary, the mean cost of each kind that is not 0 in them all.

    A study of thermal units alone has no columns here.
    """
    columns = snapshot.cost_columns
    costs = summary[list(columns.values())].set_axis(list(columns), axis=1)
    return costs.loc[:, (costs.abs() >= HALF_A_CENT).any()]


def network_costs(snapshot: Snapshot, standings: pd.DataFrame) -> pd.DataFrame:
    """The standings of the methods that ignored the network, with three more means.

    `without_network` is the cost on one bus, and `added` the share of it that the network adds.
    `excess` is the share by which the real cost exceeds the study's best on that case and scenario.
    Where some trials are valid, only those count, as for the mean cost.
    """
    trials = snapshot.trials
    if WITHOUT_NETWORK not in trials:
        return standings.iloc[:0].assign(without_network=np.nan, added=np.nan, excess=np.nan)
    excess = above_best(trials).groupby(trials["configuration"]).mean()
    trials = trials.dropna(subset=WITHOUT_NETWORK)  # A trial may have had no time left for it.
    columns = [WITHOUT_NETWORK, "cost"]
    of_all = trials.groupby("configuration")[columns].mean()
    of_valid = trials.dropna(subset="cost").groupby("configuration")[columns].mean()
    means = of_valid.combine_first(of_all)
    without = means[WITHOUT_NETWORK]
    added = (means["cost"] - without) / without.abs().clip(lower=SMALLEST_COST)
    figures = pd.DataFrame({"without_network": without, "added": added}).assign(excess=excess)
    rows = standings.drop(columns=list(figures), errors="ignore")  # A metric may have such a name.
    return rows.join(figures, on="configuration", how="inner")
