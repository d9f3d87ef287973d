"""Reads YAML into plain values, and remembers the line of each.

Scalars follow YAML 1.2, where PyYAML follows 1.1: `1e-4` is a number, and `007` and `no` are text.
"""

import re
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import yaml

from scenarios.errors import InputError

MOST_BYTES = 1 << 20
MOST_DEPTH = 20
MOST_VALUES = 200_000
"""After aliases are expanded."""

Place = tuple[str | int, ...]
"""The keys and list indices that lead to a value."""

_MERGE_KEY = "<<"
_WORDS = {"": None, "~": None, "null": None, "true": True, "false": False}
_INTEGER = re.compile(r"[-+]?(0|[1-9](_?[0-9]){0,30})")
_FLOAT = re.compile(r"[-+]?((0|[1-9][0-9]*)(\.[0-9]*)?|\.[0-9]+)([eE][-+]?[0-9]+)?")


class YamlFile:
    """A file's `content`. One that is too large or too deep is refused before it is built."""

    def __init__(self, path: Path) -> None:
        self.path = path
        self._lines: dict[Place, int] = {}
        self._values = 0
        try:
            with path.open("rb") as file:
                content = file.read(MOST_BYTES + 1)
            if len(content) > MOST_BYTES:
                raise InputError(
                    f"{path} is larger than {MOST_BYTES >> 20} MB; "
                    "it should name its data, not hold it"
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
        for length in range(len(place), 0, -1):
            if line := self._lines.get(tuple(place[:length])):
                return f"{self.path}, line {line}"
        return str(self.path)

    def _check_depth(self, content: bytes) -> None:
        """Done before composing, which recurses, where parsing is a loop."""
        depth = 0
        for event in yaml.parse(content, yaml.SafeLoader):
            if isinstance(event, yaml.CollectionStartEvent):
                depth += 1
            elif isinstance(event, yaml.CollectionEndEvent):
                depth -= 1
            if depth > MOST_DEPTH:
                raise InputError(f"{self.path} is nested more than {MOST_DEPTH} deep; flatten it")

    def _value(self, node: yaml.Node, place: Place) -> Any:
        self._values += 1
        if self._values > MOST_VALUES or len(place) > MOST_DEPTH:
            raise InputError(
                f"{self.path} expands to over {MOST_VALUES:,} values or {MOST_DEPTH} levels; "
                "use fewer aliases"
            )
        self._lines.setdefault(place, node.start_mark.line + 1)
        if isinstance(node, yaml.SequenceNode):
            return [self._value(child, (*place, index)) for index, child in enumerate(node.value)]
        if isinstance(node, yaml.MappingNode):
            return self._mapping(node, place)
        if isinstance(node, yaml.ScalarNode) and not node.style:
            return _scalar(node.value)
        return node.value  # Quoted or block text stays text.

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
            if key.value == _MERGE_KEY and isinstance(content, dict):
                merged |= content
            else:
                own[key.value] = content
        return merged | own


def _scalar(text: str) -> Any:
    """The value of unquoted text."""
    if text.lower() in _WORDS:
        return _WORDS[text.lower()]
    if _INTEGER.fullmatch(text):
        return int(text)
    if _FLOAT.fullmatch(text):
        return float(text)
    return text


def parse_value(text: str) -> Any:
    """A value typed on the command line, read as it would be in a study."""
    return _scalar(text.strip())
