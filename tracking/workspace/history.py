"""A study's versions in order, each with its trials and with what it changed.

Runs note the order in which they replace versions. Those that came by a merge or from format 1 go
before these, by their newest trials.
"""

import json
from collections.abc import Iterator
from pathlib import Path
from typing import Any, NamedTuple

from scenarios import InputError
from tracking.store.manifest import Manifest
from tracking.store.versions import Version, earlier_versions, order_of_replaced, versions_shown
from tracking.workspace.tally import Tally, skim_log, tally

SHORT_VERSION = 8
"""So much of a version's name is printed."""
LONGEST_VALUE = 20
_STUDY_DEFAULTS = {"threads": 1}
"""A manifest leaves these keys out while they have these values."""


class StoredVersion(NamedTuple):
    """One version of a study."""

    name: str
    is_current: bool
    """A merged study has several such versions, and shows their union."""
    tally: Tally
    changes: list[str]
    """What sets it apart from the version before it."""


def history(folder: Path) -> list[StoredVersion]:
    """The versions that can be read, from the oldest to the current."""
    log, unreadable = skim_log(folder)
    if unreadable:
        raise InputError(
            f"{unreadable[0]} cannot be read. Restore it, or delete it and run the study again"
        )
    current = {version.name: version for version in versions_shown(folder)}
    versions = {version.name: version for version in earlier_versions(folder)} | current
    tallies = {name: tally(log, version.manifest) for name, version in versions.items()}

    places = {name: place for place, name in enumerate(order_of_replaced(folder))}

    def age(version: Version) -> tuple[bool, int, float, float]:
        last_run = tallies[version.name].last_run
        is_current = version.name in current
        archived = version.path.stat().st_mtime if version.path and not is_current else 0.0
        place = -1 if is_current else places.get(version.name, -1)
        return is_current, place, last_run.timestamp() if last_run else 0.0, archived

    found = []
    before: Manifest | None = None
    for version in sorted(versions.values(), key=age):
        changes = list(_changes(before, version.manifest)) if before else []
        is_current = version.name in current
        found.append(StoredVersion(version.name, is_current, tallies[version.name], changes))
        before = version.manifest
    return found


def previous_version(folder: Path) -> str:
    """The name of the last version before those that the folder shows."""
    earlier = [version for version in history(folder) if not version.is_current]
    if not earlier:
        raise InputError(
            f"{folder} has no earlier version. Name a second study, "
            "or change this study's file and run it again"
        )
    return earlier[-1].name


def _changes(before: Manifest, after: Manifest) -> Iterator[str]:
    """The keys of the study that changed, and what changed without any key showing it."""
    old = _STUDY_DEFAULTS | _keys_set(before.study)
    new = _STUDY_DEFAULTS | _keys_set(after.study)
    yield from changed_keys(old, new)

    old_code = {one.code: one.version for one in before.configurations}
    if any(old_code.get(one.code, one.version) != one.version for one in after.configurations):
        yield "code"
    old_data = {one.case: one.case_id for one in before.configurations}
    if any(old_data.get(one.case, one.case_id) != one.case_id for one in after.configurations):
        yield "the cases' data"
    if before.packages != after.packages:
        yield "packages"


def _keys_set(value: Any) -> Any:
    """Without the keys that are empty or off, which an earlier release may not have known."""
    if isinstance(value, list):
        return [_keys_set(entry) for entry in value]
    if not isinstance(value, dict):
        return value
    return {
        key: held if key == "params" else _keys_set(held)
        for key, held in value.items()
        if held is not False and held not in (None, "", [], {})
    }


def changed_keys(old: dict[str, Any], new: dict[str, Any], prefix: str = "") -> Iterator[str]:
    """Such as "trials 5 → 10" or "scenarios.draws 30 → 40"."""
    for key in old | new:
        before = old.get(key)
        after = new.get(key)
        if isinstance(before, dict) and isinstance(after, dict):
            yield from changed_keys(before, after, f"{prefix}{key}.")
        elif before != after:
            yield _change_text(prefix + key, before, after)


def _change_text(name: str, old: Any, new: Any) -> str:
    """The name alone, where the values are too long to show."""
    texts = [_value_text(value) for value in (old, new)]
    is_nested = any(isinstance(value, dict) for value in (old, new))
    if is_nested or max(map(len, texts)) > LONGEST_VALUE:
        return name
    return f"{name} {texts[0]} → {texts[1]}"


def _value_text(value: Any) -> str:
    if value is None:
        return "none"
    return value if isinstance(value, str) else json.dumps(value).removesuffix(".0")
