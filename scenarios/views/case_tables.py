"""A case as tables, and as a page for a notebook."""

from collections.abc import Sequence
from dataclasses import fields
from typing import TYPE_CHECKING, Any

import numpy as np

from scenarios.case import SERIES, Case
from scenarios.components.thermal.unit import NUMBERS
from scenarios.editing import LISTINGS, things_of
from scenarios.errors import InputError, suggest
from scenarios.views import notebook
from scenarios.views.calendar import Calendar
from scenarios.views.summary import Fact

if TYPE_CHECKING:
    import pandas as pd

_LABELS = {"units": "Thermal units", "storage": "Storage units", "profiled": "Profiled units"}


def case_frame(case: Case, table: str) -> "pd.DataFrame":
    """See `Case.to_frame`."""
    import pandas as pd

    if table not in (names := _table_names(case)):
        raise InputError(f"{case.name} has no table {table!r}. {suggest(table, names)}")
    if table == "periods":
        series = {name: getattr(case, name) for name in SERIES}
        periods = {"period": np.arange(1, case.periods + 1), **series}
        return pd.DataFrame(Calendar(case).dated(periods))
    frame = pd.DataFrame(_by_field(_records(case, table)))
    if table == "units":  # Or a limit that no unit has would be a column of objects.
        return frame.astype({name: float for name, hint in NUMBERS.items() if hint == float | None})
    return frame


def case_html(case: Case) -> str:
    tables = [f'to_frame("{name}")' for name in _table_names(case)]
    return notebook.page(
        f"Case {case.name}",
        notebook.facts_html(_facts(case)),
        notebook.table_html(_units_in_brief(case)),
        notebook.calls_html("More:", ["plot()", *tables]),
    )


def full_load_costs(case: Case) -> np.ndarray:
    """What a MWh costs from each thermal unit at its most output. NaN if that is 0."""
    pmax = case.fleet.pmax
    return case.fleet.fuel_cost(pmax) / np.where(pmax > 0, pmax * case.period_hours, np.nan)


def _table_names(case: Case) -> list[str]:
    units, *others = (name for name in [*LISTINGS, "restrictions"] if _records(case, name))
    return [units, "periods", *others]


def _records(case: Case, table: str) -> tuple[Any, ...]:
    return case.restrictions if table == "restrictions" else things_of(case, table)


def _by_field(records: Sequence[Any]) -> dict[str, list[Any]]:
    names = [field.name for field in fields(records[0])]
    return {name: [getattr(record, name) for record in records] for name in names}


def _facts(case: Case) -> list[Fact]:
    times = Calendar(case).times
    sections: dict[str, list[tuple[str, Any, str]]] = {
        "Horizon": [
            ("Periods", case.periods, ""),
            ("Length of a period", case.period_hours, "h"),
            ("First period", times[0] if times else None, ""),
            ("Last period", times[-1] if times else None, ""),
        ],
        "Power": [
            ("Lowest demand", case.demand.min(), "MW"),
            ("Peak demand", case.demand.max(), "MW"),
            ("Thermal capacity", case.fleet.pmax.sum(), "MW"),
            ("Most renewables", case.renewable_max.max() or None, "MW"),
            ("Most reserve", case.reserve.max() or None, "MW"),
            ("Reserve rule", case.reserve_rule, ""),
        ],
        "Contents": [
            (_LABELS.get(name, name.capitalize()), len(_records(case, name)), "")
            for name in _table_names(case)
            if name != "periods"
        ],
    }
    return [
        Fact(label, label, value, measure, section)
        for section, lines in sections.items()
        for label, value, measure in lines
    ]


def _units_in_brief(case: Case) -> dict[str, Any]:
    units = _by_field(case.units)
    shown = ("name", "technology", "bus", "pmin", "pmax", "min_up", "min_down", "ramp_up")
    columns = {name: units[name] for name in shown if any(each is not None for each in units[name])}
    return columns | {"cost of a MWh at pmax": full_load_costs(case)}
