"""Finds the held plans of one system that were made for different amounts of reserve."""

import math
from collections import defaultdict
from typing import NamedTuple

import numpy as np
import pandas as pd

from scenarios import Case, NamedReserves
from scenarios.adjust import with_reserve
from scenarios.identity import problem_digest
from tracking.analysis.held_comparison import compare_held
from tracking.analysis.rank_tests import Outcome, holm
from tracking.analysis.reliability import held_ranks, held_rows
from tracking.store.snapshot import Snapshot


class ReserveSweep(NamedTuple):
    """Cases that differ in nothing but their reserve."""

    name: str
    rows: pd.DataFrame
    """Their held rows of the summary, by rising `reserve_share`, with `level` as its wording."""


class LevelChoice(NamedTuple):
    """How the levels of a sweep did with one method."""

    method: str
    rows: pd.DataFrame
    """Its rows of the sweep, best first, with their `place` from 1."""
    test: Outcome | None
    """Between the best level and the next that does not tie with it, if there is one."""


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


def level_choices(sweep: ReserveSweep, trials: pd.DataFrame) -> list[LevelChoice]:
    """For each method, the best first. Levels are ranked as methods are."""
    places = held_ranks(sweep.rows.assign(case=sweep.name))
    ranked = sweep.rows.assign(place=places).sort_values("place", kind="stable")
    choices = []
    for method, rows in ranked.groupby("method", sort=False):
        rows = rows.assign(place=rows["place"].rank(method="dense"))
        choices.append(LevelChoice(method, rows, _best_against_next(rows, trials)))
    return choices


def lesser_levels(snapshot: Snapshot, sweeps: list[ReserveSweep]) -> set[str]:
    """The names of the sweeps' cases and of their plans', but for each sweep's best level.

    The levels of one system are no independent cases, so the best stands for them all.
    """
    names = set()
    for sweep in sweeps:
        best = sweep.rows.at[held_ranks(sweep.rows.assign(case=sweep.name)).idxmin(), "case"]
        for row in sweep.rows[sweep.rows["case"] != best].itertuples():
            plan = snapshot.configurations.get(
                snapshot.configurations[row.configuration].holds or ""
            )
            names |= {row.case, plan.case if plan else row.case}
    return names


def _best_against_next(rows: pd.DataFrame, trials: pd.DataFrame) -> Outcome | None:
    pair = rows.drop_duplicates("place").head(2)
    if len(pair) < 2:
        return None
    best, rival = (trials[trials["configuration"] == key] for key in pair["configuration"])
    test = compare_held(best, rival, is_priced=pair["value_of_lost_load"].notna().all())
    # The best was picked from the data, so every pair that could have been tested counts.
    (p,) = holm([test.p], math.comb(len(rows), 2))
    return test._replace(p=p)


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
