"""Expands a study's entries: a case into its swept forms, an algorithm into sets of parameters."""

import itertools
import math
from collections.abc import Iterator, Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple

from pydantic import ValidationError

from runner.plan.published import CaseNames
from runner.plan.sampling import sample_points
from runner.study.schema import AlgorithmEntry, CaseChanges, CaseEntry, Grid, Study
from runner.trials.methods import Method
from scenarios import Case, NamedReserves, load_case
from scenarios.adjust import with_demand, with_flow_cutoffs, with_reserve, with_span
from scenarios.errors import notices
from scenarios.files.schema_errors import PlacedError, explain
from scenarios.files.yaml_file import Place
from scenarios.identity import problem_digest
from scenarios.library import names_matching
from scenarios.loading import means_a_name


class Variant(NamedTuple):
    """An algorithm with one set of parameters."""

    entry: AlgorithmEntry
    method: Method
    params: dict[str, Any]
    """Those that the study sets."""
    settings: dict[str, Any]
    """All of them, defaults included."""


def grid_size(grid: Grid) -> int:
    return math.prod(map(len, grid.values()))


def grid_points(grid: Grid) -> Iterator[dict[str, Any]]:
    return (dict(zip(grid, values, strict=True)) for values in itertools.product(*grid.values()))


def cases_of(
    entry: CaseEntry,
    folder: Path,
    study: Study,
    case: Case | None = None,
) -> Iterator[tuple[Case, CaseNames]]:
    """The entry's case at each point of its grid, with the names that it answers to.

    Its path is relative to `folder`. The study's reserve and cutoffs hold unless it sets its own.
    `case` is the entry's, if it was given as an object.
    """
    if case is None:
        case = _load(entry, folder)
    if study.reserve is None and entry.reserve is None and "reserve" not in entry.grid:
        say_if_no_reserve(case, "the key 'reserve: 10%'")
    given = entry.model_dump(include=set(CaseChanges.model_fields), exclude_none=True)
    defaults = {"reserve": study.reserve, "flow_cutoffs": study.flow_cutoffs or None}
    original_problem = problem_digest(case)
    for point in grid_points(entry.grid):
        changes = _checked_changes(defaults | given | point)
        unlabelled = _name(case.name, given | point)
        name = _name(entry.label, point) if entry.label else unlabelled
        swept = replace(changed(case, changes), name=name)
        problem = original_problem if changes == CaseChanges() else problem_digest(swept)
        aliases = {unlabelled}
        if problem == original_problem:
            aliases |= {case.name, entry.label or case.name}
        yield swept, CaseNames(name, aliases, problem, entry.label or case.name)


def _load(entry: CaseEntry, folder: Path) -> Case:
    path = folder / Path(entry.name).expanduser()
    source = entry.name if means_a_name(entry.name, path) else path
    return load_case(
        source,
        columns=entry.columns,
        cost_order=entry.cost_order,
        decimal=entry.decimal,
        encoding=entry.encoding,
        delimiter=entry.delimiter,
        step=entry.step,
        load=None if entry.load is None else folder / Path(entry.load).expanduser(),
    )


def entries_of(entry: CaseEntry, folder: Path) -> list[CaseEntry]:
    """An entry for each public case that the entry's name is a pattern for; else itself."""
    names = names_matching(entry.name)
    if names in ([], [entry.name]) or (folder / entry.name).exists():
        return [entry]
    if entry.label and len(names) > 1:
        raise PlacedError(
            f"{entry.name} stands for {len(names)} cases; remove the label", ("label",)
        )
    return [entry.model_copy(update={"name": name}) for name in names]


def _checked_changes(values: Mapping[str, Any]) -> CaseChanges:
    """Only a value from the grid can be wrong here: the schema has checked the others."""
    try:
        return CaseChanges.model_validate(values)
    except ValidationError as error:
        fault = explain(error, CaseChanges, "case parameter")[0]
        raise PlacedError(fault.message, ("grid", *fault.place)) from None


def _name(stem: str, changes: Mapping[str, Any]) -> str:
    return " ".join([stem, *(f"{key}={value}" for key, value in changes.items())])


def say_if_no_reserve(case: Case, how: str) -> None:
    """Warn of a case without reserve, and say `how` to set one."""
    if not case.reserve.any() and not case.component(NamedReserves):
        notices.warning(f"{case.name} has no reserve, and runs with none. To set one, give {how}.")


def changed(case: Case, changes: CaseChanges) -> Case:
    case = with_span(case, changes.first, changes.periods)
    if changes.flow_cutoffs:
        case = with_flow_cutoffs(case)
    if changes.load_scale is not None:
        case = with_demand(case, case.demand * changes.load_scale)
    if changes.reserve is not None:
        case = with_reserve(case, changes.reserve)
    if changes.reserve_rule is not None:
        case = replace(case, reserve_rule=changes.reserve_rule)
    return case


def fixed_parameter_sets(entry: AlgorithmEntry) -> list[dict[str, Any]]:
    """`params` with each point of the grid."""
    keys = [*entry.params, *entry.grid]
    if entry.sample:
        keys += entry.sample.ranges
    if repeated := [key for key in keys if keys.count(key) > 1]:
        raise PlacedError(
            f"{repeated[0]} is set in more than one of params, grid and sample; keep one", ()
        )
    return [entry.params | point for point in grid_points(entry.grid)]


def variants_of(entry: AlgorithmEntry, method: Method, seed: int) -> list[Variant]:
    """Every point of the entry's sample, at every point of its grid."""
    points = sample_points(entry.sample, method, seed) if entry.sample else [{}]
    return [
        variant_of(entry, method, fixed | point)
        for fixed in fixed_parameter_sets(entry)
        for point in points
    ]


def variant_of(entry: AlgorithmEntry, method: Method, params: Mapping[str, Any]) -> Variant:
    """Check the parameters. An error is placed where the entry sets the wrong one."""
    try:
        settings = method.parameters(params).model_dump(mode="json")
    except PlacedError as error:
        section = _section_that_sets(entry, error.place)
        raise PlacedError(str(error), (*section, *error.place)) from None
    checked_params = {key: settings.get(key, value) for key, value in params.items()}
    return Variant(entry, method, checked_params, settings)


def _section_that_sets(entry: AlgorithmEntry, place: Place) -> Place:
    parameter = place[0] if place else None
    if entry.sample and parameter in entry.sample.ranges:
        return ("sample", "ranges")
    if parameter in entry.grid:
        return ("grid",)
    return ("params",)
