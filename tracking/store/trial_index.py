"""Which rows of the log a version of a study shows: one record for each of its trials."""

import numpy as np
import pandas as pd

from tracking.store.log_files import LogRows
from tracking.store.manifest import Manifest
from tracking.store.schema import TRIAL_KEY


def index_trials(log: LogRows, manifest: Manifest) -> pd.DataFrame:
    """`configuration, member, status` in the study's order, indexed by position in the log."""
    rows = log.frame([*TRIAL_KEY, "status"])
    listed = manifest.configurations
    order = pd.Index([one.id for one in listed]).get_indexer(rows["configuration"])
    # A configuration that is not listed has the order -1, and so gets the 0 at the end.
    trials = np.array([*(one.trials for one in listed), 0])[order]
    size = np.array([*(one.size for one in listed), 0])[order]
    member = rows["scenario"].fillna(0).astype(int) * trials + rows["trial"]
    is_planned = (rows["trial"] < trials) & (member < size)
    rows = rows.assign(order=order, member=member)[is_planned]

    keys = ["order", "member"]
    repeated = rows.duplicated(keys, keep=False)
    if repeated.any():
        rivals = rows.loc[_by_precedence(log, rows.index[repeated].to_numpy())]
        rows = rows.drop(rivals.index[rivals.duplicated(keys)])
    return rows.sort_values(keys)[["configuration", "member", "status"]]


def _by_precedence(log: LogRows, positions: np.ndarray) -> np.ndarray:
    """These positions, so ordered that the record that counts for a trial comes before its others.

    A valid schedule comes first, and an error last. The earliest result counts, since the cheapest
    would flatter a trial that ran twice; but the latest error, since it describes today's fault.
    Only content decides, so that every copy of a study chooses alike.
    """
    tie_breakers = ["status", "cost", "lower_bound", "seconds", "host", "message"]
    rows = log.gather(["finished", *tie_breakers], positions).to_pandas()
    rows["position"] = np.sort(positions)
    rows["unsolved"] = rows["status"] != "ok"
    rows["failed"] = rows["status"] == "error"
    moment = rows["finished"].rank(method="dense")
    rows["moment"] = moment.mask(rows["failed"], -moment)
    return rows.sort_values(["unsolved", "failed", "moment", *tie_breakers])["position"].to_numpy()
