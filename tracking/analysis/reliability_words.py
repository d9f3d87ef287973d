"""What the console, the report and MLflow say of held commitments."""

import math
from typing import Any

import pandas as pd

from tracking.analysis.reliability import ENOUGH_LOSSES, held_rows

_LARGE_FIGURE = 100
"""From here on, a figure is given without decimals."""


def short_figure(value: float) -> str:
    """Three digits, and never a power of ten."""
    if value == 0 or value >= _LARGE_FIGURE:
        return f"{value:,.0f}"
    decimals = 2 - math.floor(math.log10(value))
    return f"{value:.{decimals}f}".rstrip("0").rstrip(".")


def estimate_text(row: Any, name: str) -> str:
    """A reliability figure of a row of the summary, with its interval if it has one."""
    is_share = name in ("lolp", "failure_share")

    def text(value: float) -> str:
        return f"{short_figure(100 * value)}%" if is_share else short_figure(value)

    value, low, high = (getattr(row, name + end) for end in ("", "_low", "_high"))
    if math.isnan(value):
        return ""
    if math.isnan(high):
        return text(value)
    return f"{text(value)} ({text(low)} to {text(high)})"


def best_text(row: Any) -> str:
    """The lowest cost of a row of the summary, which must not hide a blackout."""
    if math.isnan(row.best):
        return ""
    lost_mwh = getattr(row, "best_lost_mwh", 0)
    if lost_mwh > 0:
        return f"{row.best:,.2f} (loses {short_figure(lost_mwh)} MWh)"
    return f"{row.best:,.2f}"


def ranking_rule(value_of_lost_load: float) -> str:
    """How held methods are ranked, and why."""
    if math.isnan(value_of_lost_load):
        return (
            "Held methods are ranked by reliability first and then by cost, because without "
            "value_of_lost_load a blackout can be the cheapest outcome."
        )
    return (
        "Held methods are ranked by expected total cost, with lost load at "
        f"{value_of_lost_load:,.10g} per MWh."
    )


def held_notes(summary: pd.DataFrame) -> list[str]:
    """Sentences to stand beside the reliability figures; none if the study holds nothing."""
    rows = held_rows(summary)
    if rows.empty:
        return []
    notes = [ranking_rule(value) for value in rows["value_of_lost_load"].unique()]
    if (rows["held_share"] < 1).any():
        notes.append(
            "A method that lacks a plan or a dispatch in some trials ranks below the rest."
        )
    notes.append(
        "A scenario fails only if load is lost or output cannot be absorbed. "
        "The count of feasible ones also asks for all the reserve, and ranks nothing."
    )
    drawn = rows.dropna(subset="draws")
    if len(drawn):
        notes.append("Brackets are 95% intervals over the draws, for the plans that were made.")
    # A draw may lose load at only some of its levels, so this counts the fewest that there can be.
    if (drawn["lolp"] * drawn["draws"] < ENOUGH_LOSSES).any():
        notes.append(
            f"Fewer than {ENOUGH_LOSSES} draws with lost load cannot show how large a loss may be, "
            "so there the interval for unserved energy allows for losing the whole demand."
        )
    return notes
