"""Figures of one trial on a grid: its prices, its lines and its storage, period by period."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator, StrMethodFormatter

from scenarios.components.network.network import Network
from scenarios.components.storage import Storage
from scenarios.components.things import names_of
from tracking.report.drawing import COLOURS, FULL_WIDTH, plain, stepped
from tracking.report.grid_view import FULL_LOADING, TrialView

MOST_NAMED_BUSES = 30
LONGEST_NAME = 24
MOST_STORAGE_BANDS = 6
USUAL_PERCENTILE = 75
SPIKE_FACTOR = 3
"""Prices that reach this many times the usual ones would leave those all in one colour."""
LEAST_PRICE_SPAN = 1.0
"""A narrower scale would show a solver's rounding as if it were congestion."""
OVERLOADED_PERCENT = 100.01
SPIKE_COLOUR = "#B00020"
OVERLOAD_COLOUR = "#E69F00"
LINE_ROW_HEIGHT = 0.26
"""In inches."""
PRICE_LABEL = "price per MWh"


def nodal_prices(view: TrialView) -> Figure | None:
    """A map of the prices by bus and period, above their spread in each period."""
    network = view.case.component(Network)
    assert network is not None
    buses = np.array(names_of(network.buses))
    prices = view.nodal_prices(list(buses))
    is_priced = np.isfinite(prices).any(axis=1)
    if not is_priced.any():
        return None
    buses = buses[is_priced]
    prices = prices[is_priced]
    dearest_first = np.argsort(-np.nanmean(prices, axis=1), kind="stable")

    figure, (top, bottom) = _panels(view, heights=[3.2, 2.2])
    low, high = _colour_limits(prices)
    ends = {(False, False): "neither", (True, False): "min", (False, True): "max"}
    extend = ends.get((np.nanmin(prices) < low, np.nanmax(prices) > high), "both")
    shades = colormaps["viridis"].with_extremes(bad="white", over=SPIKE_COLOUR, under="black")
    _heat_map(top, prices[dearest_first], PRICE_LABEL, extend, cmap=shades, vmin=low, vmax=high)
    if len(buses) <= MOST_NAMED_BUSES:
        _name_rows(top, list(buses[dearest_first]))
    else:
        top.set_ylabel(f"{len(buses):,} buses, dearest first")
    _price_spread(bottom, prices, "buses")
    return figure


def congestion(view: TrialView, lines: list[str]) -> Figure:
    """A map of these lines' loading by period. A dot marks a line at its limit."""
    loading = view.by_period("flows", "line", "loading", lines)
    figure, (axes,) = _panels(view, heights=[1.0 + LINE_ROW_HEIGHT * len(lines)])
    percent = 100 * loading
    shades = colormaps["Blues"].with_extremes(over=OVERLOAD_COLOUR)
    label = "loading, %\n(orange: overloaded)"
    _heat_map(axes, percent, label, "max", cmap=shades, vmin=0, vmax=OVERLOADED_PERCENT)
    rows, periods = np.nonzero(loading >= FULL_LOADING)
    size = min(3.0, 250 / view.case.periods)  # In points, so that dots stay inside their cells.
    axes.plot(periods + 1, rows, "o", color="white", markersize=size, markeredgewidth=0)
    _name_rows(axes, lines)
    return figure


def storage(view: TrialView) -> Figure:
    """The levels, above the charge and discharge, above the price that they answer."""
    component = view.case.component(Storage)
    assert component is not None
    names = names_of(component.units)
    level, charge, discharge = (
        view.by_period("storage", "unit", column, names)
        for column in ("level", "charge", "discharge")
    )
    prices, where = _prices_at_storage(view, component)
    has_prices = np.isfinite(prices).any()
    figure, (levels, powers, *rest) = _panels(view, heights=[1.9] * (3 if has_prices else 2))

    groups = _busiest_apart(charge + discharge)
    labels = [plain(names[group[0]], LONGEST_NAME) for group in groups]
    if len(groups[-1]) > 1:
        labels[-1] = f"{len(groups[-1]):,} others"

    def stack(axes: Axes, values: np.ndarray, **look: Any) -> None:
        bands = np.array([values[group].sum(axis=0) for group in groups])
        axes.stackplot(_edges(bands), stepped(bands), colors=COLOURS, step="post", lw=0, **look)

    stack(levels, level, labels=labels)
    levels.set_ylabel("level, MWh")
    _legend(levels)
    stack(powers, discharge)
    stack(powers, -charge, alpha=0.6)
    powers.axhline(0, color="black", lw=0.6)
    powers.set_ylabel("MW: − charge,\n+ discharge")
    if has_prices:
        _price_spread(rest[0], prices, where)
    return figure


def _prices_at_storage(view: TrialView, component: Storage) -> tuple[np.ndarray, str]:
    """A row for each bus that has storage, and what to call those."""
    if view.case.component(Network) is None:
        return view.system_prices()[None], "system"
    buses = sorted({str(unit.bus) for unit in component.units})
    where = f"at {plain(buses[0], LONGEST_NAME)}" if len(buses) == 1 else "storage buses"
    return view.nodal_prices(buses), where


def _busiest_apart(power: np.ndarray) -> list[np.ndarray]:
    """The rows of each band: one for each of the busiest units, and then all the others."""
    order = np.argsort(-power.sum(axis=1), kind="stable")
    return np.split(order, range(1, min(len(order), MOST_STORAGE_BANDS)))


def _panels(view: TrialView, heights: list[float]) -> tuple[Figure, list[Axes]]:
    """Panels above each other, with the periods across. Heights are in inches."""
    title_height = 0.25 * len(view.title.splitlines())
    figure = Figure(figsize=(FULL_WIDTH, sum(heights) + title_height), layout="constrained")
    figure.suptitle(view.title, fontsize=11)
    grid = figure.subplots(len(heights), sharex=True, squeeze=False, height_ratios=heights)
    panels = list(grid[:, 0])
    for axes in panels:
        axes.yaxis.set_major_formatter(StrMethodFormatter("{x:,.10g}"))
    panels[-1].set(xlabel="period", xlim=(0.5, view.case.periods + 0.5))
    panels[-1].xaxis.set_major_locator(MaxNLocator(integer=True, min_n_ticks=1))
    return figure, panels


def _heat_map(axes: Axes, values: np.ndarray, label: str, extend: str, **look: Any) -> None:
    rows, periods = values.shape
    extent = (0.5, periods + 0.5, rows - 0.5, -0.5)  # Periods count from 1.
    image = axes.imshow(values, aspect="auto", interpolation="nearest", extent=extent, **look)
    bar_axes = axes.inset_axes((1.02, 0, 0.025, 1))
    axes.figure.colorbar(image, cax=bar_axes, extend=extend, label=label, format="{x:,.10g}")


def _name_rows(axes: Axes, names: Sequence[str]) -> None:
    labels = [plain(name, LONGEST_NAME) for name in names]
    axes.set_yticks(range(len(names)), labels, fontsize=min(9, 190 / len(names)))


def _colour_limits(prices: np.ndarray) -> tuple[float, float]:
    """The whole range, but for spikes such as the price of shed load."""
    reach = SPIKE_FACTOR * _usual_size(prices)
    usual = prices[np.abs(prices) <= reach]
    low, high = usual.min(), usual.max()
    return float(low), float(max(high, low + LEAST_PRICE_SPAN))


def _usual_size(prices: np.ndarray) -> float:
    sizes = np.abs(prices[np.isfinite(prices)])
    return float(max(np.percentile(sizes, USUAL_PERCENTILE), LEAST_PRICE_SPAN))


def _price_spread(axes: Axes, prices: np.ndarray, where: str) -> None:
    """The median of the rows in each period, within their whole range."""
    edges = _edges(prices)
    low, median, high = stepped(np.nanquantile(prices, (0, 0.5, 1), axis=0))
    if len(prices) > 1:
        label = f"range of\n{len(prices):,} {where}"
        axes.fill_between(edges, low, high, step="post", label=label, alpha=0.35, lw=0)
    axes.step(edges, median, where="post", lw=1.2, label="median" if len(prices) > 1 else where)
    axes.set_ylabel(PRICE_LABEL)
    usual = _usual_size(prices)
    if np.nanmax(np.abs(prices)) > SPIKE_FACTOR * usual:
        linear_part = 10 ** np.ceil(np.log10(usual))
        axes.set_yscale("symlog", linthresh=linear_part, linscale=1.5)
        axes.yaxis.set_major_formatter(StrMethodFormatter("{x:,.10g}"))
        axes.set_ylim(bottom=min(1.5 * np.nanmin(prices), 0))
        axes.set_ylabel(f"{PRICE_LABEL},\nlogarithmic past {linear_part:,.0f}")
    axes.grid(color="#e6e6e6", linewidth=0.6)
    axes.set_axisbelow(True)
    _legend(axes)


def _edges(values: np.ndarray) -> np.ndarray:
    return np.arange(values.shape[-1] + 1) + 0.5


def _legend(axes: Axes) -> None:
    axes.legend(loc="upper left", bbox_to_anchor=(1.0, 1.0), frameon=False, fontsize=8)
