"""A picture of a case: what is asked for in each period, and what its units cost."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import StrMethodFormatter

from scenarios.case import Case
from scenarios.components.thermal.restrictions import OFF
from scenarios.editing import things_of
from scenarios.records import stacked
from scenarios.views.calendar import Calendar
from scenarios.views.case_tables import full_load_costs
from scenarios.views.notebook import showing_itself
from scenarios.views.period_table import is_renewable
from scenarios.views.time_axis import edges_of, label_periods, literal

SIZE_INCHES = (9.5, 6.0)
LONGEST_TITLE = 80
LONGEST_UNIT_NAME = 16
NARROWEST_NAMED_SHARE = 0.02
"""Of the capacity. A narrower bar has no room for its unit's name."""
BLUE = "#0072B2"
GREEN = "#009E73"
VERMILION = "#D55E00"


def case_figure(case: Case) -> Figure:
    """See `Case.plot`."""
    figure = Figure(figsize=SIZE_INCHES, layout="constrained")
    figure.suptitle(literal(case.name[:LONGEST_TITLE]), fontsize=11)
    over_time, by_cost = figure.subplots(2)
    renewables = _renewables(case)
    _demand_and_capacity(over_time, case, renewables)
    _merit_order(by_cost, case, case.demand + case.losses - renewables)
    for axes in (over_time, by_cost):
        axes.spines[["top", "right"]].set_visible(False)
        axes.yaxis.set_major_formatter(StrMethodFormatter("{x:,.10g}"))
        axes.legend(loc="upper left", bbox_to_anchor=(1, 1), frameon=False, fontsize=8)
    return showing_itself(figure)


def _renewables(case: Case) -> np.ndarray:
    units = [unit for unit in things_of(case, "profiled") if is_renewable(unit)]
    return case.renewable_max + stacked(units, "pmax", case.periods).sum(axis=0)


def _demand_and_capacity(axes: Axes, case: Case, renewables: np.ndarray) -> None:
    edges = edges_of(case.periods)
    load = case.demand + case.losses
    reserve = case.reserve + stacked(things_of(case, "reserves"), "amount", case.periods).sum(
        axis=0
    )
    _, pmax = case.output_limits
    capacity = (pmax * (case.forced != OFF)).sum(axis=0)
    width = 1.3 if case.periods < 1000 else 0.4
    axes.stairs(capacity, edges, baseline=None, color=BLUE, label="thermal capacity")
    if reserve.any():
        label = "demand + reserve"
        axes.stairs(load + reserve, edges, baseline=None, color=VERMILION, lw=width, label=label)
    axes.stairs(load, edges, baseline=None, color="black", lw=width, label="demand")
    if renewables.any():
        label = "renewables available"
        axes.stairs(renewables, edges, fill=True, color=GREEN, alpha=0.5, label=label)
    axes.set_ylabel("MW")
    axes.set_ylim(bottom=0)
    label_periods(axes, Calendar(case))


def _merit_order(axes: Axes, case: Case, net_load: np.ndarray) -> None:
    costs = full_load_costs(case)
    order = [i for i in np.argsort(costs, kind="stable") if np.isfinite(costs[i])]
    widths = case.fleet.pmax[order]
    lefts = widths.cumsum() - widths
    axes.bar(lefts, costs[order], widths, align="edge", color=BLUE, alpha=0.4, ec="white", lw=0.5)
    for i, left, width in zip(order, lefts, widths, strict=True):
        if width >= NARROWEST_NAMED_SHARE * widths.sum():
            name = literal(f" {case.unit_names[i][:LONGEST_UNIT_NAME]}")
            axes.text(left + width / 2, 0, name, rotation=90, ha="center", va="bottom", fontsize=8)
    low, high = np.clip([net_load.min(), net_load.max()], 0, None)
    label = "range of the demand,\nless renewables"
    axes.axvspan(low, high, color="black", alpha=0.08, zorder=0, lw=0, label=label)
    axes.set(xlabel="thermal capacity, MW", ylabel="cost of a MWh at full output")
    axes.set_xlim(left=0)
    axes.xaxis.set_major_formatter(StrMethodFormatter("{x:,.10g}"))
