"""The tables of a long case. Their files have MWh, whatever the page shows."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np
import pandas as pd

from tracking.report.long_horizon.timeline import Timeline
from tracking.report.long_horizon.view import LongView
from tracking.report.tables import COUNT, MEGAWATTS, MONEY, SHARE, Table

MWH_PER_GWH = 1000
SMALLEST_SHOWN_IN_GWH = 10 * MWH_PER_GWH
SMALLEST_ENERGY = 0.05
"""In MWh. Less is a solver's rounding."""
DURATION_PERCENTS = (0, 0.1, 1, 5, 10, 25, 50, 75, 90, 95, 99, 99.9, 100)
FREE_PRICE = 0.005
"""A price below this shows as 0.00."""
HOURS = ",.6g"
TOTAL = "total"


class Measure(NamedTuple):
    """The unit in which energy is shown."""

    name: str
    mwh: float

    @classmethod
    def fitting(cls, largest: float) -> "Measure":
        return cls("GWh", MWH_PER_GWH) if largest >= SMALLEST_SHOWN_IN_GWH else cls("MWh", 1)

    def text(self, mwh: float) -> str:
        return f"{mwh / self.mwh:,.1f} {self.name}"


def energy_text(mwh: float) -> str:
    return Measure.fitting(mwh).text(mwh)


def load_measure(view: LongView) -> Measure:
    return Measure.fitting(view.timeline.integrals(view.balance.load).max())


def energy_given(view: LongView) -> float:
    """The MWh of all units, of which a type has its share."""
    return sum(power.sum() for power in view.balance.output.values()) * view.case.period_hours


def curtailed_energy(view: LongView) -> dict[str, np.ndarray]:
    """The MWh in each span, of the types that are ever curtailed."""
    energy = {name: view.timeline.integrals(mw) for name, mw in view.balance.curtailed.items()}
    return {name: mwh for name, mwh in energy.items() if mwh.sum() >= SMALLEST_ENERGY}


def curtailment_measure(view: LongView) -> Measure:
    return Measure.fitting(np.max(sum(curtailed_energy(view).values())))


def curtailed_shares(view: LongView) -> np.ndarray:
    """Of what is available: in each span, and then in all."""
    curtailed = _with_total(view.timeline.sums(np.sum([*view.balance.curtailed.values()], axis=0)))
    available = _with_total(view.timeline.sums(np.sum([*view.balance.available.values()], axis=0)))
    return curtailed / np.where(available > 0, available, np.nan)


def types_table(view: LongView) -> Table:
    """A row for each type of unit, over the whole horizon."""
    balance = view.balance
    hours = view.case.period_hours

    def totals(series: Mapping[str, np.ndarray], factor: float = 1.0) -> pd.Series:
        return pd.Series({name: each.sum() * factor for name, each in series.items()}, dtype=float)

    frame = pd.DataFrame(index=pd.Index(list(balance.output), name="type"))
    frame["units"] = pd.Series(balance.counts)
    frame["capacity_mw"] = pd.Series(balance.capacity)
    frame["energy_mwh"] = totals(balance.output, hours)
    frame["share"] = frame["energy_mwh"] / frame["energy_mwh"].sum()
    frame["capacity_factor"] = frame["energy_mwh"] / (frame["capacity_mw"] * view.timeline.hours)
    frame["curtailed_mwh"] = totals(balance.curtailed, hours)
    frame["curtailed_share"] = frame["curtailed_mwh"] / totals(balance.available, hours)
    frame["starts"] = totals(balance.starts)
    frame["startup_cost"] = pd.Series(balance.startup_costs)
    measure = load_measure(view)
    shown = {
        "units": (frame["units"], COUNT),
        "capacity (MW)": (frame["capacity_mw"], COUNT),
        f"energy ({measure.name})": (frame["energy_mwh"] / measure.mwh, MEGAWATTS),
        "share": (frame["share"], SHARE),
        "capacity factor": (frame["capacity_factor"], SHARE),
        f"curtailed ({measure.name})": (frame["curtailed_mwh"] / measure.mwh, MEGAWATTS),
        "of what is available": (frame["curtailed_share"], SHARE),
        "starts": (frame["starts"], COUNT),
        "their cost": (frame["startup_cost"], COUNT),
    }
    return _listing("unit-types", frame, shown)


def energy_table(view: LongView) -> Table:
    """The rows above the load add up to it."""
    balance = view.balance
    rows = [(band.name, band.power) for band in balance.given + balance.taken]
    rows.append(("load with losses" if view.case.losses.any() else "load", balance.load))
    energy = [(name, _with_total(view.timeline.integrals(power))) for name, power in rows]
    measure = load_measure(view)
    cells = [_cells(mwh / measure.mwh, MEGAWATTS) for _, mwh in energy]
    return _by_span("energy", view.timeline, ("type", measure.name), energy, cells)


def curtailment_table(view: LongView) -> Table | None:
    energy = [(name, _with_total(mwh)) for name, mwh in curtailed_energy(view).items()]
    if not energy:
        return None
    if len(energy) > 1:
        energy.append(("all", np.sum([mwh for _, mwh in energy], axis=0)))
    measure = curtailment_measure(view)
    shares = curtailed_shares(view)
    cells = [*(_cells(mwh / measure.mwh, MEGAWATTS) for _, mwh in energy), _cells(shares, SHARE)]
    rows = [*energy, ("share of all that is available", shares)]
    return _by_span("curtailment", view.timeline, ("type", measure.name), rows, cells)


def starts_table(view: LongView) -> Table | None:
    starts = view.balance.starts
    rows = [(name, _with_total(view.timeline.sums(each))) for name, each in starts.items()]
    in_all = np.sum([counts for _, counts in rows], axis=0)
    if not in_all.any():
        return None
    if len(rows) > 1:
        rows.append(("all", in_all))
    cells = [_cells(counts, COUNT) for _, counts in rows]
    return _by_span("starts", view.timeline, ("type", "starts"), rows, cells)


def prices_table(view: LongView) -> Table | None:
    """The system's price in each span."""
    if not np.isfinite(view.prices).any():
        return None
    spans = [*(span.periods for span in view.timeline.spans), slice(None)]
    prices = [
        ("mean, by load", np.array([view.mean_price(span) for span in spans])),
        ("highest", np.array([np.fmax.reduce(view.prices[span]) for span in spans])),
        ("lowest", np.array([np.fmin.reduce(view.prices[span]) for span in spans])),
    ]
    free_hours = _with_total(view.timeline.integrals(view.prices < FREE_PRICE))
    cells = [*(_cells(values, MONEY) for _, values in prices), _cells(free_hours, HOURS)]
    rows = [*prices, ("hours at 0 or below", free_hours)]
    return _by_span("price-levels", view.timeline, ("figure", "per MWh"), rows, cells, "all")


def duration_table(view: LongView) -> Table | None:
    """Points of the duration curves: the price that is reached in each share of the time."""
    if not view.price_curves:
        return None
    shares = np.array(DURATION_PERCENTS) / 100
    frame = pd.DataFrame(index=pd.Index(shares, name="share_of_time"))
    for name, prices in view.price_curves.items():
        frame[name] = np.nanquantile(prices, 1 - shares, method="higher")
    text = {"share of the time": _cells(shares, SHARE)}
    text |= {name: _cells(frame[name], MONEY) for name in frame}
    return Table("price-duration", frame.reset_index(), pd.DataFrame(text), set())


def lines_table(view: LongView) -> Table | None:
    if view.congestion is None or view.congestion.lines.empty:
        return None
    lines = view.congestion.lines
    shown = {
        "from": (lines["source"], ""),
        "to": (lines["target"], ""),
        "hours at its limit": (lines["hours"], HOURS),
        "share of the time": (lines["share"], SHARE),
        "congestion rent": (lines["rent"], COUNT),
        "mean shadow price": (lines["mean_price"], MONEY),
        "highest": (lines["top_price"], MONEY),
    }
    names = {"mean_price": "mean_shadow_price", "top_price": "highest_shadow_price"}
    return _listing("congested-lines", lines.rename(columns=names), shown)


def line_hours_table(view: LongView) -> Table | None:
    if view.congestion is None or view.congestion.lines.empty:
        return None
    hours = map(_with_total, view.timeline.integrals(view.congestion.is_full))
    rows = list(zip(view.congestion.lines.index, hours, strict=True))
    cells = [_cells(values, HOURS) for _, values in rows]
    return _by_span("congested-hours", view.timeline, ("line", "hours at its limit"), rows, cells)


def week_table(view: LongView, periods: slice) -> Table:
    """A row for each period of the week, in MW."""
    balance = view.balance
    series = {f"{band.name} (MW)": band.power for band in balance.given + balance.taken}
    series["all load (MW)"] = balance.load
    series |= {f"{name}, curtailed (MW)": power for name, power in balance.curtailed.items()}
    series |= {f"{name}, level (MWh)": level for name, level in balance.stored.items()}
    series["price"] = view.prices
    numbers = range(periods.start, periods.stop)
    frame = pd.DataFrame(index=pd.Index([t + 1 for t in numbers], name="period"))
    shown = {}
    if view.timeline.start:
        frame["time"] = [view.timeline.time(t).isoformat(timespec="minutes") for t in numbers]
        shown["time"] = (frame["time"], "")
    for name, values in series.items():
        frame[name] = values[periods] + 0.0
        shown[name] = (frame[name], MONEY if name == "price" else MEGAWATTS)
    return _listing("week", frame, shown)


def _with_total(values: np.ndarray) -> np.ndarray:
    return np.append(values, values.sum())


def _cells(values: np.ndarray | pd.Series, form: str) -> list[str]:
    """`form` is empty for words. A figure that rounds to 0 shows no sign."""
    return ["" if pd.isna(each) else format(each, form and f"z{form}") for each in values]


def _listing(name: str, frame: pd.DataFrame, shown: Mapping[str, tuple[pd.Series, str]]) -> Table:
    """The index comes first. A column with nothing to show is left off the page."""
    first = str(frame.index.name)
    text = {first: list(map(str, frame.index))}
    for heading, (values, form) in shown.items():
        if values.notna().any():
            text[heading] = _cells(values, form)
    words = {first, *(heading for heading, (_, form) in shown.items() if not form)}
    return Table(name, frame.reset_index(), pd.DataFrame(text), words)


def _by_span(
    name: str,
    timeline: Timeline,
    corner: tuple[str, str],
    rows: list[tuple[str, np.ndarray]],
    cells: list[list[str]],
    last: str = TOTAL,
) -> Table:
    """A column for each span, and one for all. `corner` has the file's heading and the page's."""
    key, heading = corner
    names = [row_name for row_name, _ in rows]
    figures = [values + 0.0 for _, values in rows]
    frame = pd.DataFrame(figures, columns=[*(span.name for span in timeline.spans), last])
    text = pd.DataFrame(cells, columns=[*(span.label for span in timeline.spans), last])
    frame.insert(0, key, names)
    text.insert(0, heading, names)
    return Table(name, frame, text, {heading})
