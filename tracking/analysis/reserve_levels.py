"""Finds the held plans of one system that were made for different amounts of reserve."""

from collections import defaultdict
from typing import NamedTuple

import numpy as np
import pandas as pd

from scenarios import Case, NamedReserves
from scenarios.adjust import with_reserve
from scenarios.identity import problem_digest
from tracking.analysis.reliability import held_rows
from tracking.store.snapshot import Snapshot


class ReserveSweep(NamedTuple):
    """Cases that differ in nothing but their reserve."""

    name: str
    rows: pd.DataFrame
    """Their held rows of the summary, by rising `reserve_share`, with `level` as its wording."""


def reserve_sweeps(snapshot: Snapshot, summary: pd.DataFrame) -> list[ReserveSweep]:
    """The cases' data say which belong together, whatever they are called."""
    rows = held_rows(summary)
    if rows["case"].nunique() < 2:
        return []
    systems: dict[tuple[str, str | None], dict[str, Case]] = defaultdict(dict)
    for row in rows.drop_duplicates("case").itertuples():
        configuration = snapshot.configurations[row.configuration]
        case = snapshot.case_of(configuration)
        systems[problem_digest(with_reserve(case, 0)), configuration.family][row.case] = case
    sweeps = [_sweep(rows, cases) for cases in systems.values() if len(cases) > 1]
    return [sweep for sweep in sweeps if sweep.rows["level"].nunique() > 1]


def _sweep(rows: pd.DataFrame, cases: dict[str, Case]) -> ReserveSweep:
    rows = rows[rows["case"].isin(cases)]
    rows = rows.assign(
        reserve_share=rows["case"].map({name: _share(case) for name, case in cases.items()}),
        level=rows["case"].map({name: _wording(case) for name, case in cases.items()}),
    )
    first, *others = (case.name.split() for case in cases.values())
    shared_words = [word for word in first if all(word in words for words in others)]
    name = " ".join(shared_words or first)
    return ReserveSweep(name, rows.sort_values("reserve_share", kind="stable"))


def _required(case: Case) -> np.ndarray:
    named = case.component(NamedReserves)
    return case.reserve + sum(reserve.amount for reserve in (named.reserves if named else ()))


def _share(case: Case) -> float:
    return float(_required(case).sum() / (case.demand.sum() or 1.0))


def _wording(case: Case) -> str:
    required = _required(case)
    if required.any() and np.ptp(required) == 0 and np.ptp(case.demand) > 0:
        return f"{required[0]:,.10g} MW"
    return f"{100 * _share(case):.3g}%"
