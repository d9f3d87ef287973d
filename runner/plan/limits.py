"""Refuses an enormous study. It counts by multiplication, so before anything is expanded."""

from runner.plan.variants import grid_size
from runner.study.schema import Study
from runner.trials.methods import Method
from scenarios import InputError
from scenarios.library import names_matching

MOST_TRIALS = 10_000_000
MOST_CONFIGURATIONS = 200_000
MOST_CASES = 10_000
_LARGEST_SHOWN = 10**30


def require_bounded(study: Study, methods: list[Method], scenarios: int) -> None:
    """`methods` are those of the study's entries, and `scenarios` is 0 without a family."""
    cases = sum(
        grid_size(entry.grid) * (len(names_matching(entry.name)) or 1) for entry in study.cases
    )
    configurations = 0
    trials = 0
    for entry, method in zip(study.algorithms, methods, strict=True):
        points = entry.sample.count if entry.sample else 1
        combinations = cases * grid_size(entry.grid) * points
        repeats = 1 if method.algorithm.deterministic else study.trials
        configurations += combinations
        trials += combinations * repeats * max(scenarios, 1)
    _require_at_most(MOST_TRIALS, trials, "trials")
    _require_at_most(MOST_CONFIGURATIONS, configurations, "combinations of case and parameters")
    _require_at_most(MOST_CASES, cases, "cases")


def _require_at_most(most: int, count: int, what: str) -> None:
    if count > most:
        size = f"{count:,}" if count < _LARGEST_SHOWN else "over 1e30"
        raise InputError(
            f"the study has {size} {what}, and the limit is {most:,}; shrink it or split it"
        )
