"""Settles a clash between an algorithm's metric and a column that the tables add.

Programs read their metrics by name, so in the tables that users get a metric keeps its own, and
uclab's column takes a prefix.
"""

from collections.abc import Collection

import pandas as pd

from tracking.store.schema import SCALAR_COLUMNS

PERIODS_KEPT = "periods_kept"
"""The metric of a rolling trial that stopped early."""

_OWN_PREFIX = "uclab_"
_METRIC_PREFIX = "metric_"
RELIABILITY_COLUMNS = (
    *("held_rank", "held_share", "draws", "value_of_lost_load"),
    *("failure_share", "failure_share_low", "failure_share_high"),
    *("lolp", "lolp_low", "lolp_high", "lolh", "lolh_low", "lolh_high"),
    *("eue_mwh", "eue_mwh_low", "eue_mwh_high", "cost_tail_mean", "best_lost_mwh"),
)
"""What the summary has for held commitments."""
_READ_BY_ANALYSIS = (
    *("refutation", "false_bounds", "evaluations", "output", "timeouts", "late"),
    *("time_limit", "evaluation_limit", "published_seconds", "deterministic"),
    *("caveat", "caveats", "conceded"),
    *RELIABILITY_COLUMNS,
)
"""The summary and the report look these up, so until a table is handed out the metric gives way."""


class ColumnNames:
    """The names of a study's columns, given the names of its metrics."""

    def __init__(self, metrics: Collection[str]) -> None:
        self._metrics = metrics

    def of_metric(self, metric: str) -> str:
        """A metric's column, until `published` renames it."""
        if metric in _READ_BY_ANALYSIS:
            return self._unused(metric, _METRIC_PREFIX)
        return metric

    def of_own(self, name: str) -> str:
        """The column of something that uclab adds."""
        return self._unused(name, _OWN_PREFIX)

    def published(self, table: pd.DataFrame) -> pd.DataFrame:
        """The table of trials or the summary, with every metric under its own name."""
        renamed = {}
        for name in _READ_BY_ANALYSIS:
            if name in self._metrics:
                renamed[name] = self.of_own(name)
                renamed[self.of_metric(name)] = name
        return table.rename(columns=renamed) if renamed else table

    def _unused(self, name: str, prefix: str) -> str:
        while name in self._metrics or name in SCALAR_COLUMNS:
            name = prefix + name
        return name
