"""What sets two matched rows apart besides their results, and what sets two cases apart."""

import json
from collections.abc import Iterator
from typing import Any

from scenarios import InputError
from scenarios.case import case_to_json
from scenarios.errors import some_of
from tracking.store.manifest import Configuration, digest, rolling_text
from tracking.workspace.comparing.figures import Sample
from tracking.workspace.comparing.sides import Row, Side
from tracking.workspace.history import SHORT_VERSION, changed_keys

MOST_VALUES = 3


def differences(first: Sample, second: Sample) -> list[str]:
    """Phrases such as "particles 20 → 40". There are none for the same trials on the same hosts."""
    found = list(_of_methods(first, second))
    if first.hosts and second.hosts and first.hosts != second.hosts:
        found.append(f"hosts {_few(first.hosts)} → {_few(second.hosts)}")
    return found


def _of_methods(first: Sample, second: Sample) -> Iterator[str]:
    old = first.row.solver
    new = second.row.solver
    if old.is_recovered or new.is_recovered:
        yield from changed_keys(old.params, new.params)
        yield "perhaps code, limits and seed, of which a copy has destroyed the record"
        return
    found = [*_of_code(old, new), *_of_limits(old, new), *_of_seeds(first, second)]
    yield from found
    is_another = first.row.configuration.id != second.row.configuration.id
    is_wrapped = first.row.is_held or old.rolling
    if is_another and is_wrapped and not found and old.case_id == new.case_id:
        yield "the version of uclab's code that holds or rolls it"


def _of_code(old: Configuration, new: Configuration) -> Iterator[str]:
    if old.code != new.code:  # Their parameters and versions have nothing to do with each other.
        yield f"algorithm {old.code} → {new.code}"
        return
    yield from changed_keys(old.settings, new.settings)
    if old.version != new.version:
        yield f"code version {old.version[:SHORT_VERSION]} → {new.version[:SHORT_VERSION]}"


def _of_limits(old: Configuration, new: Configuration) -> Iterator[str]:
    def limits(one: Configuration) -> dict[str, Any]:
        return {
            "time_limit": one.time_limit,
            "evaluations": one.evaluations,
            "threads": one.threads,
        }

    yield from changed_keys(limits(old), limits(new))
    if old.rolling and new.rolling:
        yield from changed_keys(old.rolling, new.rolling)
    elif old.rolling or new.rolling:
        yield f"{rolling_text(old.rolling)} → {rolling_text(new.rolling)}"


def _of_seeds(first: Sample, second: Sample) -> Iterator[str]:
    """The seed of a method without chance is no difference."""
    if first.row.is_known_deterministic or second.row.is_known_deterministic:
        return
    old, new = (_seeds(sample) for sample in (first, second))
    is_same = first.row.solver.id == second.row.solver.id and len(old) == len(new) == 1
    if old != new and not is_same:
        yield f"seed {_few(old)} → {_few(new)}"


def _seeds(sample: Sample) -> list[int]:
    seeds = {seed for seed, _ in sample.row.streams(sample.trials)}
    return sorted(seeds) or [sample.row.configuration.seed]


def _few(values: list[Any]) -> str:
    return some_of([str(value) for value in values], MOST_VALUES)


def package_differences(first: Side, second: Side) -> list[str]:
    old = first.snapshot.manifest.packages
    new = second.snapshot.manifest.packages
    # These two carry trials and results about, and touch neither a cost nor a trial's clock.
    both = [name for name in old if name in new and name not in ("ray", "mlflow")]
    return [f"{name} {old[name]} → {new[name]}" for name in both if old[name] != new[name]]


def data_differences(first: Row, second: Row) -> list[str]:
    """The fields in which two rows' cases and scenarios differ, as far as the stores tell."""
    found = []
    if first.data.problem != second.data.problem:
        found += _case_fields(first, second)
    if first.is_held != second.is_held:
        found.append("the scenarios' mode")
    if first.data.scenarios != second.data.scenarios:
        old, new = (_family_fields(row) for row in (first, second))
        names = [name for name in old | new if digest(old.get(name)) != digest(new.get(name))]
        found += [f"the scenarios' {name}" for name in names]
    return found


def _case_fields(first: Row, second: Row) -> list[str]:
    try:
        old, new = (json.loads(case_to_json(row.stored_case())) for row in (first, second))
    except InputError:
        return []
    return [name for name in old | new if name != "name" and old.get(name) != new.get(name)]


def _family_fields(row: Row) -> dict[str, Any]:
    fields = dict(row.family.stored)
    terms = fields.pop("holding", {})
    return fields | terms
