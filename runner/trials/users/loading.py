"""Loads a user's algorithm from its source, which is all that a remote worker gets."""

import contextlib
import importlib
import importlib.util
import inspect
import linecache
import pickle
import sys
import traceback
import types
from collections.abc import Callable, Iterator
from pathlib import Path

from algorithms.interface import Algorithm
from runner.trials.users.importing import Unpacked
from runner.trials.versions import bytes_digest
from scenarios import InputError
from scenarios.errors import suggest


def load_algorithm(source: bytes, files: Unpacked | None, entry: str, function: str) -> Algorithm:
    """Run the file `entry`, once in a process, and check that its `function` is an algorithm.

    `files` are those of the source, if it is a bundle.
    """
    with files.importable() if files else contextlib.nullcontext():
        with _running_users_code(entry, files):
            if files and files.bundle.function:
                return pickle.loads(files.bundle.function.pickled)
            module = _entry_module(source, files, entry)
        found = getattr(module, function, None)
        if callable(found):
            return as_algorithm(found, f"{entry}: {function}")
    functions = [
        name
        for name, value in vars(module).items()
        if isinstance(value, types.FunctionType | Algorithm)
    ]
    raise InputError(f"{entry} has no function {function!r}. {suggest(function, functions)}")


def as_algorithm(function: Callable, name: str) -> Algorithm:
    """Check that a function can be called as an algorithm is."""
    algorithm = function if isinstance(function, Algorithm) else Algorithm(function)
    try:
        inspect.signature(algorithm.solve).bind("case", "params", "context")
        algorithm.params_type  # noqa: B018 - its annotations must resolve
    except (TypeError, ValueError, NameError) as error:
        raise InputError(f"{name} must take (case, params, context): {error}") from None
    return algorithm


def _entry_module(source: bytes, files: Unpacked | None, entry: str) -> types.ModuleType:
    name = f"uclab_user_{bytes_digest(source)}"
    if files is None:
        return _module(name, source, entry)
    if "/" in entry:
        dotted = entry.removesuffix(".py").removesuffix("/__init__").replace("/", ".")
        return importlib.import_module(dotted)
    return _module(name, files.bundle.files[entry], str(files.folder / entry))


def _module(name: str, text: bytes, filename: str) -> types.ModuleType:
    """The file as a module that is named after its bytes.

    So a file called algorithms.py hides nothing, two versions can coexist, and tracebacks have the
    right lines after an edit of the comments.
    """
    if name in sys.modules:
        return sys.modules[name]
    code = compile(text, filename, "exec")
    _show_in_tracebacks(text, filename)
    module = sys.modules[name] = types.ModuleType(name)
    module.__file__ = filename
    try:
        exec(code, vars(module))
    except BaseException:
        del sys.modules[name]
        raise
    return module


def _show_in_tracebacks(text: bytes, filename: str) -> None:
    lines = importlib.util.decode_source(text).splitlines(keepends=True)
    modified = None  # Without a time, linecache never looks for the file on the disk.
    linecache.cache[filename] = (len(text), modified, lines, filename)


@contextlib.contextmanager
def _running_users_code(entry: str, files: Unpacked | None) -> Iterator[None]:
    """An error of a file's top level is named by the last line of the user's that it passed."""
    try:
        with contextlib.redirect_stdout(sys.stderr):
            yield
    except (Exception, SystemExit) as error:
        places = [
            (each.filename, each.lineno) for each in traceback.extract_tb(error.__traceback__)
        ]
        if isinstance(error, SyntaxError):  # It has passed no line, but names its own.
            places.append((error.filename or entry, error.lineno))
        own = [(name, line) for file, line in places if (name := _own_name(file, entry, files))]
        name, line = own[-1] if own else (entry, None)
        message = f"{name}, line {line or 1}: {type(error).__name__}: {error}"
        if isinstance(error, ModuleNotFoundError):
            message += ". Install it, put it beside the algorithm's file, or add it to PYTHONPATH"
        raise InputError(message) from None


def _own_name(filename: str, entry: str, files: Unpacked | None) -> str | None:
    if files and Path(filename).is_relative_to(files.folder):
        return Path(filename).relative_to(files.folder).as_posix()
    return entry if filename == entry else None
