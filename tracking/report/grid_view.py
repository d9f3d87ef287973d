"""What the report shows of a case with a network or storage, and from which of its trials."""

from collections.abc import Iterable, Iterator, Sequence
from functools import cached_property

import numpy as np
import pandas as pd

from scenarios.components.network.network import Network
from scenarios.components.storage import Storage
from scenarios.components.things import names_of
from scenarios.verdict import SYSTEM_TOLERANCE_MW
from tracking.report.drawing import trial_title
from tracking.store.snapshot import Snapshot

MOST_LINES = 10
FULL_LOADING = 0.9999
"""A line at this share of its limit is at the limit, but for a solver's rounding."""
_GRID_TABLES = ("flows", "nodal_prices", "storage")


class TrialView:
    """One trial with its case. Its tables are read when asked for, and are not kept."""

    def __init__(self, snapshot: Snapshot, trial: pd.Series) -> None:
        self._snapshot = snapshot
        self.trial = trial
        self.case = snapshot.case_of_trial(trial)
        method = snapshot.configurations[trial["configuration"]].method
        self.title = trial_title(trial, trial["case"], method)

    def table(self, name: str, numbers: Sequence[str], words: Sequence[str] = ()) -> pd.DataFrame:
        """These columns; with no rows if it lacks one, as a user's table of that name may."""
        columns = [*numbers, *words]
        table = self._snapshot.tables_of([self.trial["trial_id"]], only=name).get(name)
        if table is None or not set(columns) <= set(table):
            table = pd.DataFrame(columns=columns)
        figures = {key: pd.to_numeric(table[key], errors="coerce").astype(float) for key in numbers}
        table = table[list(words)].astype("str").fillna("").assign(**figures)
        return table[np.isfinite(table[list(numbers)]).all(axis=1)]

    def by_period(self, name: str, label: str, value: str, rows: Sequence[str]) -> np.ndarray:
        """A column of a long table, with a row for each of these labels. NaN where it has none."""
        table = self.table(name, ["period", value], [label])
        # A year's flows have a million rows, which a pivot would sort.
        codes, labels = pd.factorize(table[label])
        row = pd.Index(rows).get_indexer(labels)[codes]
        column = pd.Index(self._periods).get_indexer(table["period"])
        # Backwards, so that the first of two rows for one cell holds.
        known = np.flatnonzero((row >= 0) & (column >= 0))[::-1]
        wide = np.full((len(rows), self.case.periods), np.nan)
        wide[row[known], column[known]] = table[value].to_numpy()[known]
        return wide

    def system_prices(self) -> np.ndarray:
        """NaN where there is none."""
        prices = self.table("prices", ["period", "price"]).groupby("period")["price"].first()
        return prices.reindex(self._periods).to_numpy(float)

    def nodal_prices(self, buses: Sequence[str]) -> np.ndarray:
        return self.by_period("nodal_prices", "bus", "price", buses)

    @property
    def _periods(self) -> np.ndarray:
        return np.arange(1.0, self.case.periods + 1)


class GridView:
    """A case with a network or storage.

    Attributes:
        best: Its best trial.
        priced: The best of its trials that have prices; or else `best`.
    """

    def __init__(self, snapshot: Snapshot, trials: pd.DataFrame) -> None:
        """`trials` are the case's, best first."""
        self.best = TrialView(snapshot, trials.iloc[0])
        self.name: str = self.best.trial["case"]
        self._network = self.best.case.component(Network)
        prices = "nodal_prices" if self._network else "prices"
        priced = trials[trials["trial_id"].isin(snapshot.tables.owners.get(prices, []))]
        self.priced = TrialView(snapshot, priced.iloc[0]) if len(priced) else self.best
        self.has_nodal_prices = bool(self._network and len(priced))
        storage = self.best.case.component(Storage)
        self.has_storage = bool(storage and storage.units)

    @cached_property
    def congestion(self) -> pd.DataFrame:
        """A row for each of the most congested lines of the best schedule, the worst first."""
        if not self._network or not self._network.lines:
            return pd.DataFrame()
        flows = self.best.table("flows", ["loading", "overflow"], ["line"])
        flows["is_full"] = flows["loading"] >= FULL_LOADING
        flows["overflow"] = flows["overflow"].where(flows["overflow"] > SYSTEM_TOLERANCE_MW)
        lines = flows.groupby("line", sort=False).agg(
            full_periods=("is_full", "sum"),
            loading=("loading", "max"),
            overflow=("overflow", "max"),
        )
        lines = lines[lines["loading"] > 0].join(self._shadow_prices())
        ranking = ["overflow", "worth", "full_periods", "loading"]
        worst = lines.sort_values(ranking, ascending=False, kind="stable").head(MOST_LINES)
        ends = pd.DataFrame(
            [(line.source, line.target) for line in self._network.lines],
            index=names_of(self._network.lines),
            columns=["source", "target"],
        )
        return worst.join(ends).reset_index(names="line").assign(case=self.name)

    def _shadow_prices(self) -> pd.DataFrame:
        """By line: its highest `shadow_price`, the `outage` behind that, and the sum as `worth`."""
        binding = self.best.table("binding_lines", ["shadow_price"], ["line", "outage"])
        binding["shadow_price"] = binding["shadow_price"].abs()
        highest_first = binding.sort_values("shadow_price", ascending=False, kind="stable")
        return highest_first.groupby("line").agg(
            shadow_price=("shadow_price", "first"),
            outage=("outage", "first"),
            worth=("shadow_price", "sum"),
        )


def grid_views(
    snapshot: Snapshot, trials: pd.DataFrame, cases: Iterable[str]
) -> Iterator[GridView]:
    """Those of the cases that have a network or storage. `trials` are valid, and best first."""
    # The tables tell which cases are worth reading.
    owners = snapshot.tables.owners
    on_grids = [trial_id for name in _GRID_TABLES for trial_id in owners.get(name, [])]
    trials = trials[trials["trial_id"].isin(on_grids)]
    rows_of = trials.groupby("case").indices
    for case in cases:
        if case in rows_of:
            yield GridView(snapshot, trials.iloc[rows_of[case]])


def congestion_of(grids: list[GridView]) -> pd.DataFrame:
    """The most congested lines of each grid, in one table."""
    tables = [grid.congestion for grid in grids if len(grid.congestion)]
    return pd.concat(tables, ignore_index=True) if tables else pd.DataFrame()
