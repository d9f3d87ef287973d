"""From an algorithm's name in a study to its code, its version and its checked parameters."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from pydantic import ValidationError

from algorithms import Params
from algorithms.interface import Algorithm
from algorithms.registry import BUILTIN_ALGORITHMS, builtin_algorithm
from algorithms.source import source_digest
from runner.study import PlacedError, explain
from scenarios import Case, Feature, InputError
from scenarios.errors import suggest
from scenarios.features import features_of
from tracking.manifest import Configuration


@dataclass(frozen=True)
class Method:
    name: str
    code: str
    version: str
    algorithm: Algorithm

    def parameters(self, values: Mapping[str, Any]) -> Params:
        model = self.algorithm.params_type
        try:
            return model.model_validate(values)
        except ValidationError as error:
            problems = explain(error, model, "parameter")
            raise PlacedError(f"{self.name}: {'; '.join(message for _, message in problems)}", problems[0][0]) from None

    def require_features(self, case: Case, added: Iterable[Feature] = ()) -> None:
        needed = features_of(case).union(added)
        if lacking := needed - self.algorithm.features:
            able = [name for name in BUILTIN_ALGORITHMS if needed <= builtin_algorithm(name).features]
            raise InputError(
                f"{self.name} cannot take {case.name}, which has {' and '.join(sorted(lacking))}. "
                + (f"Use one of {', '.join(able)}" if able else "No built-in algorithm can")
            )


def find_method(name: str, folder: Path) -> Method:
    if name not in BUILTIN_ALGORITHMS:
        raise InputError(f"unknown algorithm {name!r}. {suggest(name, BUILTIN_ALGORITHMS)}")
    return Method(name, name, source_digest(BUILTIN_ALGORITHMS[name]), builtin_algorithm(name))


def stored_method(item: Configuration, source: bytes | None) -> Method:
    """The code that a configuration names, as a worker or a replay needs it."""
    method = find_method(item.code, Path())
    if method.version != item.version:
        raise InputError(f"this uclab has another version of {item.code} than the one that planned the trial")
    return method
