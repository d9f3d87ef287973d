"""Brings what an earlier format stored up to today's, in memory. Reading changes no file.

To change the format:

1. Raise `FORMAT_VERSION`, and add a module here whose `upgrade_manifest` turns a manifest of the
   old format into one of the next. List it in `_UPGRADES`.
2. Store a small study of the new format as `tests/tracking/format-N`, and never rewrite it.

A new column of the log, or a new field of the manifest that has a default, needs no upgrade.
"""

from collections.abc import Callable
from pathlib import Path
from typing import Any

from tracking.store.manifest import FORMAT_VERSION
from tracking.store.migrations import format_1

_UPGRADES: dict[int, Callable[[dict[str, Any], Path], dict[str, Any]]] = {
    1: format_1.upgrade_manifest,
}
"""For each earlier format, the step to the next."""


def upgrade_manifest(content: dict[str, Any], folder: Path) -> dict[str, Any]:
    """A manifest's parsed JSON as today's format would have it. `folder` is its study's."""
    for old_format in range(content["format"], FORMAT_VERSION):
        content = _UPGRADES[old_format](content, folder) | {"format": old_format + 1}
    return content
