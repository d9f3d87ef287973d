"""Reads YAML into plain values, and remembers the line of each.

Scalars follow YAML 1.2, where PyYAML follows 1.1: `1e-4` is a number, and `007` and `no` are text.
"""

import re
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import yaml

from scenarios import InputError

MOST_BYTES = 1 << 20
MOST_DEPTH = 20
MOST_VALUES = 200_000
"""After aliases are expanded."""

Place = tuple[str | int, ...]


class YamlFile:
    def __init__(self, path: Path) -> None:
        self.path = path
        self._lines: dict[Place, int] = {}
        self._values = 0
        try:
            with path.open("rb") as file:
                content = file.read(MOST_BYTES + 1)
            if len(content) > MOST_BYTES:
                raise InputError(
                    f"{path} is larger than {MOST_BYTES >> 20} MB; a study should name its data, not hold it"
                )
            self._check_depth(content)
            root = yaml.compose(content, yaml.SafeLoader)
        except OSError as error:
            raise InputError(f"cannot read {path}: {error.strerror}") from None
        except yaml.MarkedYAMLError as error:
            line = error.problem_mark.line + 1 if error.problem_mark else 1
            raise InputError(f"{path}, line {line}: not valid YAML: {error.problem}") from None
        except yaml.YAMLError:
            raise InputError(f"{path} is not text that YAML can read; save it as UTF-8") from None
        self.content = self._value(root, ()) if root else None

    def where(self, place: Sequence[str | int]) -> str:
        """The file and line of a value, or of the nearest one around it."""
        known = (self._lines.get(tuple(place[:length])) for length in range(len(place), 0, -1))
        line = next(filter(None, known), None)
        return f"{self.path}, line {line}" if line else str(self.path)

    def _check_depth(self, content: bytes) -> None:
        depth = 0
        for event in yaml.parse(
            content, yaml.SafeLoader
        ):  # Parsing is a loop, but composing recurses.
            depth += isinstance(event, yaml.CollectionStartEvent) - isinstance(
                event, yaml.CollectionEndEvent
            )
            if depth > MOST_DEPTH:
                raise InputError(f"{self.path} is nested more than {MOST_DEPTH} deep; flatten it")

    def _value(self, node: yaml.Node, place: Place) -> Any:
        self._values += 1
        if self._values > MOST_VALUES or len(place) > MOST_DEPTH:
            raise InputError(
                f"{self.path} expands to over {MOST_VALUES:,} values or {MOST_DEPTH} levels; use fewer aliases"
            )
        self._lines.setdefault(place, node.start_mark.line + 1)
        if isinstance(node, yaml.SequenceNode):
            return [self._value(item, (*place, k)) for k, item in enumerate(node.value)]
        if isinstance(node, yaml.MappingNode):
            return self._mapping(node, place)
        return (
            _scalar(node.value)
            if isinstance(node, yaml.ScalarNode) and not node.style
            else node.value
        )

    def _mapping(self, node: yaml.MappingNode, place: Place) -> dict[str, Any]:
        merged: dict[str, Any] = {}
        own: dict[str, Any] = {}
        for key, value in node.value:
            line = key.start_mark.line + 1
            if not isinstance(key, yaml.ScalarNode):
                raise InputError(f"{self.path}, line {line}: a key must be a plain name")
            if key.value in own:
                raise InputError(
                    f"{self.path}, line {line}: the key {key.value!r} appears twice; keep one"
                )
            self._lines[(*place, key.value)] = line
            content = self._value(value, (*place, key.value))
            if key.value == "<<" and isinstance(content, dict):
                merged |= content
            else:
                own[key.value] = content
        return merged | own


def _scalar(text: str) -> Any:
    if text.lower() in ("", "~", "null", "true", "false"):
        return {"true": True, "false": False}.get(text.lower())
    if re.fullmatch(r"[-+]?(0|[1-9](_?[0-9]){0,30})", text):
        return int(text)
    if re.fullmatch(r"[-+]?((0|[1-9][0-9]*)(\.[0-9]*)?|\.[0-9]+)([eE][-+]?[0-9]+)?", text):
        return float(text)
    return text


def parse_value(text: str) -> Any:
    """A value typed on the command line, read as it would be in a study."""
    return _scalar(text.strip())
