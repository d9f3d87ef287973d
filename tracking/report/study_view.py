"""What the report draws from: the study's tables, cut to what a reader can take in, and each method's look."""

from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from tracking.analysis.comparison import standings
from tracking.analysis.summary import above_best, summarise
from tracking.store.snapshot import Snapshot

# Okabe and Ito's colours, then some of Paul Tol's: both sets stay apart for colour-blind readers.
COLOURS = (
    "#0072B2",
    "#D55E00",
    "#009E73",
    "#CC79A7",
    "#E69F00",
    "#56B4E9",
    "#000000",
    "#882255",
    "#999933",
    "#332288",
    "#888888",
)
MARKERS = "osD^vP*Xh<>"
DASHES = ("-", "--", ":", "-.")
MOST_CASES = 12
MOST_METHODS = 11


def plain(text: str, longest: int = 48) -> str:
    """A user's text as matplotlib should show it: not as a formula, not hidden from a legend, and not too long."""
    short = (
        text if len(text) <= longest else f"{text[: longest // 2]}…{text[-(longest // 2 - 1) :]}"
    )
    return " " * short.startswith("_") + "".join(
        c if c.isprintable() else " " for c in short
    ).replace("$", r"\$")


def panels(count: int, height: float = 2.9, most_columns: int = 2) -> tuple[Figure, list[Axes]]:
    columns = min(count, most_columns)
    rows = -(-count // columns)
    figure = Figure(
        figsize=(9.5 if columns > 1 else 7.5, height * rows + 0.5), layout="constrained"
    )
    axes = [figure.add_subplot(rows, columns, k + 1) for k in range(count)]
    for one in axes:
        one.spines[["top", "right"]].set_visible(False)
        one.grid(color="#e6e6e6", linewidth=0.6)
        one.set_axisbelow(True)
        one.tick_params(labelsize=8.5)
    return figure, axes


def label_axes(axes: Axes, title: str, x: str, y: str) -> None:
    axes.set_title(plain(title), fontsize=10, loc="left")
    axes.set_xlabel(x, fontsize=9)
    axes.set_ylabel(y, fontsize=9)


def shared_legend(figure: Figure) -> None:
    entries = {
        name: handle
        for axes in figure.axes
        for handle, name in zip(*axes.get_legend_handles_labels(), strict=True)
    }
    columns = min(max(90 // (max(map(len, entries), default=1) + 8), 1), 6)
    figure.set_figheight(figure.get_figheight() + 0.2 * (len(entries) // columns))
    figure.legend(
        entries.values(),
        entries.keys(),
        loc="outside lower center",
        ncols=columns,
        frameon=False,
        fontsize=8.5,
    )


class StudyView:
    def __init__(self, snapshot: Snapshot) -> None:
        self.snapshot, self.summary = snapshot, summarise(snapshot)
        self.standings = standings(self.summary)
        self.trials = snapshot.trials.assign(above=100 * above_best(snapshot.trials))
        self._rows = self.trials.groupby("configuration").indices
        self._algorithms = list(dict.fromkeys(self.summary["algorithm"]))

    @cached_property
    def shown(self) -> pd.DataFrame:
        """The configurations to draw, in the study's order: every algorithm's best first, then the next best."""
        table = self.standings[self.standings["position"] < MOST_CASES]
        methods = (
            table.groupby(["algorithm", "method"], sort=False)["place"]
            .mean()
            .sort_values(kind="stable")
            .reset_index()
        )
        methods = methods.groupby("algorithm").head(len(DASHES))
        chosen = methods.iloc[
            np.argsort(methods.groupby("algorithm").cumcount(), kind="stable")
        ].head(MOST_METHODS)
        return table[table["method"].isin(chosen["method"])].sort_index()

    def trials_of(self, configuration: str) -> pd.DataFrame:
        return self.trials.iloc[self._rows.get(configuration, [])]

    def colour(self, algorithm: str) -> str:
        return COLOURS[self._algorithms.index(algorithm) % len(COLOURS)]

    def marker(self, algorithm: str) -> str:
        index = self._algorithms.index(algorithm)
        return MARKERS[(index + index // len(COLOURS)) % len(MARKERS)]

    def line(self, row: Any) -> dict[str, Any]:
        """An algorithm has one colour everywhere, and its sets of parameters differ in their dashes."""
        siblings = list(
            dict.fromkeys(self.shown.loc[self.shown["algorithm"] == row.algorithm, "method"])
        )
        dashes = DASHES[siblings.index(row.method) % len(DASHES)]
        return {
            "color": self.colour(row.algorithm),
            "linestyle": dashes,
            "label": plain(row.method),
        }
