"""Which long cases the report shows, and from which of their trials."""

from collections.abc import Iterator
from functools import cached_property
from typing import NamedTuple

import numpy as np
import pandas as pd

from scenarios import InputError
from scenarios.adjust import with_span
from scenarios.components.network.network import Network
from scenarios.components.things import names_of
from scenarios.horizon.windows import schedule_between
from tracking.report.drawing import plain
from tracking.report.grid_view import TrialView
from tracking.report.long_horizon.balance import Balance
from tracking.report.long_horizon.congestion import Congestion, congestion_of
from tracking.report.long_horizon.timeline import LONGEST_SHORT_HOURS, Timeline, is_long
from tracking.report.study_view import MOST_CASES, StudyView
from tracking.store.column_names import PERIODS_KEPT
from tracking.store.snapshot import Snapshot

ALIKE_PRICES = 0.01
"""Buses whose prices never differ by more need no curves of their own."""


class Week(NamedTuple):
    """The week that is shown in detail."""

    periods: slice
    reason: str


class LongView:
    """One trial of a long case; of one that stopped early, only the periods that it kept.

    Attributes:
        name: The case's.
        is_whole: Whether the trial reached the horizon's end.
        title: Names the trial, for its figures.
    """

    def __init__(self, snapshot: Snapshot, trial: pd.Series) -> None:
        self._snapshot = snapshot
        self.source = TrialView(snapshot, trial)
        self.name: str = trial["case"]
        self.method = snapshot.configurations[trial["configuration"]].method
        self.title = self.source.title
        case = self.source.case
        schedule = snapshot.schedule(trial["trial_id"])
        assert schedule is not None
        self.is_whole = bool(pd.notna(trial["cost"]))
        if not self.is_whole:
            kept = int(trial[snapshot.column_names.of_metric(PERIODS_KEPT)])
            self.title = (
                f"{plain(self.name, longest=36)}: {plain(self.method)}, "
                f"stopped after {kept:,} of {case.periods:,} periods"
            )
            case = with_span(case, 1, kept)
            schedule = schedule_between(schedule, 0, kept)
        self.case = case
        self.timeline = Timeline(case)
        self.balance = Balance(case, schedule)
        self._network = case.component(Network)

    @cached_property
    def prices(self) -> np.ndarray:
        """The system's, which on a grid is the buses' mean by load. NaN where there is none."""
        return self.source.system_prices()[: self.case.periods]

    @cached_property
    def bus_prices(self) -> dict[str, np.ndarray]:
        """Of the buses that have any; none if all are alike."""
        buses = names_of(self._network.buses) if self._network else []
        rows = (
            self.source.nodal_prices(buses)[:, : self.case.periods] if buses else np.empty((0, 0))
        )
        if not rows.size or not (np.fmax.reduce(rows) - np.fmin.reduce(rows) > ALIKE_PRICES).any():
            return {}
        return {bus: row for bus, row in zip(buses, rows, strict=True) if np.isfinite(row).any()}

    @cached_property
    def price_curves(self) -> dict[str, np.ndarray]:
        """By name: the system's prices, and those of the dearest and the cheapest bus."""
        curves = {"system": self.prices} if np.isfinite(self.prices).any() else {}
        if self.bus_prices:
            by_mean = sorted(self.bus_prices, key=lambda bus: np.nanmean(self.bus_prices[bus]))
            curves[f"dearest bus, {by_mean[-1]}"] = self.bus_prices[by_mean[-1]]
            curves[f"cheapest bus, {by_mean[0]}"] = self.bus_prices[by_mean[0]]
        return curves

    def or_priced(self, valid_trials: pd.DataFrame) -> "LongView":
        """Itself; or, if it has no prices, the first of these on its problem that has some."""
        if self.price_curves:
            return self
        scenario = self.source.trial["scenario"]
        rivals = valid_trials[valid_trials["case"] == self.name]
        if pd.notna(scenario):
            rivals = rivals[rivals["scenario"] == scenario]
        priced = rivals[rivals["trial_id"].isin(self._snapshot.tables.owners.get("prices", []))]
        rival = LongView(self._snapshot, priced.iloc[0]) if len(priced) else self
        return rival if rival.price_curves else self

    def mean_price(self, periods: slice = slice(None)) -> float:
        """What a MWh of load pays on average. NaN if that is not known."""
        prices = self.prices[periods]
        load = self.balance.load[periods] * np.isfinite(prices)
        return float(np.nansum(prices * load) / load.sum()) if load.any() else np.nan

    @cached_property
    def congestion(self) -> Congestion | None:
        """None if the case has no line with a limit."""
        return congestion_of(self.source, self.case)

    def peak_week(self) -> Week:
        peak = int(self.balance.net_load.argmax())
        what = "net load" if self.balance.available else "load"
        megawatts = f"{self.balance.net_load[peak]:,.0f} MW"
        reason = f"The week of the peak {what}, which is {megawatts} {self.timeline.when(peak)}."
        return Week(self.timeline.week_around(peak), reason)


def long_trials(study: StudyView) -> Iterator[pd.Series]:
    """For each long case, in the study's order: its best trial, or else the one that came furthest.

    Reading every case of a large study would take long. So past the first ones, only those are
    read that would be long if their periods were hours.
    """
    snapshot = study.snapshot
    rows = study.summary[study.summary["role"] != "held"]
    trials = pd.concat([study.drawable, stopped_trials(study).query("kept > 0")])
    trials = trials[trials["configuration"].isin(rows["configuration"])].drop_duplicates("case")
    best = trials.set_index("case", drop=False)
    for place, name in enumerate(rows["case"].unique()):
        if name not in best.index:
            continue
        configuration = snapshot.configurations[best.at[name, "configuration"]]
        may_be_long = place < MOST_CASES or configuration.periods > LONGEST_SHORT_HOURS
        if may_be_long and is_long(snapshot.case_of(configuration)):
            yield best.loc[name]


def stopped_trials(study: StudyView) -> pd.DataFrame:
    """The rolling trials that stopped early, with the periods `kept`. The furthest come first."""
    snapshot = study.snapshot
    rolled = [key for key, one in snapshot.configurations.items() if one.rolling]
    kept = study.trials.get(snapshot.column_names.of_metric(PERIODS_KEPT), np.nan)
    trials = study.trials.assign(kept=kept)
    has_stopped = trials["configuration"].isin(rolled) & (trials["status"] != "ok")
    return (
        trials[has_stopped]
        .dropna(subset="kept")
        .sort_values("kept", ascending=False, kind="stable")
    )


def weeks_of(views: list[LongView], wanted: str | None) -> list[Week]:
    """For each case: the wanted week if it has that, and else the week of its peak.

    Raises:
        InputError: No case has the wanted week.
    """
    if wanted is None:
        return [view.peak_week() for view in views]
    if not views:
        raise InputError(
            f"--week is {wanted!r}, but the study has no schedule of more than "
            f"{LONGEST_SHORT_HOURS} hours to take a week from; leave it out"
        )
    weeks = []
    faults = []
    for view in views:
        try:
            weeks.append(Week(view.timeline.week_named(wanted), f"Chosen by --week {wanted}."))
        except InputError as fault:
            faults.append(str(fault))
            periods, reason = view.peak_week()
            weeks.append(Week(periods, f"This case does not hold {wanted}. {reason}"))
    if len(faults) == len(views):
        raise InputError("\n".join(dict.fromkeys(faults)))
    return weeks
