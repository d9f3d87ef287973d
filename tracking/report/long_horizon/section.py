"""Puts the section on a long case together: its sentences, figures and tables."""

from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import NamedTuple

from matplotlib.figure import Figure

from tracking.report.long_horizon import tables, total_plots, week_plot, words
from tracking.report.long_horizon.view import LongView, Week
from tracking.report.pictures import rendered
from tracking.report.table_files import save_table
from tracking.report.tables import Table

MOST_LONG_CASES = 4

TYPES_NOTE = (
    "A share is of all that the units give. A capacity factor is of the most that a type's units "
    "can ever give. Storage counts what it discharges."
)
CLASSES_NOTE = (
    "The case gives some thermal units no technology, so those are grouped by the cost of a MWh "
    "at full output."
)
ENERGY_NOTE = "The rows above the load add up to it. What is taken besides the load is negative."
CURTAILMENT_NOTE = (
    "What renewables and profiled units could give and do not. A unit counts if its available "
    "power varies or is free, even if all of it must be taken. What storage spills does not count."
)
STARTS_NOTE = "A unit that is on before the horizon does not start in period 1."
PRICES_NOTE = (
    "What one more MWh of load would cost, with the commitment fixed. On a grid, the system's "
    "price is the buses' mean by load, and the dearest and the cheapest bus are so on average."
)
CONGESTION_NOTE = (
    "A line counts when it is at a limit or past it, in the intact network or after a loss. A "
    "shadow price is what one more MW of the limit would save, per MWh; its mean is over the "
    "hours that have one. The rent is that price times the limit, over all hours. It is not "
    "what a larger line would save."
)
WEEK_NOTE = "To choose another, give uclab report the option --week with a date or a period."


class Part(NamedTuple):
    """One matter of a section."""

    name: str
    title: str
    note: str
    table: Table | None
    picture: str | None
    """A PNG image, in Base64."""


class Section(NamedTuple):
    """All that the page shows of one long case."""

    case: str
    introduction: str
    headlines: dict[str, str]
    parts: list[Part]


def write_section(
    view: LongView, priced: LongView, week: Week, number: int, folder: Path
) -> Section:
    """The prices are those of `priced`, and the files' names end in the number."""
    parts = []

    def save(table: Table) -> Table:
        numbered = table._replace(name=f"{table.name}-{number}")
        save_table(numbered, folder)
        return numbered

    def add(
        name: str,
        title: str,
        note: str,
        draw: Callable[[], Figure] | None,
        table: Table | None,
    ) -> None:
        name = f"{name}-{number}"
        picture = rendered(draw, folder / f"{name}.pdf") if draw else None
        parts.append(Part(name, title, note, save(table) if table else None, picture))

    by = view.timeline.by
    add(
        "energy",
        f"Energy by unit type and {by}",
        ENERGY_NOTE,
        partial(total_plots.energy, view),
        tables.energy_table(view),
    )
    has_classes = not all(unit.technology for unit in view.case.units)
    note = f"{TYPES_NOTE} {CLASSES_NOTE}" if has_classes else TYPES_NOTE
    add("unit-types", "The unit types", note, None, tables.types_table(view))
    if table := tables.curtailment_table(view):
        add(
            "curtailment",
            "Curtailment",
            CURTAILMENT_NOTE,
            partial(total_plots.curtailment, view),
            table,
        )
    if table := tables.starts_table(view):
        add("starts", "Starts", STARTS_NOTE, partial(total_plots.starts, view), table)
    if table := tables.duration_table(priced):
        save(table)
        add(
            "price-duration",
            "Prices",
            PRICES_NOTE,
            partial(total_plots.prices, priced),
            tables.prices_table(priced),
        )
    if table := tables.line_hours_table(view):
        save(table)
        add(
            "congested-hours",
            "Congestion",
            CONGESTION_NOTE,
            partial(total_plots.congestion, view),
            tables.lines_table(view),
        )
    save(tables.week_table(view, week.periods))
    draw = partial(week_plot.week, view, week.periods)
    add("week", "One week in detail", f"{week.reason} {WEEK_NOTE}", draw, None)
    return Section(view.name, words.introduction(view), words.headlines(view, priced), parts)
