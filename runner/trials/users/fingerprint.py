"""A digest of a live function: its code, and every value of the user's that it reaches.

It is the same in another process, after a notebook's restart, and after an edit of comments or
docstrings. It reads bytecode, so another version of Python gives another.
"""

import copyreg
import dis
import hashlib
import inspect
import types
from collections.abc import Iterable, Iterator, Mapping
from enum import Enum
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np
from pydantic import BaseModel

from runner.trials.imports import OUR_PACKAGES, USES_EVALUATE, Import
from runner.trials.users.gathering import data_named
from runner.trials.users.origins import is_users

_PLAIN = (type(None), bool, int, float, complex, str, bytes, range, type(Ellipsis))
_HOLDERS_OF_FUNCTIONS = (types.FunctionType, staticmethod, classmethod, property, cached_property)
_PICKLE_PROTOCOL = 4
_NUMPYS_OWN_GENERATOR = np.random.random.__self__  # type: ignore[attr-defined]
"""It is seeded anew in each process, and every distribution of scipy's refers to it."""


class Fingerprint:
    """Walks from a function through all that it uses.

    Attributes:
        digest: In hexadecimal.
        ours: What it takes from uclab.
        users_modules: The user's modules whose contents it uses.
        imported_later: The top-level names that it imports only when it runs.
    """

    def __init__(self, function: object) -> None:
        self.ours: set[Import] = set()
        self.users_modules: set[str] = set()
        self.imported_later: set[str] = set()
        self._open: list[int] = []
        self._done: dict[int, tuple[object, str]] = {}
        """It holds each object too, so that no other can get its id."""
        self.digest = self._of(function)

    def _of(self, value: object) -> str:
        if type(value) in _PLAIN:
            return repr(value)
        if id(value) in self._open:
            return f"cycle {len(self._open) - self._open.index(id(value))}"
        if id(value) not in self._done:
            self._open.append(id(value))
            parts = [self._of(part) for part in self._parts(value)]
            self._open.pop()
            if isinstance(value, set | frozenset):
                parts.sort()
            text = repr([type(value).__name__, parts])
            self._done[id(value)] = value, hashlib.sha256(text.encode()).hexdigest()
        return self._done[id(value)][1]

    def _parts(self, value: Any) -> Iterable[object]:
        """What makes the value what it is."""
        if type(value) in (list, tuple, set, frozenset):
            return value
        if type(value) in (dict, types.MappingProxyType):
            return list(value.items())
        if isinstance(value, np.ndarray) and not value.dtype.hasobject:
            return [str(value.dtype), value.shape, hashlib.sha256(value.tobytes()).hexdigest()]
        if isinstance(value, types.CodeType):
            return self._code_parts(value)
        if isinstance(value, types.ModuleType):
            return self._module_parts(value)
        if isinstance(value, type | types.FunctionType | types.BuiltinFunctionType):
            return self._definition_parts(value)
        if isinstance(value, property):
            return [value.fget, value.fset]
        if isinstance(value, cached_property):
            return [value.func]
        if value is _NUMPYS_OWN_GENERATOR:
            return []
        if isinstance(value, Enum):
            return [type(value).__name__, value.value]
        # numba's and functools' wrappers hold caches and random names besides their function.
        if wrapped := inspect.getattr_static(value, "__wrapped__", None):
            return [value.__wrapped__ if callable(value) else wrapped, _options_of(value)]
        return self._state_of(value)

    def _module_parts(self, module: types.ModuleType) -> list[object]:
        if not is_users(module.__name__):
            self._note_if_ours(Import(module.__name__))
            return [module.__name__]
        self.users_modules.add(module.__name__)
        return [item for item in vars(module).items() if not item[0].startswith("__")]

    def _definition_parts(self, definition: Any) -> list[object]:
        module = definition.__module__
        if isinstance(definition, types.BuiltinFunctionType):
            owner = definition.__self__
            is_free = isinstance(owner, types.ModuleType)
            return [module, definition.__qualname__, None if is_free else owner]
        if is_users(module):
            self.users_modules.add(module)
        elif "<locals>" not in definition.__qualname__:
            self._note_if_ours(Import(module))
            return [module, definition.__qualname__]
        if isinstance(definition, type):
            return _class_parts(definition)

        code = definition.__code__
        namespace = definition.__globals__
        used = [(name, namespace[name]) for name in _globals_of(code) if name in namespace]
        cells = [_content_of(cell) for cell in definition.__closure__ or ()]
        defaults = [definition.__defaults__, definition.__kwdefaults__]
        data = _data_beside(namespace.get("__file__"), code) if "__file__" in dict(used) else []
        return [code, defaults, cells, used, vars(definition), data]

    def _code_parts(self, code: types.CodeType) -> list[object]:
        arguments = code.co_varnames[: code.co_argcount + code.co_kwonlyargcount]
        parts: list[object] = [arguments]
        for step in dis.get_instructions(code):
            if step.opname == "IMPORT_NAME":
                self.imported_later.add(step.argval.partition(".")[0])
                self._note_if_ours(Import(step.argval))
            if step.opname != "NOP":
                parts += [step.opname, step.argval]
        if "evaluate" in code.co_names:
            self.ours.add(USES_EVALUATE)
        return parts

    def _state_of(self, value: Any) -> list[object]:
        """What a pickle would keep of any other object."""
        reduce = copyreg.dispatch_table.get(type(value))
        try:
            reduced = reduce(value) if reduce else value.__reduce_ex__(_PICKLE_PROTOCOL)
        except Exception:  # Such as a stream. Whether it can travel is for cloudpickle to say.
            return [type(value)]
        if isinstance(reduced, str):
            return [type(value), reduced]
        return [list(part) if isinstance(part, Iterator) else part for part in reduced]

    def _note_if_ours(self, taken: Import) -> None:
        if taken.module.partition(".")[0] in OUR_PACKAGES:
            self.ours.add(taken)


def _class_parts(cls: type) -> list[object]:
    """Its bases, methods and constants, without what Python and pydantic derive from them."""
    members = [
        (name, member)
        for name, member in sorted(vars(cls).items())
        if isinstance(member, _HOLDERS_OF_FUNCTIONS) or not name.startswith(("__", "_abc_"))
    ]
    fields: list[object] = []
    if issubclass(cls, BaseModel):
        for name, field in cls.model_fields.items():
            fields += [name, field.annotation, field.default, field.metadata]
    return [cls.__name__, cls.__bases__, members, fields]


def _data_beside(script: Any, code: types.CodeType) -> list[bytes]:
    """The files beside a script that its function names. It reads them where they are."""
    texts = sorted(constant for constant in code.co_consts if isinstance(constant, str))
    return [path.read_bytes() for text in texts for path in data_named(text, Path(script).parent)]


def _options_of(wrapper: object) -> Mapping[str, object]:
    """numba's, such as fastmath."""
    return getattr(wrapper, "targetoptions", {})


def _globals_of(code: types.CodeType) -> list[str]:
    steps = dis.get_instructions(code)
    names = [step.argval for step in steps if step.opname in ("LOAD_GLOBAL", "LOAD_NAME")]
    for constant in code.co_consts:
        if isinstance(constant, types.CodeType):
            names += _globals_of(constant)
    return sorted(set(names))


def _content_of(cell: types.CellType) -> object:
    try:
        return cell.cell_contents
    except ValueError:
        return None
