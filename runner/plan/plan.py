"""A study, expanded: its cases, its configurations and their identities."""

import platform
from dataclasses import dataclass, field, replace
from functools import cache, cached_property
from importlib.metadata import version
from pathlib import Path
from typing import Any, NamedTuple

from algorithms.source import source_digest
from runner.plan.published import CaseNames, published_costs
from runner.plan.variants import Variant
from runner.study.schema import AlgorithmEntry, Sample, StudySource
from runner.trials.held import HELD_MODULE
from runner.trials.methods import Method, find_method
from scenarios import Case, Feature
from scenarios.case import case_digest
from scenarios.families import Family
from scenarios.known_bounds import known_bound, may_have_known_bound
from tracking.store.manifest import Configuration, Manifest, Role, digest

REFERENCE_ALGORITHM = "lagrange-milp"
PACKAGES = ("uclab", "numpy", "numba", "scipy", "highspy", "pandas", "pyarrow", "ray", "mlflow")


class Search(NamedTuple):
    """An adaptive search on one case, with the parameters that it does not vary."""

    case_id: str
    entry: AlgorithmEntry
    method: Method
    sample: Sample
    params: dict[str, Any]


@dataclass
class Plan:
    source: StudySource
    configurations: dict[str, Configuration] = field(default_factory=dict)
    cases: dict[str, Case] = field(default_factory=dict)
    sources: dict[str, bytes] = field(default_factory=dict)
    """Users' algorithm files, by version."""

    family: Family | None = None
    searches: list[Search] = field(default_factory=list)
    _names: dict[str, CaseNames] = field(default_factory=dict)
    _known_bounds: dict[str, float | None] = field(default_factory=dict)
    _scenario_bounds: dict[str, list[tuple[int, float]]] = field(default_factory=dict)
    _published: dict[tuple, dict[str, float]] = field(default_factory=dict)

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
            for feature, added in (
                (Feature.RESTRICTIONS, self.family.outages),
                (Feature.RENEWABLES, windy),
            )
            if added
        }

    @cached_property
    def _family_id(self) -> str:
        return digest(
            [
                self.family and [vars(self.family), list(self.family.profiles)],
                self.holds and source_digest(HELD_MODULE),
            ]
        )

    def add_case(self, case: Case, names: CaseNames) -> None:
        case_id = case_digest(case)
        self.cases[case_id] = case
        self._names[case_id] = names
        self._known_bounds[case_id] = known_bound(case)

    def published(self, entry: AlgorithmEntry) -> dict[str, float]:
        """The entry's published costs, by the names that the study shows for its cases."""
        key = tuple(entry.published.items())
        if key not in self._published:
            self._published[key] = published_costs(entry.published, list(self._names.values()))
        return self._published[key]

    def _known_scenario_bounds(self, case_id: str) -> list[tuple[int, float]]:
        """Those of the levels that are a built-in case. Random draws are not searched."""
        family = self.family
        if not family or self.holds or family.load_error or family.wind_error or family.outages:
            return []
        if case_id not in self._scenario_bounds:
            case = self.cases[case_id]
            numbers = range(self.scenarios if may_have_known_bound(case) else 0)
            bounds = [(k, known_bound(family.scenario(case, k))) for k in numbers]
            known = [(k, bound) for k, bound in bounds if bound is not None]
            self._scenario_bounds[case_id] = known
        return self._scenario_bounds[case_id]

    def add(
        self, case_id: str, variant: Variant, role: Role = "method", seed: int | None = None
    ) -> Configuration:
        """Add the variant's trials on a case, or on its scenarios."""
        study, case, (entry, method, params, settings) = (
            self.source.study,
            self.cases[case_id],
            variant,
        )
        seed = study.seed if seed is None else seed
        random = not method.algorithm.deterministic
        item = Configuration(
            id=digest(
                [
                    case_id,
                    method.code,
                    method.version,
                    settings,
                    study.time_limit,
                    random and [seed],
                ]
            ),
            case=case.name,
            case_id=case_id,
            algorithm=entry.label or method.name,
            code=method.code,
            version=method.version,
            params=params,
            settings=settings,
            time_limit=study.time_limit,
            seed=seed,
            role=role,
            trials=study.trials if random else 1,
            units=len(case.units),
            periods=case.periods,
            published=self.published(entry).get(case.name),
            known_bound=self._known_bounds[case_id],
            scenario_bounds=self._known_scenario_bounds(case_id),
            problem=self._names[case_id].problem,
        )
        if self.holds:
            self.configurations.setdefault(item.id, item)
            item = replace(item, role="held", holds=item.id, time_limit=None)
        if self.family:
            identity, name = digest([item.id, self._family_id]), f"{case.name} scenarios"
            item = replace(
                item,
                id=identity,
                case=name,
                scenarios=self.scenarios,
                published=None,
                known_bound=None,
            )
        return self.configurations.setdefault(item.id, item)

    def add_winner(self, case_id: str, variant: Variant, seed: int) -> Configuration:
        item = self.add(case_id, variant, seed=seed)
        self.configurations[item.id] = replace(
            item, algorithm=f"{item.algorithm} (tuned)", role="tuned"
        )
        return self.configurations[item.id]

    def add_reference(self, case_id: str) -> None:
        """A bound is a fact about the case, so neither the seed nor a newer solver computes it again."""
        asked, case = self.source.study.reference_bound, self.cases[case_id]
        assert asked is not None
        method, each = find_method(REFERENCE_ALGORITHM, Path()), self.scenarios and not self.holds
        item = Configuration(
            id=digest(
                [case_id, "reference", asked.gap, asked.time_limit, each and self._family_id]
            ),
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
            problem=self._names[case_id].problem,
        )
        self.configurations[item.id] = item

    def manifest(self) -> Manifest:
        study = self.source.study
        listed = list(self.configurations.values())
        return Manifest(
            name=study.name,
            study=study.model_dump(mode="json"),
            configurations=listed,
            family=vars(self.family) if self.family else None,
            packages=_packages(),
        )


@cache
def _packages() -> dict[str, str]:
    return {"python": platform.python_version()} | {name: version(name) for name in PACKAGES}
