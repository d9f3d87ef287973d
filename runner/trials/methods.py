"""From an algorithm's name in a study to its code, its version and its checked parameters."""

import os
import re
from collections.abc import Callable, Iterable, Mapping
from contextlib import AbstractContextManager, nullcontext
from dataclasses import dataclass
from functools import cached_property
from itertools import compress
from pathlib import Path
from typing import Any

from pydantic import ValidationError

from algorithms import Params
from algorithms.interface import Algorithm
from algorithms.registry import BUILTIN_ALGORITHMS, builtin_algorithm
from runner.study.loading import name_of_function
from runner.trials.users.gathering import PACKAGE_FILE, gather
from runner.trials.users.importing import Unpacked, unpacked
from runner.trials.users.loading import as_algorithm, load_algorithm
from runner.trials.versions import users_version, version_of
from scenarios import Case, Feature, InputError
from scenarios.errors import suggest
from scenarios.features import features_of, nonconvex
from scenarios.files.schema_errors import PlacedError, explain
from tracking.store.manifest import Configuration

DEFAULT_FUNCTION = "solve"
NO_FILE = "<function>"
"""Stands in a method's `code` where it was given as an object."""
_FILE_AND_FUNCTION = re.compile(r"(?P<file>.+?)(?::(?P<function>\w+))?")


@dataclass(frozen=True)
class Method:
    """A loaded algorithm, built in or a user's own."""

    name: str
    """What tables call it, unless the study gives a label."""
    code: str
    """A built-in name, or FILE.py:FUNCTION without the folder that the file is imported from."""
    algorithm: Algorithm
    source: bytes | None = None
    """A user's code, as it is sent and stored."""
    files: Unpacked | None = None

    @cached_property
    def version(self) -> str:
        """Found on first use, because it parses the code and `solve` has no need of it."""
        if self.source is None:
            return version_of(BUILTIN_ALGORITHMS[self.code])
        return users_version(self.source)

    def importable(self) -> AbstractContextManager[None]:
        """The algorithm must run inside this, so that it finds its own modules."""
        return self.files.importable() if self.files else nullcontext()

    def parameters(self, values: Mapping[str, Any]) -> Params:
        """Check the values, and add the defaults. The error is placed at the first wrong one."""
        model = self.algorithm.params_type
        try:
            return model.model_validate(values)
        except ValidationError as error:
            faults = explain(error, model, "parameter")
            messages = "; ".join(fault.message for fault in faults)
            raise PlacedError(f"{self.name}: {messages}", faults[0].place) from None

    def require_features(self, case: Case, added: Iterable[Feature] = ()) -> None:
        """Refuse a case that it cannot take, counting the features `added` by scenarios."""
        needed = features_of(case).union(added)
        lacking = self.algorithm.lacks(needed)
        if not lacking:
            return
        able = [name for name in BUILTIN_ALGORITHMS if not builtin_algorithm(name).lacks(needed)]
        advice = f"Use one of {', '.join(able)}" if able else "No built-in algorithm can"
        features = " and ".join(sorted(lacking))
        refusal = f"{self.name} cannot take {case.name}, which has {features}. {advice}"
        if Feature.NONCONVEX_COSTS in lacking and (cause := nonconvex_cause(case)):
            refusal += f". The costs are non-convex since {cause}"
        raise InputError(refusal)


def nonconvex_cause(case: Case) -> str | None:
    """A clause that names the first unit whose cost is not convex, if there is one."""
    units = list(compress(case.units, nonconvex(case.fleet)))
    if not units:
        return None
    first = units[0]
    has_valve_points = first.valve_amplitude and first.valve_frequency
    what = "valve points" if has_valve_points else "a marginal cost that falls"
    others = f" (one of {len(units):,} non-convex units)" if len(units) > 1 else ""
    return f"{first.name} has {what}{others}"


def library_threads(code: str, threads: int) -> int:
    """How many of a trial's threads BLAS and OpenMP may use, for the algorithm of this name.

    A built-in one starts its own threads, and a threaded BLAS would change its sums' last bits.
    """
    return 1 if code in BUILTIN_ALGORITHMS else threads


def find_method(name: str, folder: Path, shares: bool = False) -> Method:
    """A built-in name, or FILE.py:FUNCTION or PACKAGE:FUNCTION with a path from the folder.

    With `shares`, it uses those of its modules that the program has imported already.
    """
    if name in BUILTIN_ALGORITHMS:
        return Method(name=name, code=name, algorithm=builtin_algorithm(name))
    match = _FILE_AND_FUNCTION.fullmatch(name)
    path = _file_named(match["file"], folder) if match else None
    if not match or not path:
        hint = suggest(name, BUILTIN_ALGORITHMS)
        raise InputError(f"unknown algorithm {name!r}. {hint} Your own is FILE.py:FUNCTION.")
    if not path.is_file():
        hint = suggest(path.name, (near.name for near in path.parent.glob("*.py")))
        raise InputError(f"there is no file {path}. {hint}")
    function = match["function"] or DEFAULT_FUNCTION
    gathered = gather(path, folder)
    users_method(f"{gathered.entry}:{function}", gathered.source, shares)
    gathered = gather(path, folder)  # Loading it may have put further folders on `sys.path`.
    return users_method(f"{gathered.entry}:{function}", gathered.source, shares)


def _file_named(text: str, folder: Path) -> Path | None:
    """A file by its path, a package by its folder, or a module of a package by its dotted name."""
    path = folder / Path(text).expanduser()
    if text.endswith(".py"):
        return path
    dotted = folder / text.replace(".", "/") if re.fullmatch(r"\w+(\.\w+)+", text) else path
    candidates = [path / PACKAGE_FILE, dotted / PACKAGE_FILE, Path(f"{dotted}.py")]
    return next((each for each in candidates if os.path.isfile(each)), None)  # noqa: PTH113


def users_method(code: str, source: bytes, shares: bool = False) -> Method:
    """Load the function that `code` names as FILE.py:FUNCTION, from its source."""
    entry, _, function = code.rpartition(":")
    files = unpacked(source, shares)
    stem = entry.removesuffix(".py").removesuffix("/__init__").replace("/", ".")
    name = stem if function == DEFAULT_FUNCTION else f"{stem}:{function}"
    if entry == NO_FILE:
        name = function
    return Method(name, code, load_algorithm(source, files, entry, function), source, files)


def function_method(function: Callable, packed: bool) -> Method:
    """A function that was given as an object. Only if it is `packed` can it leave this process."""
    name = name_of_function(function)
    algorithm = as_algorithm(function, name)
    source = None
    if packed:
        from runner.trials.users.functions import pack_function

        source = pack_function(algorithm, name)
    return Method(name, f"{NO_FILE}:{name}", algorithm, source)


def stored_method(configuration: Configuration, source: bytes | None) -> Method:
    """The code that a configuration names, as a worker needs it: in exactly that version."""
    code = configuration.code
    method = find_method(code, Path()) if source is None else users_method(code, source)
    if method.version != configuration.version:
        raise InputError(
            f"this {code} is not the one that the trial names; install one uclab on every node"
        )
    return method
