"""One manifest for several versions of a study, such as its parts from several machines.

Trials share a row of the summary only if they are samples of one thing: the same case, code,
parameters and time limit. Whatever else would share a name gets what sets it apart, in brackets.
"""

from collections import Counter, defaultdict
from collections.abc import Callable
from dataclasses import replace

from tracking.store.manifest import Configuration, Manifest, digest, family_digest
from tracking.store.versions import Version

SHORT_DIGEST = 6
_Mark = Callable[[Configuration], str]


def unite(versions: list[Version]) -> Manifest:
    """The order of the versions does not matter. The largest gives the study's own keys."""
    parts = _without_covered(versions)
    first = parts[0].manifest
    if len(parts) == 1:
        return first
    families = {}
    by_id: dict[str, Configuration] = {}
    for part in parts:
        for item in part.manifest.configurations:
            family = part.manifest.family_of(item)
            key = None
            if family is not None and family_digest(family) != family_digest(first.family):
                key = family_digest(family)
                families[key] = family
            by_id[item.id] = _widest(by_id.get(item.id), replace(item, family=key))
    union = replace(first, other_families=families, united=[part.name for part in parts])
    listed = _name_cases_apart(list(by_id.values()), union)
    listed = _name_methods_apart(_pool_seeds(listed))
    case_order = {name: k for k, name in enumerate(dict.fromkeys(item.case for item in listed))}
    return replace(union, configurations=sorted(listed, key=lambda item: case_order[item.case]))


def _without_covered(versions: list[Version]) -> list[Version]:
    def precedence(version: Version) -> tuple:
        manifest = version.manifest
        recovered = any(item.is_recovered for item in manifest.configurations)
        return recovered, -manifest.size, -len(manifest.configurations), version.name

    if len(versions) == 1:
        return versions
    kept: list[Version] = []
    for version in sorted(versions, key=precedence):
        if not any(other.manifest.covers(version.manifest) for other in kept):
            kept.append(version)
    return kept


def _widest(known: Configuration | None, item: Configuration) -> Configuration:
    """One configuration as two versions have it."""
    if known is None:
        return item
    # The points of a search are left out of comparisons, so any other role says more.
    says_more = known.role == "search" and item.role != "search" and not item.is_recovered
    leading = item if says_more else known
    return replace(
        leading,
        trials=max(known.trials, item.trials),
        scenarios=max(known.scenarios, item.scenarios),
        published=item.published if known.published is None else known.published,
        known_bound=item.known_bound if known.known_bound is None else known.known_bound,
        problem=known.problem or item.problem,
    )


def _name_cases_apart(listed: list[Configuration], union: Manifest) -> list[Configuration]:
    """Costs are compared under a case's name, so one name must mean one set of data."""

    def data(item: Configuration) -> tuple:
        return item.case_id, item.family, item.role == "held"

    def seed(item: Configuration) -> int | None:
        return (union.family_of(item) or {}).get("seed")

    meanings: dict[str, dict[tuple, int | None]] = defaultdict(dict)
    for item in listed:
        meanings[item.case][data(item)] = seed(item)

    def name(item: Configuration) -> str:
        seeds = list(meanings[item.case].values())
        if len(seeds) == 1:
            return item.case
        if None not in seeds and len(set(seeds)) == len(seeds):
            return f"{item.case} [seed {seed(item)}]"
        return f"{item.case} [data {digest(data(item))[:SHORT_DIGEST]}]"

    return [replace(item, case=name(item)) for item in listed]


def _pool_seeds(listed: list[Configuration]) -> list[Configuration]:
    """Configurations that differ only in their seed join the row of the lowest seed."""
    limits = _time_limits(listed)
    leaders: dict[str, Configuration] = {}
    taken: set[tuple[str, int]] = set()
    pooled = {}
    for item in sorted(listed, key=lambda item: item.seed):
        if item.is_recovered or item.role == "reference":
            continue
        method = [item.code, item.version, item.settings, limits[item.id]]
        key = digest([item.case, item.role, method])
        if (key, item.seed) in taken:  # The same random numbers are no further sample.
            continue
        taken.add((key, item.seed))
        if (leader := leaders.setdefault(key, item)) is not item:
            pooled[item.id] = leader.id
    return [replace(item, pooled_with=pooled.get(item.id)) for item in listed]


def _time_limits(listed: list[Configuration]) -> dict[str, float | None]:
    """A held commitment has the limit under which it was found."""
    own = {item.id: item.time_limit for item in listed}
    return {item.id: own.get(item.holds or item.id) for item in listed}


def _name_methods_apart(listed: list[Configuration]) -> list[Configuration]:
    limits = _time_limits(listed)

    def by_code(item: Configuration) -> str:
        return "recovered" if item.is_recovered else f"code {item.version[:SHORT_DIGEST]}"

    def by_limit(item: Configuration) -> str:
        return "no limit" if limits[item.id] is None else f"limit {limits[item.id]:g} s"

    def by_identity(item: Configuration) -> str:
        return item.id[:SHORT_DIGEST]

    for mark in (by_code, by_limit, by_identity):
        unclear = _algorithms_told_apart_by(mark, listed)
        listed = [_marked(item, mark) if item.algorithm in unclear else item for item in listed]
    return listed


def _marked(item: Configuration, mark: _Mark) -> Configuration:
    return replace(item, algorithm=f"{item.algorithm} [{mark(item)}]")


def _algorithms_told_apart_by(mark: _Mark, listed: list[Configuration]) -> set[str]:
    """The names of those that have two rows which read alike, but differ in the mark."""
    # The winner of a search is shown without its parameters.
    marked = {
        (item.algorithm, item.case, item.role == "tuned" or item.params_text, mark(item))
        for item in listed
        if not item.pooled_with and item.role != "reference"
    }
    counts = Counter(row[:-1] for row in marked)
    return {algorithm for (algorithm, _, _), count in counts.items() if count > 1}
