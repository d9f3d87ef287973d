"""From an algorithm's name in a study to its code, its version and its checked parameters."""

import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

from pydantic import ValidationError

from algorithms import Params
from algorithms.interface import Algorithm
from algorithms.registry import BUILTIN_ALGORITHMS, builtin_algorithm
from runner.trials.user_code import load_algorithm
from runner.trials.versions import users_version, version_of
from scenarios import Case, Feature, InputError
from scenarios.errors import suggest
from scenarios.features import features_of
from scenarios.files.schema_errors import PlacedError, explain
from tracking.store.manifest import Configuration

DEFAULT_FUNCTION = "solve"
_FILE_AND_FUNCTION = re.compile(r"(?P<file>.+\.py)(?::(?P<function>\w+))?")


@dataclass(frozen=True)
class Method:
    """A loaded algorithm, built in or a user's own."""

    name: str
    """What tables call it, unless the study gives a label."""
    code: str
    """A built-in name, or FILE.py:FUNCTION without the file's folder."""
    algorithm: Algorithm
    source: bytes | None = None
    """The text of a user's file."""

    @cached_property
    def version(self) -> str:
        """Found on first use, because it parses the code and `solve` has no need of it."""
        if self.source is None:
            return version_of(BUILTIN_ALGORITHMS[self.code])
        return users_version(self.source)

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
        raise InputError(f"{self.name} cannot take {case.name}, which has {features}. {advice}")


def find_method(name: str, folder: Path) -> Method:
    """A built-in name, or FILE.py:FUNCTION with the file relative to the folder."""
    if name in BUILTIN_ALGORITHMS:
        return Method(name=name, code=name, algorithm=builtin_algorithm(name))
    match = _FILE_AND_FUNCTION.fullmatch(name)
    if not match:
        hint = suggest(name, BUILTIN_ALGORITHMS)
        raise InputError(f"unknown algorithm {name!r}. {hint} Your own is FILE.py:FUNCTION.")
    path = folder / Path(match["file"]).expanduser()
    if not path.is_file():
        hint = suggest(path.name, (near.name for near in path.parent.glob("*.py")))
        raise InputError(f"there is no file {path}. {hint}")
    function = match["function"] or DEFAULT_FUNCTION
    return users_method(f"{path.name}:{function}", path.read_bytes())


def users_method(code: str, source: bytes) -> Method:
    """Load the function that `code` names as FILE.py:FUNCTION, from the text of that file."""
    filename, _, function = code.rpartition(":")
    stem = filename.removesuffix(".py")
    name = stem if function == DEFAULT_FUNCTION else f"{stem}:{function}"
    return Method(name, code, load_algorithm(source, filename, function), source)


def stored_method(configuration: Configuration, source: bytes | None) -> Method:
    """The code that a configuration names, as a worker needs it: in exactly that version."""
    code = configuration.code
    method = find_method(code, Path()) if source is None else users_method(code, source)
    if method.version != configuration.version:
        raise InputError(
            f"this {code} is not the one that the trial names; install one uclab on every node"
        )
    return method
