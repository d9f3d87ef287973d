"""A table of each sweep's points, and one of the importance of all their parameters."""

import json
from typing import Any

import pandas as pd

from tracking.analysis.sweeps.importance import Importance
from tracking.analysis.sweeps.points import Sweep, as_numbers
from tracking.report.findings import p_text
from tracking.report.tables import (
    AS_WRITTEN,
    COUNT,
    MONEY,
    SECONDS,
    WORDS,
    Column,
    Table,
    table_of,
    unused_name,
)
from tracking.store.manifest import value_text

_FIGURES = (
    Column("counts", "feasible", AS_WRITTEN),
    Column("above", "% above the best found", ".3f"),
    Column("mean", "mean", MONEY),
    Column("std", "std", MONEY),
    Column("best", "best", MONEY),
    Column("seconds", "time (s)", SECONDS),
)
_PLACE = Column("place", "rank", COUNT)
IMPORTANCE_NOTE = (
    "A parameter's share of the variance between the points, less what noise would give. Trials "
    "count by their rank, failed ones last. The total includes what a parameter does together "
    "with others, so totals may add up to over 100%. The shares hold only for the ranges that "
    "were tried."
)
ADAPTIVE_NOTE = (
    "A tpe search crowds its points where it did well, so its shares speak mostly of that region, "
    "and its p-values are approximate."
)


def points_table(sweep: Sweep, number: int) -> Table:
    """A row for each point, best first, and a column for each parameter."""
    figures = sweep.figures
    taken = {*figures, *(name for each in (_PLACE, *_FIGURES) for name in each[:2])}
    names = {name: unused_name(name, taken) for name in sweep.values}
    parameters = [
        Column(name, name, WORDS if as_numbers(sweep.values[own]) is None else AS_WRITTEN)
        for own, name in names.items()
    ]
    values = sweep.values.rename(columns=names)
    counts = [f"{row.feasible:,}/{row.trials:,}" for row in figures.itertuples()]
    shown = figures.assign(counts=counts).join(values.map(value_text))
    table = table_of(f"sweep-{number}", shown, [_PLACE, *parameters, *_FIGURES])

    notes = ["Points are ranked by their share of feasible trials, and then by mean cost."]
    if len(sweep.cases) > 1:
        notes.append("Each figure is a mean over the cases.")
    if not sweep.is_deterministic:
        notes.append("The best of many is partly lucky, so run it again with another seed.")
    frame = pd.concat(
        [figures["place"], values.map(_for_csv), figures.drop(columns="place")], axis=1
    )
    return table._replace(frame=frame, notes=(" ".join(notes),), title=f"Sweep of {sweep.name}")


def _for_csv(value: Any) -> Any:
    """A number keeps all its digits."""
    return value if type(value) in (int, float, str) else json.dumps(value)


def importance_table(sweeps: list[tuple[Sweep, Importance]]) -> Table:
    """Each sweep's parameters, the most important first."""
    parts = [found.table.assign(sweep=sweep.name, noise=found.noise) for sweep, found in sweeps]
    columns = [
        Column("sweep", "sweep", WORDS),
        Column("parameter", "parameter", WORDS),
        Column("alone", "alone", ".0%"),
        Column("total", "in total", ".0%"),
        Column("noise", "seeds' noise", ".0%"),
        Column("p_holm", "p (Holm)", p_text),
        Column("verdict", "verdict", WORDS),
    ]
    rows = pd.concat(parts, ignore_index=True)
    notes = [IMPORTANCE_NOTE]
    if any(sweep.is_adaptive for sweep, _ in sweeps):
        notes.append(ADAPTIVE_NOTE)
    return table_of("importance", rows, columns, *notes)
