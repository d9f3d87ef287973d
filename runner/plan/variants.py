"""Expands a study's entries: a case into its swept forms, and an algorithm into its sets of parameters."""

import itertools
import math
from collections.abc import Iterator, Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple

from pydantic import ValidationError

from runner.plan.published import CaseNames
from runner.plan.sampling import sample_points
from runner.study.schema import AlgorithmEntry, CaseChanges, CaseEntry, Grid, PlacedError, explain
from runner.trials.methods import Method
from scenarios import Case, load_case
from scenarios.adjust import with_demand, with_reserve
from scenarios.builtin import builtin_case
from scenarios.errors import notices
from scenarios.identity import problem_digest


class Variant(NamedTuple):
    """An algorithm with one set of parameters."""

    entry: AlgorithmEntry
    method: Method
    params: dict[str, Any]
    settings: dict[str, Any]


def grid_size(grid: Grid) -> int:
    return math.prod(map(len, grid.values()))


def grid_points(grid: Grid) -> Iterator[dict[str, Any]]:
    return (dict(zip(grid, values, strict=True)) for values in itertools.product(*grid.values()))


def cases_of(
    entry: CaseEntry,
    folder: Path,
    reserve: float | str | None,
) -> Iterator[tuple[Case, CaseNames]]:
    """`reserve` is the study's, for cases that do not set their own."""
    source = entry.name if builtin_case(entry.name) else folder / Path(entry.name).expanduser()
    case = load_case(
        source,
        columns=entry.columns,
        cost_order=entry.cost_order,
        decimal=entry.decimal,
        encoding=entry.encoding,
    )
    if reserve is None and entry.reserve is None and "reserve" not in entry.grid:
        say_if_no_reserve(case, "the key 'reserve: 10%'")
    given = entry.model_dump(include=set(CaseChanges.model_fields), exclude_none=True)
    original = problem_digest(case)
    for point in grid_points(entry.grid):
        try:
            changes = CaseChanges.model_validate({"reserve": reserve} | given | point)
        except ValidationError as error:
            place, message = explain(error, CaseChanges, "case parameter")[0]
            raise PlacedError(message, ("grid", *place)) from None
        unlabelled = _name(case.name, given | point)
        name = _name(entry.label, point) if entry.label else unlabelled
        variant = replace(changed(case, changes), name=name)
        problem = original if changes == CaseChanges() else problem_digest(variant)
        aliases = {unlabelled}
        if problem == original:
            aliases |= {case.name, entry.label or case.name}
        yield variant, CaseNames(name, aliases, problem)


def _name(stem: str, changes: Mapping[str, Any]) -> str:
    return " ".join([stem, *(f"{key}={value}" for key, value in changes.items())])


def say_if_no_reserve(case: Case, how: str) -> None:
    if not case.reserve.any():
        notices.warning(f"{case.name} has no reserve, and runs with none. To set one, give {how}.")


def changed(case: Case, changes: CaseChanges) -> Case:
    if changes.load_scale is not None:
        case = with_demand(case, case.demand * changes.load_scale)
    if changes.reserve is not None:
        case = with_reserve(case, changes.reserve)
    return replace(case, reserve_rule=changes.reserve_rule or case.reserve_rule)


def fixed_parameter_sets(entry: AlgorithmEntry) -> list[dict[str, Any]]:
    """`params` with each point of the grid."""
    keys = [*entry.params, *entry.grid, *(entry.sample.ranges if entry.sample else ())]
    if repeated := [key for key in keys if keys.count(key) > 1]:
        raise PlacedError(
            f"{repeated[0]} is set in more than one of params, grid and sample; keep one", ()
        )
    return [entry.params | point for point in grid_points(entry.grid)]


def variants_of(entry: AlgorithmEntry, method: Method, seed: int) -> list[Variant]:
    points = sample_points(entry.sample, method, seed) if entry.sample else [{}]
    return [
        variant_of(entry, method, fixed | point)
        for fixed in fixed_parameter_sets(entry)
        for point in points
    ]


def variant_of(entry: AlgorithmEntry, method: Method, params: Mapping[str, Any]) -> Variant:
    try:
        settings = method.parameters(params).model_dump(mode="json")
    except PlacedError as error:
        key = error.place[0] if error.place else None
        sampled = entry.sample is not None and key in entry.sample.ranges
        section = (
            ("sample", "ranges") if sampled else ("grid",) if key in entry.grid else ("params",)
        )
        raise PlacedError(str(error), (*section, *error.place)) from None
    return Variant(
        entry, method, {key: settings.get(key, value) for key, value in params.items()}, settings
    )
