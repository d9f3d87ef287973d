"""The versions of code that enter a trial's identity.

A version is a digest of some code and of all of ours that it reaches by imports, without comments,
docstrings and layout. An algorithm's version also covers the code that judges its answers. So a
worker with another validator refuses the trial, and a merge never pools the two.
"""

import hashlib
import zipfile
import zlib
from collections.abc import Iterable
from contextlib import suppress
from functools import cache

from algorithms.source import module_file
from runner.trials.imports import EVERYTHING, Import, Imports
from runner.trials.parsed_code import Code, parsed, parsed_once
from runner.trials.users.bundle import Bundle

JUDGE = "runner.trials.judging"
"""It imports the validator, and so reaches every rule and price."""

VIEWS = ("scenarios.views.", "runner.trials.result_views.")
"""A case and a result import these only to show themselves. A new picture must rerun no trial."""

VERSION_LENGTH = 16
_HALF = VERSION_LENGTH // 2


@cache
def version_of(module: str) -> str:
    """The version of one of our modules, such as a built-in algorithm, and of its judge."""
    return _digest_of_reach([Import(module), Import(JUDGE)])[:VERSION_LENGTH]


def judge_version() -> str:
    """The version of the validator and of the code that turns its verdict into a result."""
    return version_of(JUDGE)


def users_version(source: bytes) -> str:
    """The version of a user's code.

    Its first half covers the code and what it reaches. Its second half covers the code alone, so
    that a stored copy is still recognised after our own code has changed.
    """
    code = _users_code(source)
    reach = _digest_of_reach([*code.imports.used, Import(JUDGE)])
    whole = hashlib.sha256(f"{code.digest} {reach}".encode()).hexdigest()
    return whole[:_HALF] + code.digest[:_HALF]


def is_file_of(version: str, source: bytes) -> bool:
    """Whether a stored file has the code that a trial of this version ran."""
    if version == bytes_digest(source):
        return True
    try:
        code = _users_code(source)
    except (SyntaxError, ValueError, KeyError, zipfile.BadZipFile, zlib.error):
        return False
    return version[_HALF:] == code.digest[:_HALF]


def bytes_digest(source: bytes) -> str:
    """Tells any two texts apart. In older stores it is the version of a user's file."""
    return hashlib.sha256(source).hexdigest()[:VERSION_LENGTH]


def modules_reached(imports: Iterable[Import]) -> set[str]:
    """Our modules that these imports lead to, directly or through one another.

    A name that a package only passes on leads to the module that defines it, and not to the rest
    of the package: `from scenarios import Case` does not reach the file readers.
    """
    reached: set[str] = set()
    followed: set[Import] = set()
    pending = list(imports)
    while pending:
        taken = pending.pop()
        if taken in followed or f"{taken.module}.".startswith(VIEWS):
            continue
        followed.add(taken)
        code = _our_code(taken.module)
        if code is None:
            continue
        if taken.name != EVERYTHING and module_file(taken.module).name == "__init__.py":
            submodule = f"{taken.module}.{taken.name}"
            origin = code.imports.passed_on.get(taken.name, taken)
            if origin != taken:
                pending.append(origin)
                continue
            if module_file(submodule).is_file():
                pending.append(Import(submodule))
                continue
        if taken.module not in reached:
            reached.add(taken.module)
            pending += code.imports.used
    return reached


def _digest_of_reach(imports: Iterable[Import]) -> str:
    codes = {module: _our_code(module) for module in sorted(modules_reached(imports))}
    lines = [f"{module} {code.digest}" for module, code in codes.items() if code]
    return hashlib.sha256("\n".join(lines).encode()).hexdigest()


@cache
def _our_code(module: str) -> Code | None:
    """None if there is no such module, as for a string that only looks like a module's name."""
    try:
        source = module_file(module).read_bytes()
    except OSError:
        return None
    return parsed_once(source, module)


def _users_code(source: bytes) -> Code:
    bundle = Bundle.of(source)
    if bundle is None:
        return parsed(source, module=None)
    lines = []
    used: set[Import] = set()
    for name, content in sorted(bundle.files.items()):
        code = Code(bytes_digest(content), Imports(set(), {}))
        if name.endswith(".py"):
            with suppress(SyntaxError, ValueError):  # A package may hold a file that never runs.
                code = parsed(content, module=None)
        lines.append(f"{name} {code.digest}")
        used |= code.imports.used
    if bundle.function:
        lines.append(bundle.function.fingerprint)
        used.update(Import(*taken) for taken in bundle.function.imports)
    return Code(hashlib.sha256("\n".join(lines).encode()).hexdigest(), Imports(used, {}))
