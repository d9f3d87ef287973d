"""A schedule in a few figures, for the first sheet of a workbook and for a notebook."""

from collections.abc import Iterator
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from scenarios.views.period_table import Columns

if TYPE_CHECKING:
    from scenarios.views.schedule_view import ScheduleView

MONEY = "money"
SHARE = "share"
PER_MWH = "per MWh"

_COST_LABELS = {
    "fuel": "Fuel",
    "startup": "Start-ups",
    "shutdown": "Shut-downs",
    "profiled": "Profiled units",
    "shed": "Load shed",
    "overflow": "Overloaded lines",
    "reserve": "Missing reserve",
}
_ENERGY_LABELS = {
    "demand": "Demand",
    "losses": "Losses",
    "thermal": "From thermal units",
    "renewables_used": "Renewables used",
    "renewables_curtailed": "Renewables curtailed",
    "other_profiled": "From other profiled units",
    "storage_discharge": "From storage",
    "storage_charge": "Into storage",
    "bids_served": "Bids served",
    "link_losses": "Lost in links",
    "load_shed": "Load shed",
}


class Run(NamedTuple):
    """What is known of the trial that gave a schedule. The fields are those of its result."""

    status: str
    algorithm: str | None = None
    cost: float | None = None
    lower_bound: float | None = None
    gap: float | None = None
    seconds: float | None = None
    message: str | None = None
    periods_kept: int | None = None
    """None unless it is a rolling run that stopped early."""
    was_interrupted: bool = False


class Fact(NamedTuple):
    """One line of a summary."""

    key: str
    """Its column, where the summary is a table of one row."""
    label: str
    value: float | str | None
    measure: str = ""
    section: str = ""

    @property
    def text(self) -> str:
        """The value for people, with its measure."""
        if self.value is None or isinstance(self.value, str):
            return self.value or ""
        if self.measure == SHARE:
            return f"{self.value:.4%}"
        if self.measure == MONEY:
            return f"{self.value:z,.2f}"
        digits = f"{self.value:z,.3f}" if self.measure == "s" else f"{self.value:z,.2f}"
        return f"{digits.rstrip('0').rstrip('.')} {self.measure}".rstrip()


def facts_of(view: "ScheduleView") -> list[Fact]:
    sections = {
        "Schedule": _outline(view),
        "Cost": _costs(view),
        "Energy": _energy(view),
        "Reserve": _reserve(view),
        "Prices": _prices(view),
    }
    return [fact._replace(section=name) for name, facts in sections.items() for fact in facts]


def facts_without_schedule(case_name: str | None, run: Run) -> list[Fact]:
    return [
        Fact("case", "Case", case_name),
        Fact("algorithm", "Algorithm", run.algorithm),
        Fact("status", "Status", run.status),
        Fact("message", "Message", run.message),
        Fact("cost", "Cost", run.cost, MONEY),
        Fact("lower_bound", "Lower bound", run.lower_bound, MONEY),
        Fact("seconds", "Solved in", run.seconds, "s"),
    ]


def summary_table(facts: list[Fact]) -> Columns:
    """One row, so that the summaries of many runs can be stacked."""
    return {
        fact.key: np.array([fact.value], dtype=float if fact.measure else object) for fact in facts
    }


def warning_of(view: "ScheduleView") -> str | None:
    """What a reader must know before trusting the figures, if anything."""
    sentences = []
    if view.case.periods < view.horizon:
        kept = f"periods 1 to {view.case.periods:,} of {view.horizon:,}"
        sentences.append(f"The run stopped early, and these are only {kept}.")
    elif view.run.was_interrupted:
        sentences.append("The run was interrupted, and this is the best that it had found.")
    if violations := view.verdict.violations:
        count = f"{len(violations):,} violation(s)"
        sentences.append(f"The schedule is not valid: {count}, the first in {violations[0]}.")
    if caveat := view.verdict.caveat:
        sentences.append(f"The cost includes a price for: {caveat}.")
    return " ".join(sentences) or None


def _outline(view: "ScheduleView") -> Iterator[Fact]:
    run = view.run
    yield Fact("case", "Case", view.case.name)
    yield Fact("algorithm", "Algorithm", run.algorithm)
    yield Fact("status", "Status", run.status)
    yield Fact("warning", "Warning", warning_of(view))
    yield Fact("message", "Message", run.message)
    yield Fact("violations", "Violations", len(view.verdict.violations))
    yield Fact("periods", "Periods", view.case.periods)
    yield Fact("period_hours", "Length of a period", view.case.period_hours, "h")
    if times := view.calendar.times:
        yield Fact("first_time", "First period", times[0])
        yield Fact("last_time", "Last period", times[-1])
    yield Fact("seconds", "Solved in", run.seconds, "s")


def _costs(view: "ScheduleView") -> Iterator[Fact]:
    yield Fact("cost", "Total cost", view.verdict.cost, MONEY)
    for kind, cost in view.verdict.costs.items():
        label = _COST_LABELS.get(kind, kind.replace("_", " ").capitalize())
        yield Fact(f"{kind}_cost", label, cost, MONEY)
    yield Fact("lower_bound", "Proven lower bound", view.run.lower_bound, MONEY)
    yield Fact("gap", "Gap to that bound", view.run.gap, SHARE)


def _energy(view: "ScheduleView") -> Iterator[Fact]:
    for column, label in _ENERGY_LABELS.items():
        if column in view.periods:
            energy = float(view.periods[column].sum() * view.case.period_hours)
            yield Fact(f"{column}_mwh", label, energy, "MWh")
    yield Fact("peak_demand_mw", "Peak demand", float(view.case.demand.max()), "MW")
    yield Fact("starts", "Starts of thermal units", int(view.operation.starts.sum()))


def _reserve(view: "ScheduleView") -> Iterator[Fact]:
    margin = view.periods["reserve_margin"]
    tightest = int(margin.argmin())
    yield Fact("reserve_rule", "Rule", view.case.reserve_rule)
    yield Fact("lowest_reserve_margin_mw", "Lowest margin", float(margin[tightest]), "MW")
    yield Fact("lowest_reserve_margin_in", "First reached in", view.calendar.name(tightest))


def _prices(view: "ScheduleView") -> Iterator[Fact]:
    is_priced = np.isfinite(view.prices)
    prices = view.prices[is_priced]
    mean = lowest = highest = note = None
    if not len(prices):
        note = f"There are none: {view.run.algorithm or 'the algorithm'} gave no prices."
    else:
        demand = view.case.demand[is_priced]
        mean = float(np.average(prices, weights=demand if demand.any() else None))
        lowest = float(prices.min())
        highest = float(prices.max())
        if not is_priced.all():
            note = f"{np.count_nonzero(~is_priced):,} period(s) have no price."
    yield Fact("mean_price", "Mean, weighted by demand", mean, PER_MWH)
    yield Fact("lowest_price", "Lowest", lowest, PER_MWH)
    yield Fact("highest_price", "Highest", highest, PER_MWH)
    yield Fact("note_on_prices", "Note", note)
