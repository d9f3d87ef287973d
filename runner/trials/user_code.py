"""Loads a user's algorithm from the text of its file, which is all that a remote worker gets."""

import contextlib
import importlib.util
import inspect
import linecache
import sys
import traceback
import types

from algorithms.interface import Algorithm
from scenarios import InputError
from scenarios.errors import suggest


def load_algorithm(source: bytes, filename: str, function: str, version: str) -> Algorithm:
    module = _module(source, filename, version)
    found = getattr(module, function, None)
    if not callable(found):
        own = [
            name
            for name, value in vars(module).items()
            if isinstance(value, types.FunctionType | Algorithm)
        ]
        raise InputError(f"{filename} has no function {function!r}. {suggest(function, own)}")
    algorithm = found if isinstance(found, Algorithm) else Algorithm(found)
    try:
        inspect.signature(algorithm.solve).bind("case", "params", "context")
        algorithm.params_type  # noqa: B018 - its annotations must resolve
    except (TypeError, IndexError, NameError) as error:
        raise InputError(
            f"{filename}: {function} must take (case, params, context): {error}"
        ) from None
    return algorithm


def _module(source: bytes, filename: str, version: str) -> types.ModuleType:
    """Under a name of its own, so that a file called algorithms.py hides nothing, and two versions can coexist."""
    name = f"uclab_user_{version}"
    if name in sys.modules:
        return sys.modules[name]
    module = sys.modules[name] = types.ModuleType(name)
    module.__file__ = filename
    try:
        code = compile(source, filename, "exec")
        linecache.cache[filename] = (
            len(source),
            None,
            importlib.util.decode_source(source).splitlines(True),
            filename,
        )
        with contextlib.redirect_stdout(sys.stderr):
            exec(code, vars(module))
    except (Exception, SystemExit) as error:
        del sys.modules[name]
        lines = [
            frame.lineno
            for frame in traceback.extract_tb(error.__traceback__)
            if frame.filename == filename
        ]
        line = lines[-1] if lines else getattr(error, "lineno", None)
        hint = ". Only this file and installed packages reach the workers" * isinstance(
            error, ModuleNotFoundError
        )
        raise InputError(
            f"{filename}, line {line or 1}: {type(error).__name__}: {error}{hint}"
        ) from None
    return module
