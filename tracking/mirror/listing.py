"""Two figures that only MLflow needs, since it sorts by one key and draws all cases on one axis."""

import numpy as np
import pandas as pd

from tracking.analysis.summary import SMALLEST_COST, merit

ORDER = "uclab.order"
"""A summary run's line in the saved view, from 1."""
ABOVE_BEST = "percent_above_best"
"""How far its mean cost is above the lowest mean on its case."""


def listing_of(summary: pd.DataFrame) -> pd.DataFrame:
    """`ORDER` and `ABOVE_BEST`, by configuration.

    Cases come in the study's order, and on each the methods rank as in the report. Held commitments
    are the answer of a study that has any, so they come before the plans. The points that a search
    tried come after the methods, since their winner stands for them.
    """
    positions, _ = pd.factorize(summary["case"])
    keys = pd.DataFrame(
        {
            "is_plan": summary["role"] != "held",
            "case": positions,
            "is_search": summary["role"] == "search",
            "merit": merit(summary),
            "mean": summary["mean"],
        }
    )
    in_order = keys.sort_values(list(keys), kind="stable").index
    lowest = summary.groupby("case")["mean"].transform("min")
    figures = {
        ORDER: pd.Series(np.arange(1.0, len(summary) + 1), in_order),
        ABOVE_BEST: 100 * (summary["mean"] - lowest) / lowest.abs().clip(lower=SMALLEST_COST),
    }
    # An algorithm's own metric of the same name keeps its place.
    figures = {name: values for name, values in figures.items() if name not in summary}
    return pd.DataFrame(figures, summary.index).set_axis(summary["configuration"])
