"""One manifest for several versions of a study, such as its parts from several machines.

Trials share a row of the summary only if they are samples of one thing: the same case, code,
parameters and limits. Whatever else would share a name gets what sets it apart, in brackets.
"""

from collections import defaultdict
from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

from tracking.store.manifest import (
    Configuration,
    Manifest,
    digest,
    family_digest,
    limits_text,
    rolling_text,
)
from tracking.store.versions import Version

SHORT_DIGEST = 6
_Mark = Callable[[Configuration], str]
"""Gives the words that may set a configuration apart from another."""


class _CaseData(NamedTuple):
    """What two configurations must share for their costs to be compared."""

    case_id: str
    family: str | None
    is_held: bool


class _Row(NamedTuple):
    """How a row of the summary reads."""

    algorithm: str
    case: str
    method: str | None


def unite(versions: list[Version]) -> Manifest:
    """The order of the versions does not matter. The largest gives the study's own keys."""
    parts = _without_covered(versions)
    first = parts[0].manifest
    if len(parts) == 1:
        return first
    families = {}
    by_id: dict[str, Configuration] = {}
    for part in parts:
        for configuration in part.manifest.configurations:
            family = part.manifest.family_of(configuration)
            key = None
            if family is not None and family_digest(family) != family_digest(first.family):
                key = family_digest(family)
                families[key] = family
            placed = replace(configuration, family=key)
            by_id[placed.id] = _widest(by_id.get(placed.id), placed)
    quoted = dict.fromkeys(row for part in parts for row in part.manifest.quoted)
    names = [part.name for part in parts]
    union = replace(first, other_families=families, united=names, quoted=list(quoted))
    listed = _name_cases_apart(list(by_id.values()), union)
    listed = _name_methods_apart(_pool_seeds(listed))
    return replace(union, configurations=_grouped_by_case(listed))


def _grouped_by_case(listed: list[Configuration]) -> list[Configuration]:
    """The cases keep the order in which they first appear."""
    by_case = defaultdict(list)
    for configuration in listed:
        by_case[configuration.case].append(configuration)
    return [one for group in by_case.values() for one in group]


def _without_covered(versions: list[Version]) -> list[Version]:
    """The versions that add a trial to those before them, the largest first."""

    def precedence(version: Version) -> tuple:
        manifest = version.manifest
        recovered = any(one.is_recovered for one in manifest.configurations)
        return recovered, -manifest.size, -len(manifest.configurations), version.name

    if len(versions) == 1:
        return versions
    kept: list[Version] = []
    for version in sorted(versions, key=precedence):
        if not any(other.manifest.covers(version.manifest) for other in kept):
            kept.append(version)
    return kept


def _widest(known: Configuration | None, other: Configuration) -> Configuration:
    """One configuration as two versions have it."""
    if known is None:
        return other
    # The points of a search are left out of comparisons, so any other role says more.
    says_more = known.role == "search" and other.role != "search" and not other.is_recovered
    leading = other if says_more else known
    return replace(
        leading,
        trials=max(known.trials, other.trials),
        scenarios=max(known.scenarios, other.scenarios),
        published=other.published if known.published is None else known.published,
        published_seconds=known.published_seconds or other.published_seconds,
        known_bound=other.known_bound if known.known_bound is None else known.known_bound,
        scenario_bounds=max(known.scenario_bounds, other.scenario_bounds, key=len),
        problem=known.problem or other.problem,
    )


def _name_cases_apart(listed: list[Configuration], union: Manifest) -> list[Configuration]:
    """Costs are compared under a case's name, so one name must mean one set of data."""

    def data(configuration: Configuration) -> _CaseData:
        return _CaseData(configuration.case_id, configuration.family, configuration.role == "held")

    def seed(configuration: Configuration) -> int | None:
        return (union.family_of(configuration) or {}).get("seed")

    meanings: dict[str, dict[_CaseData, int | None]] = defaultdict(dict)
    for configuration in listed:
        meanings[configuration.case][data(configuration)] = seed(configuration)

    def name(configuration: Configuration) -> str:
        seeds = list(meanings[configuration.case].values())
        if len(seeds) == 1:
            return configuration.case
        if None not in seeds and len(set(seeds)) == len(seeds):
            return f"{configuration.case} [seed {seed(configuration)}]"
        return f"{configuration.case} [data {digest(data(configuration))[:SHORT_DIGEST]}]"

    return [replace(one, case=name(one)) for one in listed]


def _pool_seeds(listed: list[Configuration]) -> list[Configuration]:
    """Configurations that differ only in their seed join the row of the lowest seed."""
    limits = _limits(listed)
    threads = _threads(listed)
    leaders: dict[str, Configuration] = {}
    taken: set[tuple[str, int]] = set()
    pooled = {}
    for configuration in sorted(listed, key=lambda one: one.seed):
        if configuration.is_recovered or configuration.role == "reference":
            continue
        code = [configuration.code, configuration.version]
        own_id = configuration.id
        method = [code, configuration.settings, limits[own_id], threads[own_id]]
        key = digest([configuration.case, configuration.role, method])
        if (key, configuration.seed) in taken:  # The same random numbers are no further sample.
            continue
        taken.add((key, configuration.seed))
        leader = leaders.setdefault(key, configuration)
        if leader is not configuration:
            pooled[configuration.id] = leader.id
    return [replace(one, pooled_with=pooled.get(one.id)) for one in listed]


def _limits(listed: list[Configuration]) -> dict[str, tuple[float | None, int | None]]:
    """Of time and of evaluations. A held commitment has those under which it was found."""
    own = {one.id: (one.time_limit, one.evaluations) for one in listed}
    return {one.id: own.get(one.holds or one.id, (None, None)) for one in listed}


def _threads(listed: list[Configuration]) -> dict[str, int]:
    """A held commitment has those with which it was found."""
    own = {one.id: one.threads for one in listed}
    return {one.id: own.get(one.holds or one.id, 1) for one in listed}


def _name_methods_apart(listed: list[Configuration]) -> list[Configuration]:
    """Add to the names of algorithms whose rows read alike, until none do."""
    limits = _limits(listed)
    threads = _threads(listed)
    rolling = {one.id: one.rolling for one in listed}

    def by_code(configuration: Configuration) -> str:
        if configuration.is_recovered:
            return "recovered"
        return f"code {configuration.version[:SHORT_DIGEST]}"

    def by_limit(configuration: Configuration) -> str:
        text = limits_text(*limits[configuration.id])
        return f"limit {text}" if text else "no limit"

    def by_threads(configuration: Configuration) -> str:
        count = threads[configuration.id]
        return "1 thread" if count == 1 else f"{count} threads"

    def by_windows(configuration: Configuration) -> str:
        return rolling_text(rolling.get(configuration.holds or configuration.id))

    def by_identity(configuration: Configuration) -> str:
        return configuration.id[:SHORT_DIGEST]

    for mark in (by_code, by_limit, by_threads, by_windows, by_identity):
        unclear = _algorithms_told_apart_by(mark, listed)
        listed = [_marked(one, mark) if one.algorithm in unclear else one for one in listed]
    return listed


def _marked(configuration: Configuration, mark: _Mark) -> Configuration:
    return replace(configuration, algorithm=f"{configuration.algorithm} [{mark(configuration)}]")


def _algorithms_told_apart_by(mark: _Mark, listed: list[Configuration]) -> set[str]:
    """The names of those that have two rows which read alike, but differ in the mark."""
    marks: dict[_Row, set[str]] = defaultdict(set)
    for configuration in listed:
        if configuration.pooled_with or configuration.role == "reference":
            continue
        # The winner of a search is shown without its parameters.
        method = None if configuration.role == "tuned" else configuration.method
        marks[_Row(configuration.algorithm, configuration.case, method)].add(mark(configuration))
    return {row.algorithm for row, found in marks.items() if len(found) > 1}
