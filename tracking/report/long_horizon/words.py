"""What a planner wants to know of a long case, in a sentence for each matter."""

import numpy as np
import pandas as pd

from scenarios.components.shedding import Shedding
from scenarios.verdict import UNIT_TOLERANCE_MW
from tracking.report.long_horizon import tables
from tracking.report.long_horizon.tables import energy_text
from tracking.report.long_horizon.timeline import DAY_HOURS
from tracking.report.long_horizon.view import LongView

LEADING_TYPES = 3


def introduction(view: LongView) -> str:
    timeline = view.timeline
    days = f"{timeline.hours / DAY_HOURS:,.4g} days"
    if timeline.start:
        days += f", {timeline.stretch(slice(0, timeline.periods))}"
    horizon = f"{days}, in {timeline.periods:,} periods of {timeline.period_hours:.4g} h"
    if not view.is_whole:
        return (
            f"No trial reached the end. These are the periods that {view.method} kept before it "
            f"stopped: {horizon}."
        )
    trial = view.source.trial
    which = f"The best schedule, by {view.method}"
    if pd.notna(trial["scenario"]):
        which += f", in scenario {trial['scenario']}"
    return f"{which}: {horizon}."


def headlines(view: LongView, priced: LongView) -> dict[str, str]:
    """By matter. Those that the case lacks are left out."""
    prices = _prices(priced)
    if priced is not view:
        prices = f"The best schedule has none, so these are of {priced.method}. {prices}"
    sentences = {
        "Load": _load(view),
        "Supply": _supply(view),
        "Curtailment": _curtailment(view),
        "Starts": _starts(view),
        "Prices": prices,
        "Congestion": _congestion(view),
    }
    return {matter: sentence for matter, sentence in sentences.items() if sentence}


def _hours(view: LongView, is_counted: np.ndarray) -> str:
    hours = is_counted.sum() * view.case.period_hours
    return "1 hour" if hours == 1 else f"{hours:,.6g} hours"


def _load(view: LongView) -> str:
    load = view.balance.load
    hours = view.case.period_hours
    peak = f"{load.max():,.0f} MW {view.timeline.when(int(load.argmax()))}"
    text = f"{energy_text(load.sum() * hours)}, with a peak of {peak}."
    shed = view.balance.shed
    if shed.any():
        when = _hours(view, shed > UNIT_TOLERANCE_MW)
        worst = f"{shed.max():,.1f} MW {view.timeline.when(int(shed.argmax()))}"
        return (
            f"{text} Of that, {energy_text(shed.sum() * hours)} is shed in {when}, up to {worst}."
        )
    return f"{text} None is shed." if view.case.component(Shedding) else text


def _supply(view: LongView) -> str:
    energy = {name: power.sum() for name, power in view.balance.output.items() if power.sum() > 0}
    total = sum(energy.values())
    leading = sorted(energy, key=lambda name: -energy[name])[:LEADING_TYPES]
    shares = "; ".join(f"{energy[name] / total:.1%} from {name}" for name in leading)
    return shares and f"{shares}."


def _curtailment(view: LongView) -> str:
    if not view.balance.available:
        return ""
    by_type = tables.curtailed_energy(view)
    if not by_type:
        return "None."
    by_span = np.sum(list(by_type.values()), axis=0)
    share = tables.curtailed_shares(view)[-1]
    worst = view.timeline.spans[by_span.argmax()].label
    amount = energy_text(by_span.sum())
    return f"{amount}, or {share:.1%} of what is available. It is highest in {worst}."


def _starts(view: LongView) -> str:
    counts = {name: int(starts.sum()) for name, starts in view.balance.starts.items()}
    total = sum(counts.values())
    if not total:
        return "None."
    text = f"{total:,}, at a cost of {sum(view.balance.startup_costs.values()):,.0f}."
    most = max(counts, key=lambda name: counts[name])
    return (
        f"{text} The type with the most is {most}, with {counts[most]:,}."
        if len(counts) > 1
        else text
    )


def _prices(view: LongView) -> str:
    prices = view.prices
    if not np.isfinite(prices).any():
        return "" if view.price_curves else "The schedule comes with none."
    text = f"From {np.nanmin(prices):z,.2f} to {np.nanmax(prices):z,.2f} per MWh"
    if np.isfinite(mean := view.mean_price()):
        text += f"; the load pays {mean:,.2f} on average"
    if (is_free := prices < tables.FREE_PRICE).any():
        text += f". The price is 0 or below in {_hours(view, is_free)}"
    if (is_unknown := np.isnan(prices)).any():
        text += f". There is no price for {_hours(view, is_unknown)}"
    return f"{text}."


def _congestion(view: LongView) -> str:
    if view.congestion is None:
        return ""
    lines, is_full = view.congestion
    if lines.empty:
        return "No line reaches its limit."
    any_full = is_full.sum(axis=0) > 0
    text = (
        f"Some line is at its limit in {_hours(view, any_full)}, or {any_full.mean():.1%} of the "
        f"time; most often {lines.index[0]}, in {_hours(view, is_full[0])}."
    )
    if lines["rent"].notna().any():
        text += f" The congestion rent is {lines['rent'].sum():,.0f}."
    return text
