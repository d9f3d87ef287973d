"""Writes reference.md from the signatures and docstrings of the names that `uclab` exports.

Types are quoted from the source, since each version of Python prints annotations in its own way.
"""

import ast
import enum
import inspect
import re
import textwrap
from collections.abc import Iterator
from functools import cached_property
from pathlib import Path
from types import FunctionType
from typing import Any, NamedTuple

import uclab

PAGE = Path(__file__).with_name("reference.md")

TOPICS = {
    "Solving": "solve Result replay TrainedModel",
    "Studies": "run_study Results",
    "Cases": "load_case export_case Case Unit Restriction Feature InputError",
    "Grids": "Network Bus Line Interface Links Link Storage StorageUnit ProfiledUnits ProfiledUnit "
    "Bids Bid NamedReserves NamedReserve Shedding Variations Variation to_pypsa",
    "Checking a schedule": "validate Schedule Verdict Violation Rule",
    "Your own algorithm": "algorithm Params Context Scores Solution Parts NoSchedule complete",
}
"""The order of the page. A name that is not listed here goes under a last heading."""
PRIVATE = {"Case.all_components", "Case.varied_units", "Context.ledger"}
"""They have no underscore because other modules of ours use them, but nothing is promised."""

OPENING = """\
# API reference

This page lists every name that `import uclab` gives. The [guide](api.md) shows how they work
together. A default that is shown as `...` is empty or zero. `make docs` writes the page from the
docstrings, so make any change there.
"""
LINE_LENGTH = 100

_SECTION = re.compile(r"^(Args|Attributes|Returns|Raises):((?:\n+ {4}.*)*)", re.MULTILINE)
_ENTRY = re.compile(r"^\*{0,2}([\w.]+): (.*(?:\n {4}.*)*)", re.MULTILINE)


class Docstring(NamedTuple):
    """One in Google's style."""

    text: str
    sections: dict[str, str]

    @classmethod
    def of(cls, value: Any) -> "Docstring":
        whole = inspect.cleandoc(value.__doc__ or "")
        sections = {name: textwrap.dedent(body) for name, body in _SECTION.findall(whole)}
        return cls(_SECTION.sub("", whole).strip(), sections)

    def entries(self, section: str) -> dict[str, str]:
        found = _ENTRY.findall(self.sections.get(section, ""))
        return {name: " ".join(meaning.split()) for name, meaning in found}


def reference() -> str:
    """The whole page."""
    topics = {title: names.split() for title, names in TOPICS.items()}
    listed = {name for names in topics.values() for name in names}
    if others := [name for name in uclab.__all__ if name not in listed]:
        topics["Other names"] = others
    contents = [
        [title, ", ".join(f"[`{name}`](#{name.lower()})" for name in names)]
        for title, names in topics.items()
    ]
    blocks = [OPENING.strip(), _table(["Topic", "Names"], contents)]
    for title, names in topics.items():
        blocks.append(f"## {title}")
        for name in names:
            blocks += _entry(f"### {name}", f"uclab.{name}", getattr(uclab, name))
    return "\n\n".join(filter(None, blocks)) + "\n"


def members_of(cls: type, kinds: Any) -> dict[str, Any]:
    """The public members of these kinds. Those of a grid's classes are only for the validator."""
    if cls.__name__ in TOPICS["Grids"].split():
        return {}
    return {
        name: member
        for name, member in vars(cls).items()
        if isinstance(member, kinds)
        and not name.startswith("_")
        and f"{cls.__name__}.{name}" not in PRIVATE
    }


def methods_of(value: Any) -> dict[str, Any]:
    return members_of(value, FunctionType) if inspect.isclass(value) else {}


def parameters_of(value: Any) -> list[inspect.Parameter]:
    """Without `self`. A class has none unless its constructor is ours."""
    if inspect.isclass(value):
        is_ours = "__init__" in vars(value) or hasattr(value, "_fields")
        if not is_ours or issubclass(value, enum.Enum):
            return []
    return [each for each in inspect.signature(value).parameters.values() if each.name != "self"]


def meanings_of(value: Any) -> dict[str, str]:
    """What the docstring says of each argument. A dataclass's arguments are its attributes."""
    docstring = Docstring.of(value)
    return docstring.entries("Attributes") | docstring.entries("Args")


def _entry(heading: str, call: str, value: Any) -> Iterator[str]:
    docstring = Docstring.of(value)
    parameters = parameters_of(value)
    types = _types_in(value)
    meanings = meanings_of(value)
    yield heading
    if parameters or inspect.isfunction(value):
        # As Python, the formatter would rewrite it and the manual's tests would run it.
        yield f"```text\n{_signature(call, parameters)}\n```"
    yield docstring.text
    rows = [
        [f"`{each.name}`", types[each.name], meanings.get(each.name, "")] for each in parameters
    ]
    is_record = "Args" not in docstring.sections
    yield _table(["Argument and attribute" if is_record else "Argument", "Type", "Meaning"], rows)
    if returns := docstring.sections.get("Returns"):
        yield f"**Returns** {types['return']}. {' '.join(returns.split())}"
    for error, cause in docstring.entries("Raises").items():
        yield f"**Raises** `{error}`: {cause}"
    if inspect.isclass(value):
        yield _members_table(value) if issubclass(value, enum.Enum) else ""
        yield _attributes_table(value, {each.name for each in parameters if is_record})
    for name, method in methods_of(value).items():
        title = f"{value.__name__}.{name}"
        yield from _entry(f"#### {title}", title, method)


def _members_table(enumeration: Any) -> str:
    meanings = meanings_of(enumeration)
    rows = [
        [f"`{each.name}`", f'"{each.value}"', meanings.get(each.name, "")] for each in enumeration
    ]
    width = 3 if meanings else 2
    return _table(["Member", "Value", "Meaning"][:width], [row[:width] for row in rows])


def _attributes_table(cls: Any, shown: set[str]) -> str:
    """Its properties, and those of its attributes that are not `shown` as arguments already."""
    attributes = {} if issubclass(cls, enum.Enum) else Docstring.of(cls).entries("Attributes")
    rows = [
        [f"`{name}`", meaning]
        for name, meaning in attributes.items()
        if name not in shown and f"{cls.__name__}.{name}" not in PRIVATE
    ]
    for name, member in members_of(cls, property | cached_property).items():
        rows.append([f"`{name}`", " ".join(member.__doc__.split())])
    return _table(["Attribute", "Meaning"], rows)


def _types_in(value: Any) -> dict[str, str]:
    """The annotation of each argument, field and `return`, as the source spells it."""
    (definition,) = ast.parse(textwrap.dedent(inspect.getsource(value))).body
    annotations = {}
    if isinstance(definition, ast.ClassDef):
        for node in definition.body:
            if isinstance(node, ast.AnnAssign):
                annotations[ast.unparse(node.target)] = node.annotation
            elif isinstance(node, ast.FunctionDef) and node.name == "__init__":
                definition = node
    if isinstance(definition, ast.FunctionDef):
        arguments = [node for node in ast.walk(definition.args) if isinstance(node, ast.arg)]
        annotations |= {each.arg: each.annotation for each in arguments}
        annotations["return"] = definition.returns
    return {name: f"`{_spelt(node)}`" for name, node in annotations.items() if node}


def _spelt(annotation: ast.expr) -> str:
    """Without the quotes of a forward reference, and without an alias that only we know."""
    text = ast.unparse(annotation).replace("'", "")
    return re.sub(r"\bVarying\b", "float | np.ndarray", text)


def _signature(call: str, parameters: list[inspect.Parameter]) -> str:
    words = []
    for parameter in parameters:
        if parameter.kind is parameter.KEYWORD_ONLY and "*" not in words:
            words.append("*")
        stars = "**" if parameter.kind is parameter.VAR_KEYWORD else ""
        words.append(stars + parameter.name + _default(parameter))
        if parameter.kind is parameter.POSITIONAL_ONLY:
            words.append("/")
    line = f"{call}({', '.join(words)})"
    return textwrap.fill(line, LINE_LENGTH, subsequent_indent="    ", break_on_hyphens=False)


def _default(parameter: inspect.Parameter) -> str:
    default = parameter.default
    if default is parameter.empty:
        return ""
    if isinstance(default, str):
        return f'="{default}"'
    if isinstance(default, int | float | tuple | None):
        return f"={default!r}"
    return f"={getattr(default, '__name__', '...')}"


def _table(header: list[str], rows: list[list[str]]) -> str:
    lines = [header, ["---"] * len(header), *rows] if rows else []
    return "\n".join(
        "| " + " | ".join(cell.replace("|", r"\|") for cell in line) + " |" for line in lines
    )


if __name__ == "__main__":
    PAGE.write_text(reference(), encoding="utf-8")
