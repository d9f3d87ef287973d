"""From an algorithm's name in a study to its code, its version and its checked parameters."""

import hashlib
import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from pydantic import ValidationError

from algorithms import Params
from algorithms.interface import Algorithm
from algorithms.registry import BUILTIN_ALGORITHMS, builtin_algorithm
from algorithms.source import source_digest
from runner.study.schema import PlacedError, explain
from runner.trials.user_code import load_algorithm
from scenarios import Case, Feature, InputError
from scenarios.errors import suggest
from scenarios.features import features_of
from tracking.store.manifest import Configuration


@dataclass(frozen=True)
class Method:
    name: str
    code: str
    version: str
    algorithm: Algorithm
    source: bytes | None = None

    def parameters(self, values: Mapping[str, Any]) -> Params:
        model = self.algorithm.params_type
        try:
            return model.model_validate(values)
        except ValidationError as error:
            problems = explain(error, model, "parameter")
            raise PlacedError(
                f"{self.name}: {'; '.join(message for _, message in problems)}", problems[0][0]
            ) from None

    def require_features(self, case: Case, added: Iterable[Feature] = ()) -> None:
        needed = features_of(case).union(added)
        if lacking := needed - self.algorithm.features:
            able = [
                name for name in BUILTIN_ALGORITHMS if needed <= builtin_algorithm(name).features
            ]
            raise InputError(
                f"{self.name} cannot take {case.name}, which has {' and '.join(sorted(lacking))}. "
                + (f"Use one of {', '.join(able)}" if able else "No built-in algorithm can")
            )


def find_method(name: str, folder: Path) -> Method:
    """A built-in name, or FILE.py:FUNCTION with the file relative to the folder."""
    if name in BUILTIN_ALGORITHMS:
        return Method(name, name, source_digest(BUILTIN_ALGORITHMS[name]), builtin_algorithm(name))
    if not (match := re.fullmatch(r"(.+\.py)(?::(\w+))?", name)):
        raise InputError(
            f"unknown algorithm {name!r}. {suggest(name, BUILTIN_ALGORITHMS)} Your own is FILE.py:FUNCTION."
        )
    path = folder / Path(match[1]).expanduser()
    if not path.is_file():
        raise InputError(
            f"there is no file {path}. {suggest(path.name, (near.name for near in path.parent.glob('*.py')))}"
        )
    return _users_method(path.read_bytes(), path.name, match[2] or "solve")


def _users_method(source: bytes, filename: str, function: str) -> Method:
    version, stem = hashlib.sha256(source).hexdigest()[:16], filename.removesuffix(".py")
    name = stem if function == "solve" else f"{stem}:{function}"
    return Method(
        name,
        f"{filename}:{function}",
        version,
        load_algorithm(source, filename, function, version),
        source,
    )


def stored_method(item: Configuration, source: bytes | None) -> Method:
    """The code that a configuration names, as a worker needs it."""
    filename, _, function = item.code.rpartition(":")
    method = (
        find_method(item.code, Path())
        if source is None
        else _users_method(source, filename, function)
    )
    if method.version != item.version:
        raise InputError(
            f"this {item.code} is not the one that the trial names; install one uclab on every node"
        )
    return method
