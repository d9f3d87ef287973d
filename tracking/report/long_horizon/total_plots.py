"""Figures of a long case's totals: energy, curtailment, starts, prices and congestion."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator, PercentFormatter

from tracking.report.bands import Band, in_use
from tracking.report.drawing import COLOURS, GREEN, VERMILION, plain
from tracking.report.long_horizon import tables
from tracking.report.long_horizon.layout import (
    FONT_SIZE,
    INK,
    LONGEST_NAME,
    QUIET,
    folded,
    label_spans,
    legend_beside,
    new_figure,
    note_spikes,
    price_limits,
    stack_bars,
    tidy,
)
from tracking.report.long_horizon.view import LongView

MOST_LINES = 10
MOST_ROOMY_SPANS = 13
"""With more, the figures that stand in them are smaller."""
BLUE = COLOURS[0]
CURVE_COLOURS = (INK, VERMILION, GREEN)
BAND_QUANTILES = (0.1, 0.9)
DARK_CELL = 0.55
"""Past this share of the colour scale, a cell's figure is white."""
FEWEST_ROWS = 6
"""Fewer bars than this stay as thin as that many would be."""


def energy(view: LongView) -> Figure:
    """Stacked bars for each span, beside each type's total, which is also the legend."""
    timeline = view.timeline
    measure = tables.load_measure(view)

    def by_span(bands: list[Band]) -> list[Band]:
        drawn = folded(in_use(bands))
        return [band._replace(power=timeline.integrals(band.power) / measure.mwh) for band in drawn]

    given = by_span(view.balance.given)
    taken = by_span(view.balance.taken)
    figure = new_figure(f"Energy by unit type and {timeline.by}", view.title, 4.7)
    spans, totals = figure.subplots(1, 2, width_ratios=(2.9, 1))
    stack_bars(spans, given)
    stack_bars(spans, taken)
    load = timeline.integrals(view.balance.load) / measure.mwh
    places = np.arange(len(load))
    spans.hlines(load, places - 0.45, places + 0.45, color=INK, linewidth=1.3, label="load")
    spans.axhline(0, color=INK, linewidth=0.6)
    spans.legend(loc="lower right", bbox_to_anchor=(1, 0.98), frameon=False, fontsize=FONT_SIZE)
    tidy(spans, measure.name)
    label_spans(spans, timeline, characters=80)

    bands = [*taken[::-1], *given]
    sums = [band.power.sum() for band in bands]
    all_given = tables.energy_given(view) / measure.mwh
    texts = [
        f"{total:,.1f}" if total < 0 else f"{total:,.1f}  ({total / all_given:.1%})"
        for total in sums
    ]
    _bars_across(totals, [band.name for band in bands], np.abs(sums), texts, bands)
    totals.set_ylim(len(bands) - max(len(bands), FEWEST_ROWS) - 0.5, len(bands) - 0.5)
    totals.set_title(f"In all, {measure.name}", fontsize=9.5, loc="left")
    return figure


def curtailment(view: LongView) -> Figure:
    measure = tables.curtailment_measure(view)
    bands = [
        Band(name, mwh / measure.mwh, view.balance.colours[name])
        for name, mwh in tables.curtailed_energy(view).items()
    ]
    shares = ["" if np.isnan(share) else f"{share:.1%}" for share in tables.curtailed_shares(view)]
    title = f"Curtailment by {view.timeline.by}, and its share of what is available"
    return _stacks(view, title, measure.name, bands, shares[:-1])


def starts(view: LongView) -> Figure:
    bands = [
        Band(name, view.timeline.sums(counts), view.balance.colours[name])
        for name, counts in view.balance.starts.items()
        if counts.any()
    ]
    totals = [f"{total:,.0f}" for total in np.sum([band.power for band in bands], axis=0)]
    figure = _stacks(view, f"Starts by unit type and {view.timeline.by}", "starts", bands, totals)
    figure.axes[0].yaxis.set_major_locator(MaxNLocator(6, integer=True, steps=(1, 2, 5, 10)))
    return figure


def prices(view: LongView) -> Figure:
    """The duration curves, beside the system's price in each span."""
    figure = new_figure("Price duration curves", view.title, 3.9)
    has_system = np.isfinite(view.prices).any()
    curves, *others = figure.subplots(1, 1 + has_system, sharey=True, squeeze=False)[0]
    for (name, series), colour in zip(view.price_curves.items(), CURVE_COLOURS, strict=False):
        highest_first = -np.sort(-series[np.isfinite(series)])
        edges = np.linspace(0, 1, len(highest_first) + 1)
        is_system = series is view.prices
        curves.step(
            edges,
            np.append(highest_first, highest_first[-1]),
            where="post",
            color=colour,
            linewidth=1.8 if is_system else 1.1,
            label=plain(name, LONGEST_NAME),
        )
    drawn = np.array(list(view.price_curves.values()))
    tidy(curves, "price per MWh")
    curves.set(xlim=(-0.01, 1), ylim=price_limits(drawn))
    curves.set_xlabel("share of the time with at least that price", fontsize=9)
    curves.xaxis.set_major_formatter(PercentFormatter(1, decimals=0))
    curves.legend(loc="upper right", frameon=False, fontsize=FONT_SIZE)
    note_spikes(curves, drawn)
    if has_system:
        _prices_by_span(others[0], view)
    return figure


def congestion(view: LongView) -> Figure:
    """The hours at the limit of the most congested lines: in all, and in each span."""
    assert view.congestion is not None
    lines = view.congestion.lines.head(MOST_LINES)
    hours = view.timeline.integrals(view.congestion.is_full[:MOST_LINES])
    figure = new_figure("Congestion: hours at the limit", view.title, 1.5 + 0.28 * len(lines))
    totals, spans = figure.subplots(1, 2, width_ratios=(1, 2.2))
    names = [f"{line.Index} ({line.source}–{line.target})" for line in lines.itertuples()]
    texts = [f"{line.hours:,.6g}  ({line.share:.1%})" for line in lines.itertuples()]
    _bars_across(totals, names, lines["hours"].to_numpy(), texts)
    totals.set_ylim(len(lines) - 0.5, -0.5)
    totals.set_title("In all", fontsize=9.5, loc="left")

    columns = np.arange(hours.shape[1] + 1) - 0.5
    rows = np.arange(len(lines) + 1) - 0.5
    spans.pcolormesh(columns, rows, hours, cmap="Blues", vmin=0, edgecolors="white", linewidth=1)
    for row, column in np.argwhere(hours).tolist():
        cell = hours[row, column]
        colour = "white" if cell > DARK_CELL * hours.max() else INK
        size = 7.5 if hours.shape[1] <= MOST_ROOMY_SPANS else 5.5
        spans.text(column, row, f"{cell:,.4g}", ha="center", va="center", size=size, color=colour)
    spans.set(yticks=[], ylim=totals.get_ylim())
    spans.spines[:].set_visible(False)
    spans.set_title(f"By {view.timeline.by}", fontsize=9.5, loc="left")
    label_spans(spans, view.timeline, characters=80)
    spans.set_xlim(columns[0], columns[-1])
    return figure


def _stacks(view: LongView, title: str, measure: str, bands: list[Band], tops: list[str]) -> Figure:
    """A stack for each span, with a text above each."""
    bands = folded(bands)
    figure = new_figure(title, view.title, max(3.2, 1.2 + 0.2 * len(bands)))
    axes = figure.subplots()
    legend_beside(axes, stack_bars(axes, bands), [band.name for band in bands])
    heights = np.sum([band.power for band in bands], axis=0)
    size = FONT_SIZE if len(tops) <= MOST_ROOMY_SPANS else 6
    for place, (height, text) in enumerate(zip(heights, tops, strict=True)):
        axes.annotate(
            text,
            (place, height),
            (0, 2),
            textcoords="offset points",
            ha="center",
            size=size,
            color=QUIET,
        )
    axes.margins(y=0.1)
    tidy(axes, measure)
    label_spans(axes, view.timeline, characters=100)
    return figure


def _bars_across(
    axes: Axes,
    names: list[str],
    sizes: np.ndarray,
    texts: list[str],
    bands: list[Band] | None = None,
) -> None:
    """A bar for each name, with its text at its end. A band gives it its colour."""
    colours = [band.colour for band in bands] if bands else BLUE
    # A sliver must still show its colour, as it stands for a legend.
    longest = sizes.max(initial=0) or 1.0
    bars = axes.barh(range(len(names)), sizes.clip(min=0.03 * longest), 0.7, color=colours)
    axes.bar_label(bars, texts, padding=3, fontsize=8, color=QUIET)
    axes.set_yticks(range(len(names)), [plain(name, LONGEST_NAME) for name in names])
    axes.set(xticks=[], xlim=(0, 2.4 * longest))
    axes.tick_params(length=0, labelsize=FONT_SIZE)
    axes.spines[:].set_visible(False)


def _prices_by_span(axes: Axes, view: LongView) -> None:
    spans = [span.periods for span in view.timeline.spans]
    low, high = np.transpose([np.nanquantile(view.prices[span], BAND_QUANTILES) for span in spans])
    places = np.arange(len(spans))
    axes.bar(
        places, high - low, 0.6, low, color=BLUE, alpha=0.25, label="the middle 80% of the time"
    )
    means = np.array([view.mean_price(span) for span in spans])
    bottom, top = axes.get_ylim()
    is_shown = (bottom <= means) & (means <= top)
    axes.plot(
        places[is_shown], means[is_shown], "o", color=INK, markersize=4.5, label="mean, by load"
    )
    for place in places[means > top]:
        axes.text(place, top, f"▲\n{means[place]:,.0f}", ha="center", va="top", size=7.5)
    axes.legend(loc="best", frameon=False, fontsize=FONT_SIZE)
    tidy(axes, title=f"The system's price by {view.timeline.by}")
    label_spans(axes, view.timeline, characters=58)
