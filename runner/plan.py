"""Expands a study into its configurations, and checks everything that can be checked before Ray starts."""

import itertools
import math
import platform
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from importlib.metadata import version
from pathlib import Path
from typing import Any, NamedTuple

from algorithms.source import source_digest
from runner.held import HELD_MODULE
from runner.methods import Method, find_method
from runner.study import AlgorithmEntry, CaseEntry, PlacedError, Study, StudySource
from scenarios import Case, Feature, InputError, load_case
from scenarios.adjust import with_reserve
from scenarios.builtin import builtin_case
from scenarios.case import case_digest
from scenarios.errors import suggest
from scenarios.families import Family
from scenarios.features import features_of
from scenarios.files.tables import read_profiles
from scenarios.known_bounds import known_bound
from tracking.manifest import Configuration, Manifest, digest

MOST_TRIALS = 10_000_000
MOST_CONFIGURATIONS = 200_000
REFERENCE_ALGORITHM = "lagrange-milp"
PACKAGES = ("uclab", "numpy", "numba", "scipy", "highspy", "pandas", "pyarrow", "ray", "mlflow")


@dataclass
class Plan:
    source: StudySource
    configurations: dict[str, Configuration] = field(default_factory=dict)
    cases: dict[str, Case] = field(default_factory=dict)
    sources: dict[str, bytes] = field(default_factory=dict)
    """Users' algorithm files, by version."""

    family: Family | None = None
    _known_bounds: dict[str, float | None] = field(default_factory=dict)

    @property
    def scenarios(self) -> int:
        given = self.source.study.scenarios
        return self.family.levels * given.draws if self.family and given else 0

    @property
    def holds(self) -> bool:
        return (given := self.source.study.scenarios) is not None and given.mode == "hold"

    @property
    def added_features(self) -> set[Feature]:
        """What the scenarios that an algorithm must solve have beyond their case."""
        if not self.family or self.holds:
            return set()
        windy = any("renewable_max" in profile for profile in self.family.profiles.values())
        return {
            feature
            for feature, added in ((Feature.RESTRICTIONS, self.family.outages), (Feature.RENEWABLES, windy))
            if added
        }

    @cached_property
    def _family_id(self) -> str:
        return digest(
            [self.family and [vars(self.family), list(self.family.profiles)], self.holds and source_digest(HELD_MODULE)]
        )

    def add(self, case_id: str, variant: "Variant") -> Configuration:
        """Add the variant's trials on a case, or on its scenarios."""
        study, case, (entry, method, params, settings) = self.source.study, self.cases[case_id], variant
        random = not method.algorithm.deterministic
        if case_id not in self._known_bounds:
            self._known_bounds[case_id] = known_bound(case)
        item = Configuration(
            id=digest([case_id, method.code, method.version, settings, study.time_limit, random and [study.seed]]),
            case=case.name,
            case_id=case_id,
            algorithm=entry.label or method.name,
            code=method.code,
            version=method.version,
            params=params,
            settings=settings,
            time_limit=study.time_limit,
            seed=study.seed,
            trials=study.trials if random else 1,
            units=len(case.units),
            periods=case.periods,
            published=entry.published.get(case.name),
            known_bound=self._known_bounds[case_id],
        )
        if self.holds:
            self.configurations.setdefault(item.id, item)
            item = replace(item, role="held", holds=item.id, time_limit=None)
        if self.family:
            identity, name = digest([item.id, self._family_id]), f"{case.name} scenarios"
            item = replace(item, id=identity, case=name, scenarios=self.scenarios, published=None, known_bound=None)
        return self.configurations.setdefault(item.id, item)

    def add_reference(self, case_id: str) -> None:
        """A bound is a fact about the case, so neither the seed nor a newer solver computes it again."""
        asked, case = self.source.study.reference_bound, self.cases[case_id]
        assert asked is not None
        method, each = find_method(REFERENCE_ALGORITHM, Path()), self.scenarios and not self.holds
        item = Configuration(
            id=digest([case_id, "reference", asked.gap, asked.time_limit, each and self._family_id]),
            case=f"{case.name} scenarios" if each else case.name,
            case_id=case_id,
            algorithm="reference bound",
            code=method.code,
            version=method.version,
            params={},
            settings={"gap": asked.gap},
            time_limit=asked.time_limit,
            seed=0,
            trials=1,
            scenarios=self.scenarios if each else 0,
            role="reference",
            units=len(case.units),
            periods=case.periods,
        )
        self.configurations[item.id] = item

    def manifest(self) -> Manifest:
        study = self.source.study
        packages = {"python": platform.python_version()} | {name: version(name) for name in PACKAGES}
        listed = list(self.configurations.values())
        return Manifest(
            name=study.name,
            study=study.model_dump(mode="json"),
            configurations=listed,
            family=vars(self.family) if self.family else None,
            packages=packages,
        )


class Variant(NamedTuple):
    """An algorithm with one set of parameters."""

    entry: AlgorithmEntry
    method: Method
    params: dict[str, Any]
    settings: dict[str, Any]


def plan_study(source: StudySource) -> Plan:
    study, plan = source.study, Plan(source)
    methods = []
    for k, entry in enumerate(study.algorithms):
        with source.at("algorithms", k):
            methods.append(find_method(entry.name, source.folder))
    with source.at("scenarios"):
        plan.family = _family(study, source.folder)
    _require_bounded(plan, methods)
    for k, case_entry in enumerate(study.cases):
        with source.at("cases", k):
            case = load_entry(case_entry, source.folder)
            if any(other.name == case.name for other in plan.cases.values()):
                raise InputError(f"two cases are named {case.name!r}; give one a label")
            plan.cases[case_digest(case)] = case
        with source.at("scenarios"):
            _require_fit(plan, case)

    variants = []
    for k, (entry, method) in enumerate(zip(study.algorithms, methods, strict=True)):
        with source.at("algorithms", k):
            for case in plan.cases.values():
                method.require_features(case, plan.added_features)
            _require_known_cases(entry, [case.name for case in plan.cases.values()])
            variants += [variant_of(entry, method, params) for params in _parameter_sets(entry)]
    for case_id in plan.cases if study.reference_bound else ():
        plan.add_reference(case_id)
    for case_id in plan.cases:
        for variant in variants:
            plan.add(case_id, variant)
    return plan


def _family(study: Study, folder: Path) -> Family | None:
    if not (given := study.scenarios):
        return None
    load, wind = ((error.std, error.correlation) if error else None for error in (given.load_error, given.wind_error))
    return Family(
        seed=study.seed if load or wind or given.outages else 0,
        load_scales=given.load_scale,
        reserves=given.reserve,
        profiles=read_profiles(folder / given.profiles) if given.profiles else {},
        load_error=load,
        wind_error=wind,
        outages=(given.outages.chance, given.outages.hours) if given.outages else None,
    )


def _require_fit(plan: Plan, case: Case) -> None:
    if plan.family:
        plan.family.require_fit(case)
    if plan.holds and Feature.NONCONVEX_COSTS in features_of(case):
        raise InputError(f"ALHN cannot dispatch {case.name}, which has non-convex costs; use 'mode: resolve'")


def load_entry(entry: CaseEntry, folder: Path) -> Case:
    return adjusted(builtin_case(entry.name) or load_case(folder / Path(entry.name).expanduser()), entry)


def adjusted(case: Case, entry: CaseEntry) -> Case:
    case = replace(case, name=entry.label or case.name, reserve_rule=entry.reserve_rule or case.reserve_rule)
    return case if entry.reserve is None else with_reserve(case, entry.reserve)


def _require_bounded(plan: Plan, methods: list[Method]) -> None:
    """Count by multiplication, so that an enormous study is refused before it is expanded."""
    source, study = plan.source, plan.source.study
    sets = [len(study.cases) * math.prod(map(len, entry.grid.values())) for entry in study.algorithms]
    trials = sum(n * (1 if m.algorithm.deterministic else study.trials) for n, m in zip(sets, methods, strict=True))
    trials *= max(plan.scenarios, 1) + plan.holds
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


def variant_of(entry: AlgorithmEntry, method: Method, params: Mapping[str, Any]) -> Variant:
    try:
        settings = method.parameters(params).model_dump(mode="json")
    except PlacedError as error:
        section = "grid" if error.place and error.place[0] in entry.grid else "params"
        raise PlacedError(str(error), (section, *error.place)) from None
    return Variant(entry, method, {key: settings.get(key, value) for key, value in params.items()}, settings)
