"""Puts the section on a long case together: its sentences, figures and tables."""

from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

from matplotlib.figure import Figure

from tracking.report.long_horizon import tables, total_plots, week_plot, words
from tracking.report.long_horizon.view import LongView, Week
from tracking.report.pictures import Plot, rendered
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


class _Matter(NamedTuple):
    """A part that is yet to be drawn."""

    name: str
    title: str
    note: str
    table: Table | None
    draw: Callable[[], Figure] | None = None
    further_table: Table | None = None
    """The figure's own numbers, where the page shows others. It is only written as files."""


def write_section(
    view: LongView, priced: LongView, week: Week, number: int, folder: Path
) -> Section:
    """The prices are those of `priced`, and the files' names end in the number."""
    parts = []
    for matter in _numbered_matters(view, priced, week, number):
        picture = rendered(matter.draw, folder / f"{matter.name}.pdf") if matter.draw else None
        parts.append(Part(matter.name, matter.title, matter.note, matter.table, picture))
        for table in filter(None, (matter.table, matter.further_table)):
            save_table(table, folder)
    return Section(view.name, words.introduction(view), words.headlines(view, priced), parts)


def plots_and_tables(
    view: LongView, priced: LongView, week: Week, number: int
) -> tuple[list[Plot], list[Table]]:
    """The section's figures, yet to be drawn, and the tables that it shows."""
    matters = list(_numbered_matters(view, priced, week, number))
    plots = [Plot(each.name, each.title, "", each.draw) for each in matters if each.draw]
    return plots, [each.table for each in matters if each.table]


def _numbered_matters(
    view: LongView, priced: LongView, week: Week, number: int
) -> Iterator[_Matter]:
    """Their names end in the number, and a table that is shown has its matter's note."""

    def numbered(table: Table | None, **fields: Any) -> Table | None:
        return table and table._replace(name=f"{table.name}-{number}", **fields)

    for matter in _matters(view, priced, week):
        title = f"{matter.title}: {view.name}"
        yield matter._replace(
            name=f"{matter.name}-{number}",
            table=numbered(matter.table, title=title, notes=(matter.note,)),
            further_table=numbered(matter.further_table),
        )


def _matters(view: LongView, priced: LongView, week: Week) -> Iterator[_Matter]:
    """Those that the case has something for."""
    draw = partial(total_plots.energy, view)
    yield _Matter("energy", "Energy by unit type", ENERGY_NOTE, tables.energy_table(view), draw)

    has_classes = not all(unit.technology for unit in view.case.units)
    note = f"{TYPES_NOTE} {CLASSES_NOTE}" if has_classes else TYPES_NOTE
    yield _Matter("unit-types", "The unit types", note, tables.types_table(view))

    if table := tables.curtailment_table(view):
        draw = partial(total_plots.curtailment, view)
        yield _Matter("curtailment", "Curtailment", CURTAILMENT_NOTE, table, draw)
    if table := tables.starts_table(view):
        yield _Matter("starts", "Starts", STARTS_NOTE, table, partial(total_plots.starts, view))
    if curves := tables.duration_table(priced):
        draw = partial(total_plots.prices, priced)
        table = tables.prices_table(priced)
        yield _Matter("price-duration", "Prices", PRICES_NOTE, table, draw, curves)
    if hours := tables.line_hours_table(view):
        draw = partial(total_plots.congestion, view)
        table = tables.lines_table(view)
        yield _Matter("congested-hours", "Congestion", CONGESTION_NOTE, table, draw, hours)

    draw = partial(week_plot.week, view, week.periods)
    periods = tables.week_table(view, week.periods)
    yield _Matter("week", "One week in detail", f"{week.reason} {WEEK_NOTE}", None, draw, periods)
