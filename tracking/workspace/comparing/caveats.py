"""What a reader must know before believing a row's figures, or the change between two."""

import itertools
from collections import defaultdict
from collections.abc import Iterator

import pandas as pd

from scenarios.bounds import is_above, refutes
from tracking.store.schema import FALSE_BOUND
from tracking.workspace.comparing.figures import Sample
from tracking.workspace.comparing.sides import Row, Side

NO_SCENARIO = -1


def caveats_of(sample: Sample) -> Iterator[str]:
    """Those on one side's own figures."""
    row = sample.row
    letter = row.side.letter
    stored = row.summary["trials"]
    planned = row.side.planned[row.configuration.id]
    if sample.found_no_plan:
        yield f"{letter} found no commitment to hold"
    elif sample.figures.held_share < 1:
        yield f"{letter} lacks a plan or a dispatch in some trials, which its figures leave out"
    elif 0 < stored < planned:
        yield f"{letter} has stored {stored:,} of its {planned:,} trials"
    if len(sample.trials) < stored:
        yield (
            f"{letter}'s figures are those of the {len(sample.scenarios):,} scenario(s) "
            "that every side has"
        )
    if errors := int((sample.trials["status"] == "error").sum()):
        yield f"{errors:,} of {letter}'s trials ended in error, and count as failed"
    if 0 < sample.figures.feasible < sample.figures.trials:
        yield f"{letter}'s costs are those of its feasible trials alone"
    if isinstance(conceded := row.summary.get("caveat"), str):
        yield f"{letter}'s costs include the price of a broken rule: {conceded}"
    if row.is_held and not sample.is_priced and sample.figures.lolp > 0:
        yield f"{letter} loses load, which can lower a cost that has no value_of_lost_load in it"


def why_times_differ(first: Sample, second: Sample) -> str | None:
    """What, besides the methods, would change the two samples' seconds."""
    if first.hosts != second.hosts:
        return "on other hosts"
    if first.row.configuration.threads != second.row.configuration.threads:
        return "on another number of threads"
    return None


def caveats_between(first: Sample, second: Sample) -> Iterator[str]:
    """Those on the change from one side to another."""
    letter = second.row.side.letter
    other = first.row.side.letter
    if reason := why_times_differ(first, second):
        text = f"{letter} ran {reason} than {other}, so their seconds are not compared"
        if first.row.solver.time_limit or second.row.solver.time_limit:
            text += ", and under a time limit that can change the costs too"
        yield text
    old, new = (sample.trials["bound"].mean() for sample in (first, second))
    if is_above(old, new) or is_above(new, old):
        yield f"{letter}'s gap is to another bound than {other}'s, so compare the costs instead"


def bounds_refuted_across(rows: list[Row]) -> Iterator[tuple[Side, str]]:
    """Given one case's rows, each side whose bound another side's schedule refutes, and how."""
    by_side = defaultdict(list)
    for row in rows:
        if row.summary["trials"] and not row.is_held:
            by_side[row.side].append(row)
    extremes = {side: _extremes(own) for side, own in by_side.items()}
    for claimant, witness in itertools.permutations(by_side, 2):
        row = by_side[claimant][0]
        bounds, costs = extremes[claimant]["bound"].align(extremes[witness]["cost"], "inner")
        for scenario in bounds.index[is_above(bounds, costs)]:
            number = None if scenario == NO_SCENARIO else int(scenario)
            case = claimant.snapshot.case_of(row.configuration, number)
            if refutes(case, costs[scenario], bounds[scenario]):
                place = row.case if number is None else f"{row.case}, scenario {number}"
                message = (
                    f"{FALSE_BOUND} on {place}, {claimant.letter} claims that no schedule costs "
                    f"less than {bounds[scenario]:,.2f}, but {witness.letter} has a valid one for "
                    f"{costs[scenario]:,.2f}."
                )
                yield claimant, message
                break


def _extremes(rows: list[Row]) -> pd.DataFrame:
    """By scenario: the highest bound and the lowest cost of these rows of one side."""
    trials = rows[0].side.trials_of([row.configuration.id for row in rows])
    by_scenario = trials.groupby(trials["scenario"].fillna(NO_SCENARIO))
    return by_scenario.agg(bound=("bound", "max"), cost=("cost", "min"))
