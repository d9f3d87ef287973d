"""Keeps a study's lines in an experiment's description, which users and colleagues write in too.

The lines are followed by a marker: a comment, which the UI does not show, with a digest of each.
A line above the marker with one of those digests is the study's. Any other is a user's, and stays.
"""

import re
from typing import NamedTuple

from tracking.store.manifest import digest

LINE_DIGEST_LENGTH = 6
MARKER_OPENING = "<!-- uclab-findings "
_MARKER = re.compile(rf"{MARKER_OPENING}(?P<key>\S+) (?P<state>\w+)(?P<lines>( \w+)*) -->")


class _Parts(NamedTuple):
    """A description without one study's lines, split at the place where they belong."""

    before: str
    after: str


def state_in(description: str, key: str) -> str | None:
    """What the lines of the study with this key were made from, if it has any."""
    marker = _marker_of(description, key)
    return marker["state"] if marker else None


def with_lines(description: str, key: str, state: str, lines: list[str]) -> str:
    """The description with these lines, a paragraph each, in place of the study's earlier ones."""
    marker = f"{MARKER_OPENING}{' '.join([key, state, *map(_digest_of, lines)])} -->"
    before, after = _parts(description, key, lines)
    return _joined(before, *lines, marker, after)


def without_lines(description: str, key: str) -> str:
    """The description with nothing left of the study with this key."""
    if not _marker_of(description, key):
        return description
    return _joined(*_parts(description, key, new_lines=[]))


def _parts(description: str, key: str, new_lines: list[str]) -> _Parts:
    """If the marker was deleted, lines that equal the new ones are still known to be ours."""
    marker = _marker_of(description, key)
    digests = {*map(_digest_of, new_lines), *(marker["lines"].split() if marker else ())}
    end, resumption = marker.span() if marker else (len(description), len(description))
    # A colleague's lines may equal ours, and lie above the colleague's own marker.
    start = max((other.end() for other in _MARKER.finditer(description, 0, end)), default=0)

    above = description[:start]
    below = ""
    has_met_ours = False
    follows_ours = False
    for line in description[start:end].splitlines(keepends=True):
        if _digest_of(line) in digests:
            has_met_ours = follows_ours = True
        elif line.strip() or not follows_ours:  # The blank line after one of ours goes with it.
            follows_ours = False
            if has_met_ours:
                below += line
            else:
                above += line
    return _Parts(above, _joined(below, description[resumption:]))


def _marker_of(description: str, key: str) -> re.Match[str] | None:
    return next((found for found in _MARKER.finditer(description) if found["key"] == key), None)


def _digest_of(line: str) -> str:
    return digest(line.strip())[:LINE_DIGEST_LENGTH]


def _joined(*paragraphs: str) -> str:
    return "\n\n".join(text.strip("\r\n") for text in paragraphs if text.strip())
