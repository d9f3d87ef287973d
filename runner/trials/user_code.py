"""Loads a user's algorithm from the text of its file, which is all that a remote worker gets."""

import contextlib
import importlib.util
import inspect
import linecache
import sys
import traceback
import types

from algorithms.interface import Algorithm
from runner.trials.versions import bytes_digest
from scenarios import InputError
from scenarios.errors import suggest


def load_algorithm(source: bytes, filename: str, function: str) -> Algorithm:
    """Run the file's text, once in a process, and check that its `function` is an algorithm."""
    module = _module(source, filename)
    found = getattr(module, function, None)
    if not callable(found):
        functions = [
            name
            for name, value in vars(module).items()
            if isinstance(value, types.FunctionType | Algorithm)
        ]
        raise InputError(f"{filename} has no function {function!r}. {suggest(function, functions)}")
    algorithm = found if isinstance(found, Algorithm) else Algorithm(found)
    try:
        inspect.signature(algorithm.solve).bind("case", "params", "context")
        algorithm.params_type  # noqa: B018 - its annotations must resolve
    except (TypeError, IndexError, NameError) as error:
        raise InputError(
            f"{filename}: {function} must take (case, params, context): {error}"
        ) from None
    return algorithm


def _module(source: bytes, filename: str) -> types.ModuleType:
    """The file as a module that is named after its bytes.

    So a file called algorithms.py hides nothing, two versions can coexist, and tracebacks have the
    right lines after an edit of the comments.
    """
    name = f"uclab_user_{bytes_digest(source)}"
    if name in sys.modules:
        return sys.modules[name]
    module = types.ModuleType(name)
    module.__file__ = filename
    sys.modules[name] = module
    try:
        code = compile(source, filename, "exec")
        _show_in_tracebacks(source, filename)
        with contextlib.redirect_stdout(sys.stderr):
            exec(code, vars(module))
    except (Exception, SystemExit) as error:
        del sys.modules[name]
        raise InputError(_describe(error, filename)) from None
    return module


def _show_in_tracebacks(source: bytes, filename: str) -> None:
    lines = importlib.util.decode_source(source).splitlines(keepends=True)
    modified = None  # Without a time, linecache never looks for the file on the disk.
    linecache.cache[filename] = (len(source), modified, lines, filename)


def _describe(error: BaseException, filename: str) -> str:
    """An error of the file's top level, with the last line of the file that it passed."""
    frames = traceback.extract_tb(error.__traceback__)
    lines = [frame.lineno for frame in frames if frame.filename == filename]
    # A syntax error has passed no line, but names its own.
    line = lines[-1] if lines else getattr(error, "lineno", None)
    message = f"{filename}, line {line or 1}: {type(error).__name__}: {error}"
    if isinstance(error, ModuleNotFoundError):
        message += ". Only this file and installed packages reach the workers"
    return message
