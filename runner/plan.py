"""Expands a study into its configurations, and checks everything that can be checked before Ray starts."""

import itertools
import math
import platform
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace
from importlib.metadata import version
from pathlib import Path
from typing import Any

from runner.methods import Method, find_method
from runner.study import AlgorithmEntry, CaseEntry, PlacedError, StudySource
from scenarios import Case, InputError, load_case
from scenarios.adjust import with_reserve
from scenarios.builtin import builtin_case
from scenarios.case import case_digest
from scenarios.errors import suggest
from scenarios.known_bounds import known_bound
from tracking.manifest import Configuration, Manifest, digest

MOST_TRIALS = 10_000_000
MOST_CONFIGURATIONS = 200_000
PACKAGES = ("uclab", "numpy", "numba", "scipy", "highspy", "pandas", "pyarrow", "ray", "mlflow")


@dataclass
class Plan:
    source: StudySource
    configurations: dict[str, Configuration] = field(default_factory=dict)
    cases: dict[str, Case] = field(default_factory=dict)
    sources: dict[str, bytes] = field(default_factory=dict)
    """Users' algorithm files, by version."""

    def manifest(self) -> Manifest:
        study = self.source.study
        packages = {"python": platform.python_version()} | {name: version(name) for name in PACKAGES}
        listed = list(self.configurations.values())
        return Manifest(name=study.name, study=study.model_dump(mode="json"), configurations=listed, packages=packages)


def plan_study(source: StudySource) -> Plan:
    study, plan = source.study, Plan(source)
    methods = []
    for k, entry in enumerate(study.algorithms):
        with source.at("algorithms", k):
            methods.append(find_method(entry.name, source.folder))
    _require_bounded(source, methods)
    for k, case_entry in enumerate(study.cases):
        with source.at("cases", k):
            case = load_entry(case_entry, source.folder)
            if any(other.name == case.name for other in plan.cases.values()):
                raise InputError(f"two cases are named {case.name!r}; give one a label")
            plan.cases[case_digest(case)] = case

    variants = []
    for k, (entry, method) in enumerate(zip(study.algorithms, methods, strict=True)):
        with source.at("algorithms", k):
            for case in plan.cases.values():
                method.require_features(case)
            _require_known_cases(entry, [case.name for case in plan.cases.values()])
            variants += [(entry, method, params, _settings(entry, method, params)) for params in _parameter_sets(entry)]
    for case_id, case in plan.cases.items():
        bound = known_bound(case)
        for entry, method, params, settings in variants:
            random = not method.algorithm.deterministic
            identity = [
                case_id,
                method.code,
                method.version,
                settings,
                study.time_limit,
                study.seed if random else None,
            ]
            configuration = Configuration(
                id=digest(identity),
                case=case.name,
                case_id=case_id,
                algorithm=entry.label or method.name,
                code=method.code,
                version=method.version,
                params={key: settings.get(key, value) for key, value in params.items()},
                settings=settings,
                time_limit=study.time_limit,
                seed=study.seed,
                trials=study.trials if random else 1,
                units=len(case.units),
                periods=case.periods,
                published=entry.published.get(case.name),
                known_bound=bound,
            )
            plan.configurations.setdefault(configuration.id, configuration)
    return plan


def load_entry(entry: CaseEntry, folder: Path) -> Case:
    return adjusted(builtin_case(entry.name) or load_case(folder / Path(entry.name).expanduser()), entry)


def adjusted(case: Case, entry: CaseEntry) -> Case:
    case = replace(case, name=entry.label or case.name, reserve_rule=entry.reserve_rule or case.reserve_rule)
    return case if entry.reserve is None else with_reserve(case, entry.reserve)


def _require_bounded(source: StudySource, methods: list[Method]) -> None:
    """Count by multiplication, so that an enormous study is refused before it is expanded."""
    study = source.study
    sets = [len(study.cases) * math.prod(map(len, entry.grid.values())) for entry in study.algorithms]
    trials = sum(n * (1 if m.algorithm.deterministic else study.trials) for n, m in zip(sets, methods, strict=True))
    for count, most, what in ((trials, MOST_TRIALS, "trials"), (sum(sets), MOST_CONFIGURATIONS, "configurations")):
        if count > most:
            with source.at():
                raise InputError(f"the study has {count:,} {what}, and the limit is {most:,}; shrink it or split it")


def _require_known_cases(entry: AlgorithmEntry, names: list[str]) -> None:
    for name in entry.published:
        if name not in names:
            raise PlacedError(f"the study has no case {name!r}. {suggest(name, names)}", ("published", name))


def _parameter_sets(entry: AlgorithmEntry) -> Iterator[dict[str, Any]]:
    if repeated := sorted(entry.grid.keys() & entry.params.keys()):
        raise PlacedError(f"{repeated[0]} is in both params and grid; keep one", ("grid", repeated[0]))
    for values in itertools.product(*entry.grid.values()):
        yield entry.params | dict(zip(entry.grid, values, strict=True))


def _settings(entry: AlgorithmEntry, method: Method, params: Mapping[str, Any]) -> dict[str, Any]:
    try:
        return method.parameters(params).model_dump(mode="json")
    except PlacedError as error:
        section = "grid" if error.place and error.place[0] in entry.grid else "params"
        raise PlacedError(str(error), (section, *error.place)) from None
