"""A digest of what Python code says, without its comments, docstrings and layout.

It is the same under Python 3.11 to 3.14, which `ast.dump` is not: later versions give nodes more
fields, print empty ones differently, and cut the text of an f-string in other places.
"""

import ast
import hashlib
from collections.abc import Iterator

# These record how the code was written, or follow from where a node stands.
_IGNORED_FIELDS = {"ctx", "kind", "simple", "type_comment", "type_ignores"}


def code_digest(tree: ast.AST) -> str:
    """The SHA-256 of a parsed file's normal form, in hexadecimal."""
    return hashlib.sha256("\n".join(_words(tree)).encode()).hexdigest()


def _words(tree: ast.AST) -> Iterator[str]:
    """The tree, parents first. Each word says what follows it, so no two trees read the same.

    It keeps a stack of its own, because a long sum is a tree too deep for recursion.
    """
    pending: list[object] = [tree]
    while pending:
        node = pending.pop()
        if isinstance(node, ast.JoinedStr):
            node = _plain_f_string(node)
        if isinstance(node, ast.Constant):
            yield f"constant {_literal(node.value)}"
        elif isinstance(node, ast.AST):
            fields = _fields(node)
            yield f"{type(node).__name__}({' '.join(fields)})"
            pending += reversed(fields.values())
        elif isinstance(node, list):
            yield f"list of {len(node)}"
            pending += reversed(node)
        else:
            yield _literal(node)


def _fields(node: ast.AST) -> dict[str, object]:
    """Those that say something. A field that a later Python adds is empty in older code."""
    fields: dict[str, object] = {}
    for name in sorted(node._fields):
        value = getattr(node, name, None)
        if isinstance(value, list):
            value = [child for child in value if not _does_nothing(child)] or None
        if value is not None and name not in _IGNORED_FIELDS:
            fields[name] = value
    return fields


def _does_nothing(node: object) -> bool:
    """Whether it is a docstring, or the `pass` or `...` that may stand in for one."""
    if isinstance(node, ast.Expr):
        return isinstance(node.value, ast.Constant)
    return isinstance(node, ast.Pass)


def _plain_f_string(node: ast.JoinedStr) -> ast.expr:
    """With neighbouring texts joined and empty ones dropped. Without a field, it is a string."""
    parts: list[ast.expr] = []
    text = ""
    for part in node.values:
        if isinstance(part, ast.Constant):
            text += str(part.value)
            continue
        if text:
            parts.append(ast.Constant(text))
        parts.append(part)
        text = ""
    if not parts:
        return ast.Constant(text)
    if text:
        parts.append(ast.Constant(text))
    return ast.JoinedStr(parts)


def _literal(value: object) -> str:
    """`repr` would depend on Python's Unicode tables, and refuses a very long integer."""
    return hex(value) if type(value) is int else ascii(value)
