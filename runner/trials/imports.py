"""Finds what a parsed file imports of our own code, in whatever form."""

import ast
import re
from collections import defaultdict
from typing import NamedTuple

from algorithms.interface import EVALUATION_MODULE
from algorithms.source import absolute_name

OUR_PACKAGES = ("algorithms", "runner", "scenarios", "tracking", "uclab")
EVERYTHING = "*"

_DOTTED_NAME = re.compile(r"\w+(\.\w+)+", re.ASCII)


class Import(NamedTuple):
    """A name that is taken from a module. It may be a submodule, or `EVERYTHING`."""

    module: str
    name: str = EVERYTHING


USES_EVALUATE = Import(EVALUATION_MODULE)
"""Code that calls `context.evaluate` depends on that module, though it does not import it."""


class Imports(NamedTuple):
    """What one file takes from our packages."""

    used: set[Import]
    passed_on: dict[str, Import]
    """The names that it imports and never assigns, as a package's `__init__` does."""


def imports_in(tree: ast.AST, module: str | None) -> Imports:
    """Imports count wherever they stand, also inside a function.

    Args:
        tree: The parsed file.
        module: Its name, for relative imports. A user's file has none.
    """
    nodes: dict[type, list] = defaultdict(list)
    for node in ast.walk(tree):
        nodes[type(node)].append(node)

    used: set[Import] = set()
    bound: dict[str, Import] = {}
    for statement in nodes[ast.ImportFrom]:
        origin = "." * statement.level + (statement.module or "")
        if module:
            origin = absolute_name(origin, module)
        for alias in statement.names:
            taken = Import(origin, alias.name)
            used.add(taken)
            bound[alias.asname or alias.name] = taken
    for statement in nodes[ast.Import]:
        for alias in statement.names:
            if _is_ours(alias.name):
                used |= _taken_by(alias, nodes[ast.Name], nodes[ast.Attribute])
    # A module's name in a string is there for `import_module`, as in the registry of algorithms.
    for constant in nodes[ast.Constant]:
        if isinstance(constant.value, str) and _DOTTED_NAME.fullmatch(constant.value):
            used.add(Import(constant.value))
    if any(attribute.attr == "evaluate" for attribute in nodes[ast.Attribute]):
        used.add(USES_EVALUATE)

    assigned = {name.id for name in nodes[ast.Name] if isinstance(name.ctx, ast.Store)}
    return Imports(
        used={taken for taken in used if _is_ours(taken.module)},
        passed_on={
            name: taken
            for name, taken in bound.items()
            if _is_ours(taken.module) and name not in assigned
        },
    )


def _is_ours(module: str) -> bool:
    return module.partition(".")[0] in OUR_PACKAGES


def _taken_by(
    alias: ast.alias, names: list[ast.Name], attributes: list[ast.Attribute]
) -> set[Import]:
    """After `import uclab`, a file takes the names that it writes as `uclab.NAME`.

    If it uses the package in any other way, it may take everything.
    """
    if "." in alias.name:
        return {Import(alias.name)}
    local_name = alias.asname or alias.name
    mentions = [name for name in names if name.id == local_name]
    taken = [
        attribute.attr
        for attribute in attributes
        if isinstance(attribute.value, ast.Name) and attribute.value.id == local_name
    ]
    if len(taken) < len(mentions):
        return {Import(alias.name)}
    return {Import(alias.name, name) for name in taken}
