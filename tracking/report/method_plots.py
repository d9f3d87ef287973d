"""Figures that compare methods. Each is None where the study has nothing to show in it."""

import textwrap

import numpy as np
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, NullFormatter

from tracking.report.study_view import StudyView, label_axes, panels, plain, shared_legend

ABOVE = "% above the best found"
MOST_POINTS = 60
MOST_CURVES = 200
PLAIN_NUMBERS = FuncFormatter(lambda value, _: f"{value:,.10g}")


def distributions(view: StudyView) -> Figure | None:
    cases = [
        (case, rows)
        for case, rows in view.shown.groupby("case", sort=False)
        if (rows["feasible"] > 1).any() and rows["role"].ne("held").all()
    ]
    if not cases:
        return None
    figure, axes = panels(len(cases), 0.9 + 0.36 * max(len(rows) for _, rows in cases))
    for one, (case, rows) in zip(axes, cases, strict=True):
        for y, row in enumerate(rows.itertuples()):
            values, colour = (
                np.sort(view.trials_of(row.configuration)["above"].dropna()),
                view.colour(row.algorithm),
            )
            if len(values) >= 5:
                lines = {"color": colour}
                one.boxplot(
                    values,
                    positions=[y],
                    orientation="horizontal",
                    widths=0.6,
                    whis=(0, 100),
                    boxprops=lines,
                    whiskerprops=lines,
                    capprops=lines,
                    medianprops=lines | {"lw": 2},
                )
            if len(values) <= MOST_POINTS:
                spread = np.random.default_rng(0).uniform(-0.18, 0.18, len(values)) * (
                    len(values) > 1
                )
                one.scatter(
                    values,
                    y + spread,
                    s=14 if len(values) > 1 else 36,
                    color=colour,
                    marker=view.marker(row.algorithm),
                    alpha=0.7,
                    linewidths=0,
                )
        names = [
            textwrap.fill(plain(r.method, 52), 28)
            + f" ({r.feasible}/{r.trials})" * (r.feasible < r.trials)
            for r in rows.itertuples()
        ]
        one.set_yticks(range(len(rows)), names)
        one.set_ylim(len(rows) - 0.4, -0.6)
        one.locator_params(axis="x", nbins=5)
        label_axes(one, case, ABOVE, "")
    return figure


def convergence(view: StudyView) -> Figure | None:
    curves = view.snapshot.curves
    points = curves.groupby("trial_id").indices if curves["trial_id"].duplicated().any() else {}
    drawn = {}
    for case, rows in view.shown.groupby("case", sort=False):
        trials = [view.trials_of(key).head(MOST_CURVES) for key in rows["configuration"]]
        if any(len(points.get(key, ())) > 1 for some in trials for key in some["trial_id"]):
            drawn[case] = list(zip(rows.itertuples(), trials, strict=True))
    if not drawn:
        return None
    seconds, costs = curves["seconds"].to_numpy().clip(1e-4), curves["cost"].to_numpy()
    figure, axes = panels(len(drawn))
    for one, (case, methods) in zip(axes, drawn.items(), strict=True):
        for row, trials in methods:
            own = [points.get(key, np.empty(0, int)) for key in trials["trial_id"]]
            if not (everything := np.concatenate(own)).size:
                continue
            times = np.geomspace(
                seconds[everything].min(),
                max(seconds[everything].max(), trials["seconds"].max()) * 1.0001,
                120,
            )
            best = (trials["cost"] / (1 + trials["above"] / 100)).to_numpy()
            # Before its first schedule, and for ever if it failed, a trial's cost is infinite.
            levels = [
                np.append(np.inf, 100 * (costs[at] / low - 1))[
                    np.searchsorted(seconds[at], times, "right")
                ]
                for at, low in zip(own, best, strict=True)
            ]
            low, middle, high = np.ma.masked_invalid(
                np.quantile(levels, [0.1, 0.5, 0.9], axis=0, method="nearest")
            )
            one.fill_between(
                times,
                low,
                high,
                step="post",
                color=view.colour(row.algorithm),
                alpha=0.2,
                linewidth=0,
            )
            one.step(
                times,
                middle,
                where="post",
                marker=view.marker(row.algorithm),
                markevery=[-1],
                **view.line(row),
            )
        one.set_xscale("log")
        _percent_scale(one, "y")
        _plain_log_axis(one.xaxis)
        label_axes(one, case, "seconds", ABOVE)
    shared_legend(figure)
    return figure


def performance_profile(view: StudyView) -> Figure | None:
    """Dolan and Moré's profile on cost. Every case weighs the same, however many trials it has."""
    everywhere = view.standings[
        view.standings["method"].isin(view.shown["method"]) & (view.standings["role"] != "held")
    ]
    cases = everywhere["case"].nunique()
    if everywhere["method"].nunique() < 2 or (cases < 2 and view.trials["scenario"].nunique() < 2):
        return None
    above = {
        key: np.sort(view.trials_of(key)["above"].fillna(np.inf))
        for key in everywhere["configuration"]
    }
    widest = max(values[np.isfinite(values)].max(initial=0.01) for values in above.values())
    margins = np.append(np.linspace(0, 0.001, 20), np.geomspace(0.001, 1.5 * widest, 300))
    figure, (one,) = panels(1, 3.4)
    for _, rows in everywhere.sort_index().groupby("method", sort=False):
        share = (
            sum(
                np.searchsorted(above[key], margins + 1e-7) / len(above[key])
                for key in rows["configuration"]
            )
            / cases
        )
        one.step(margins, 100 * share, where="post", **view.line(next(rows.itertuples())))
    _percent_scale(one, "x")
    one.set_ylim(-2, 102)
    label_axes(one, "", ABOVE, "% of trials within that")
    shared_legend(figure)
    return figure


def time_against_size(view: StudyView) -> Figure | None:
    rows = view.standings[
        view.standings["method"].isin(view.shown["method"]) & (view.standings["role"] != "held")
    ]
    rows = rows.assign(size=rows["units"] * rows["periods"]).dropna(subset="seconds").sort_index()
    if rows["size"].nunique() < 2:
        return None
    figure, (one,) = panels(1, 3.4)
    for _, own in rows.groupby("method", sort=False):
        first, times = next(own.itertuples()), own.groupby("size")["seconds"].mean()
        one.loglog(times.index, times, marker=view.marker(first.algorithm), **view.line(first))
    _plain_log_axis(one.xaxis)
    _plain_log_axis(one.yaxis)
    if rows["size"].nunique() <= 8:
        one.set_xticks(rows["size"].unique())
    label_axes(one, "", "units × periods", "mean seconds for a trial")
    shared_legend(figure)
    return figure


def _percent_scale(axes: Axes, name: str) -> None:
    """Logarithmic, but with room for 0."""
    getattr(axes, f"set_{name}scale")("symlog", linthresh=0.001, linscale=0.5)
    getattr(axes, f"{name}axis").set_major_formatter(PLAIN_NUMBERS)
    high = getattr(axes.dataLim, f"{name}1")
    axes.set(**{f"{name}lim": (-0.0003, max(1.5 * high, 0.002) if np.isfinite(high) else 1)})


def _plain_log_axis(axis: Axis) -> None:
    axis.set_major_formatter(PLAIN_NUMBERS)
    low, high = axis.get_view_interval()
    axis.set_minor_formatter(
        NullFormatter() if high > 10 * low else FuncFormatter(lambda value, _: f"{value:,.3g}")
    )
