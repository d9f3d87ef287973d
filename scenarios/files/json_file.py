"""JSON files, plain or gzipped, whatever format they hold."""

import gzip
import json
from pathlib import Path
from typing import Any

from scenarios.errors import InputError
from scenarios.files.sources import read_source
from scenarios.limits import MOST_FILE_BYTES, MOST_TABLE_CELLS, too_large

GZIP_LEVEL = 6
"""The highest level takes several times as long, for a file that is hardly smaller."""


def read_json(path: Path) -> Any:
    """The file's content, in which every number is a float.

    Raises:
        InputError: It cannot be read, is too large, is not JSON, or repeats a key in an object.
    """

    def without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
        found: dict[str, Any] = {}
        for key, value in pairs:
            if key in found:
                raise InputError(
                    f"{path}: the key {key!r} appears twice in one object; rename or remove one"
                )
            found[key] = value
        return found

    text = read_source(path)
    if not is_within_limits(text):
        raise too_large(path)
    try:
        return json.loads(text, object_pairs_hook=without_repeats, parse_int=float)
    except (UnicodeError, RecursionError):
        raise InputError(
            f"{path} is not valid JSON: it is not UTF-8, or is nested too deeply"
        ) from None
    except json.JSONDecodeError as error:
        raise InputError(
            f"{path}, line {error.lineno}, column {error.colno}: not valid JSON ({error.msg})"
        ) from None


def is_within_limits(text: bytes) -> bool:
    """Whether `read_json` would take this much."""
    # Each value follows one of these marks, so they count the values without parsing them.
    value_count = sum(text.count(mark) for mark in (b",", b"[", b"{"))
    return value_count <= MOST_TABLE_CELLS and len(text) <= MOST_FILE_BYTES


def json_text(sections: dict[str, dict[str, Any]]) -> bytes:
    """An object of objects, with a line for each of their members."""
    blocks = []
    for title, members in sections.items():
        lines = ",".join(
            f"\n  {json.dumps(name)}: {json.dumps(member, allow_nan=False)}"
            for name, member in members.items()
        )
        blocks.append(f" {json.dumps(title)}: {{{lines}\n }}")
    return ("{\n" + ",\n".join(blocks) + "\n}\n").encode()


def write_text(path: Path, text: bytes) -> None:
    """A .gz file is gzipped. Raises InputError if it cannot be written."""
    if path.suffix.lower() == ".gz":
        text = gzip.compress(text, GZIP_LEVEL, mtime=0)
    try:
        path.write_bytes(text)
    except OSError as error:
        raise InputError(f"cannot write {path}: {error.strerror}") from None
