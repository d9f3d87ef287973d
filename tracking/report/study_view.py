"""What the report draws from: the study's tables, cut to what a reader can take in."""

from functools import cached_property
from itertools import islice
from typing import Any, TypeAlias

import numpy as np
import pandas as pd

from tracking.analysis.caveats import conceding
from tracking.analysis.chance import against_chance
from tracking.analysis.comparison import Ranking, comparisons, ranking, standings
from tracking.analysis.costs import network_costs
from tracking.analysis.reserve_levels import ReserveSweep, lesser_levels, reserve_sweeps
from tracking.analysis.summary import above_best, best_found, is_feasible, summarise
from tracking.analysis.sweeps.importance import Importance, importance
from tracking.analysis.sweeps.points import Sweep, sweeps
from tracking.analysis.targets import counts_evaluations, first_hits
from tracking.report.drawing import CAVEAT_MARK, COLOURS, DASHES, MARKER_SPACING, MARKERS, plain
from tracking.report.grid_view import GridView, grid_views
from tracking.store.manifest import CONTROL
from tracking.store.snapshot import Snapshot

MOST_CASES = 12
MOST_METHODS = 11
MOST_OF_ONE_ALGORITHM = 4
MOST_SWEEPS = 12

Row: TypeAlias = Any
"""A row of a table as `itertuples` gives it, with an attribute for each column."""


class StudyView:
    """A study's tables, and the look that each method has in every figure.

    Attributes:
        summary: A row for each configuration.
        standings: The rows of the summary that compete, best first on each case.
        trials: The trials, with `above`: the percentage by which each exceeds the best found.
        best_found: For each trial, that best cost.
        conceding: The rows of the summary whose costs come with a caveat.
    """

    def __init__(self, snapshot: Snapshot) -> None:
        self.snapshot = snapshot
        self.summary = summarise(snapshot)
        self.standings = standings(self.summary)
        self.trials = snapshot.trials.assign(above=100 * above_best(snapshot.trials))
        self.best_found = best_found(snapshot.trials)
        self.conceding = conceding(self.summary)
        self._trial_rows = self.trials.groupby("configuration").indices
        self._algorithms = list(self.summary["algorithm"].unique())

    @cached_property
    def shown(self) -> pd.DataFrame:
        """The standings to draw, in the study's order.

        Cases with the same algorithms choose their methods together, so that their panels agree.
        """
        rows = self.standings[self.standings["position"] < MOST_CASES]
        if rows.empty:
            return rows
        line_ups = rows.groupby("case")["algorithm"].transform(lambda names: str(sorted({*names})))
        return pd.concat(_leading(group) for _, group in rows.groupby(line_ups)).sort_index()

    @cached_property
    def drawable(self) -> pd.DataFrame:
        """The feasible trials, best first; of a family, those of its first scenario first.

        Those of a recovered scenario are left out, as their demand is unknown.
        """
        solved = self.trials[is_feasible(self.trials)].dropna(subset="cost")
        recovered = [key for key, one in self.snapshot.configurations.items() if one.is_recovered]
        lacks_demand = solved["scenario"].notna() & solved["configuration"].isin(recovered)
        return solved[~lacks_demand].sort_values(["scenario", "cost"], kind="stable")

    @cached_property
    def grids(self) -> list[GridView]:
        """The first cases that have a network or storage, in the study's order."""
        cases = self.summary.loc[self.summary["role"] != "held", "case"].unique()
        return list(islice(grid_views(self.snapshot, self.drawable, cases), MOST_CASES))

    @cached_property
    def reserve_sweeps(self) -> list[ReserveSweep]:
        return reserve_sweeps(self.snapshot, self.summary)

    @cached_property
    def lesser_levels(self) -> set[str]:
        """The cases for which a better level of reserve stands, where there is room for one."""
        return lesser_levels(self.snapshot, self.reserve_sweeps)

    @cached_property
    def comparisons(self) -> pd.DataFrame:
        return comparisons(self.summary, self.trials)

    @cached_property
    def contests(self) -> pd.DataFrame:
        """Each search against the control."""
        controls = {key for key, one in self.snapshot.configurations.items() if one.code == CONTROL}
        return against_chance(self.summary, self.trials, controls)

    @cached_property
    def network_costs(self) -> pd.DataFrame:
        return network_costs(self.snapshot, self.standings)

    @cached_property
    def ranking(self) -> Ranking | None:
        """Across the cases, of which a system's levels of reserve are one."""
        return ranking(self.summary[~self.summary["case"].isin(self.lesser_levels)])

    @cached_property
    def searches(self) -> pd.DataFrame:
        """The standings of the shown methods that count evaluations, in the study's order."""
        rows = self.standings[counts_evaluations(self.standings)].sort_index()
        return rows[rows["method"].isin(self.shown["method"])]

    @property
    def has_searched(self) -> bool:
        """Whether there is anything to draw along an axis of evaluations."""
        return bool(((self.searches["evaluations"] > 1) & (self.searches["feasible"] > 0)).any())

    @cached_property
    def first_hits(self) -> pd.DataFrame:
        return first_hits(self.snapshot)

    @cached_property
    def sweeps(self) -> list[tuple[Sweep, Importance]]:
        """The first sweeps, each with the importance of its parameters."""
        found = islice(sweeps(self.snapshot, self.summary), MOST_SWEEPS)
        return [(sweep, importance(sweep)) for sweep in found]

    def shown_by_case(self) -> dict[str, pd.DataFrame]:
        return dict(list(self.shown.groupby("case", sort=False)))

    def trials_of(self, configuration: str) -> pd.DataFrame:
        return self.trials.iloc[self._trial_rows.get(configuration, [])]

    def colour(self, algorithm: str) -> str:
        return COLOURS[self._algorithms.index(algorithm) % len(COLOURS)]

    def marker(self, method: str) -> str:
        """Each time that the markers start again, they shift by one."""
        index = self._shown_methods.index(method)
        shift = index // len(MARKERS)
        return MARKERS[(index + shift) % len(MARKERS)]

    def caveat_mark(self, method: str) -> str:
        """One legend serves every case's panel, so a caveat on any case marks the method."""
        return CAVEAT_MARK if self.conceding["method"].eq(method).any() else ""

    def line(self, row: Row, shows_cost: bool = True) -> dict[str, Any]:
        """The options that draw a method's line.

        An algorithm has one colour everywhere. Each method has a marker and dashes of its own,
        which tell it apart in grey. Markers are staggered, so that they do not hide each other.
        """
        index = self._shown_methods.index(row.method)
        stagger = (index % MOST_METHODS + 0.5) / min(len(self._shown_methods), MOST_METHODS)
        return {
            "color": self.colour(row.algorithm),
            "linestyle": DASHES[index % len(DASHES)],
            "marker": self.marker(row.method),
            "markerfacecolor": "white" if index % 2 else self.colour(row.algorithm),
            "markersize": 5,
            "markevery": (stagger * MARKER_SPACING, MARKER_SPACING),
            "label": plain(row.method) + (self.caveat_mark(row.method) if shows_cost else ""),
        }

    @cached_property
    def _shown_methods(self) -> list[str]:
        return list(self.shown["method"].unique())


def _leading(rows: pd.DataFrame) -> pd.DataFrame:
    """Where there is no room for all, every algorithm's best method goes first, then its next."""
    mean_places = rows.groupby(["algorithm", "method"], sort=False)["place"].mean()
    methods = mean_places.sort_values(kind="stable").reset_index()
    methods = methods.groupby("algorithm").head(MOST_OF_ONE_ALGORITHM)
    rank_in_algorithm = methods.groupby("algorithm").cumcount()
    chosen = methods.iloc[np.argsort(rank_in_algorithm, kind="stable")].head(MOST_METHODS)
    return rows[rows["method"].isin(chosen["method"])]
