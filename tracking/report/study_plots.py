"""Figures for particular kinds of study: sweeps, scenario families and trained networks."""

import json
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.figure import Figure
from matplotlib.ticker import PercentFormatter, StrMethodFormatter

from tracking.report.method_plots import ABOVE
from tracking.report.study_view import StudyView, label_axes, panels, plain, shared_legend

MOST_PANELS = 12
MOST_FAMILIES = 4
BINS = 5


def parameter_effects(view: StudyView) -> Figure | None:
    rows = view.summary[view.summary["role"].isin(["method", "search"])]
    rows = rows.assign(
        above=rows["configuration"].map(view.trials.groupby("configuration")["above"].mean())
    ).dropna(subset="above")
    swept = []
    for algorithm, own in rows.groupby("algorithm", sort=False):
        settings = pd.DataFrame(
            [view.snapshot.configurations[key].settings for key in own["configuration"]],
            index=own.index,
        )
        swept += [
            (algorithm, name, own, settings[name])
            for name in settings
            if settings[name].map(json.dumps).nunique() > 1
        ]
    if not swept:
        return None
    figure, axes = panels(min(len(swept), MOST_PANELS), most_columns=3 if len(swept) > 4 else 2)
    for one, (algorithm, name, own, values) in zip(axes, swept, strict=False):
        numeric = values.dtype.kind in "if" and values.notna().all()
        x = values if numeric else pd.Series(pd.factorize(values.map(str))[0], index=values.index)
        colour, whole = view.colour(algorithm), own["feasible_share"] == 1
        look: dict[str, Any] = {"s": 16, "alpha": 0.6, "rasterized": len(own) > 2000}
        one.scatter(x[whole], own["above"][whole], color=colour, linewidths=0, **look)
        one.scatter(x[~whole], own["above"][~whole], edgecolors=colour, facecolors="none", **look)
        groups = (
            x
            if x.nunique() <= 2 * BINS or not numeric
            else pd.qcut(x, BINS, labels=False, duplicates="drop")
        )
        one.plot(
            x.groupby(groups).median(),
            own["above"].groupby(groups).median(),
            "_-" if numeric else "_",
            color="black",
            markersize=14,
            lw=1,
        )
        if not numeric:
            names = values.map(str).unique()[:20]
            one.set_xticks(
                range(len(names)),
                [plain(text, 14) for text in names],
                rotation=45 * (len(names) > 4),
            )
        elif x.min() > 0 and x.max() > 30 * x.min() and x.median() < x.max() / 4:
            one.set_xscale("log")
        label_axes(one, algorithm, plain(name), ABOVE)
    return figure


def scenario_costs(view: StudyView) -> Figure | None:
    """For each family, the distribution of cost; and for held commitments, of what they miss."""
    families = [
        (case, rows)
        for case, rows in view.shown.groupby("case", sort=False)
        if view.snapshot.configurations[rows["configuration"].iloc[0]].scenarios > 1
    ]
    if not families:
        return None
    measures = {"cost": "cost"}
    if "load_missed_mw" in view.trials:
        measures |= {
            "load_missed_mw": "MW of load missed",
            "reserve_missed_mw": "MW of reserve missed",
        }
    families = families[:MOST_FAMILIES]
    figure, axes = panels(
        len(families) * len(measures), most_columns=len(measures) if len(measures) > 1 else 2
    )
    cells = [(family, measure) for family in families for measure in measures]
    for one, ((case, rows), measure) in zip(axes, cells, strict=True):
        for row in rows.itertuples():
            trials = view.trials_of(row.configuration)
            if len(values := np.sort(trials[measure].dropna())):
                levels = np.unique(
                    np.append(
                        values[np.linspace(0, len(values) - 1, 400).astype(int)],
                        np.linspace(values[0], values[-1], 200),
                    )
                )
                share = np.searchsorted(values, levels, "right") / len(trials)
                one.step(
                    levels,
                    share if measure == "cost" else len(values) / len(trials) - share,
                    where="post",
                    **view.line(row),
                )
        one.xaxis.set_major_formatter(StrMethodFormatter("{x:,.10g}"))
        one.yaxis.set_major_formatter(PercentFormatter(1))
        one.locator_params(axis="x", nbins=3 if measure == "cost" else 5)
        one.set_ylim(bottom=0)
        label_axes(
            one,
            case * (measure == "cost"),
            measures[measure],
            "scenarios at or below" if measure == "cost" else "scenarios above",
        )
    shared_legend(figure)
    return figure


def training_errors(view: StudyView) -> Figure | None:
    table = view.snapshot.tables.get("training")
    if table is None or not {"period", "epoch", "mse"} <= set(table):
        return None
    trained = view.trials.loc[view.trials["trial_id"].isin(table["trial_id"]), "configuration"]
    cases = list(view.shown[view.shown["configuration"].isin(trained)].groupby("case", sort=False))
    if not cases:
        return None
    figure, axes = panels(len(cases), 3.2)
    for one, (case, rows) in zip(axes, cases, strict=True):
        for row in rows.itertuples():
            own = table[
                table["trial_id"].isin(view.trials_of(row.configuration)["trial_id"].head(20))
            ]
            # A training that reached its tolerance keeps its last error.
            errors = own.pivot_table(
                index="epoch", columns=["trial_id", "period"], values="mse"
            ).ffill()
            low, middle, high = np.nanquantile(errors, [0.1, 0.5, 0.9], axis=1).clip(1e-16)
            one.fill_between(
                errors.index + 1,
                low,
                high,
                color=view.colour(row.algorithm),
                alpha=0.2,
                linewidth=0,
            )
            one.loglog(errors.index + 1, middle, **view.line(row))
        label_axes(one, case, "epoch", "mean squared error")
    shared_legend(figure)
    return figure
