"""A study, expanded: its cases, its configurations and their identities."""

import platform
from collections import Counter
from dataclasses import dataclass, field, replace
from functools import cache, cached_property
from importlib.metadata import version
from pathlib import Path
from typing import Any, NamedTuple

from runner.plan.published import CaseNames, cases_named, published_figures
from runner.plan.variants import Variant
from runner.study.loading import StudySource
from runner.study.schema import AlgorithmEntry, QuotedEntry, Sample
from runner.trials.held import HELD_MODULE
from runner.trials.methods import Method, find_method
from runner.trials.rolling.layout import settings_of
from runner.trials.versions import judge_version, version_of
from scenarios import Case, Feature
from scenarios.case import case_digest
from scenarios.families import Family
from scenarios.known_bounds import known_bound, may_have_known_bound
from tracking.store.manifest import (
    Configuration,
    Manifest,
    Quoted,
    Role,
    digest,
    without_unused_keys,
)

REFERENCE_ALGORITHM = "lagrange-milp"
LONGEST_REFERENCE = 400
"""In a rolling study, a case of more periods is also bounded span by span."""
ROLLING_MODULE = "runner.trials.rolling.trial"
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
    """What a study must run: its configurations and cases by identity, and its searches.

    `plan_study` fills it. A search adds the configurations that it tries while the study runs.
    """

    source: StudySource
    configurations: dict[str, Configuration] = field(default_factory=dict)
    cases: dict[str, Case] = field(default_factory=dict)
    sources: dict[str, bytes] = field(default_factory=dict)
    """Users' code, by version."""

    family: Family | None = None
    searches: list[Search] = field(default_factory=list)
    _names: dict[str, CaseNames] = field(default_factory=dict)
    _known_bounds: dict[str, float | None] = field(default_factory=dict)
    _scenario_bounds: dict[str, list[tuple[int, float]]] = field(default_factory=dict)
    _published: dict[tuple, dict[str, float]] = field(default_factory=dict)
    _quoted: list[Quoted] = field(default_factory=list)

    @property
    def scenarios(self) -> int:
        """How many scenarios each case has; 0 without a family."""
        given = self.source.study.scenarios
        if not self.family or not given:
            return 0
        return self.family.levels * given.draws

    @property
    def holds(self) -> bool:
        """Whether a case's commitment is held through its scenarios, which are then not solved."""
        given = self.source.study.scenarios
        return given is not None and given.mode == "hold"

    @property
    def added_features(self) -> set[Feature]:
        """What the scenarios that an algorithm must solve have beyond their case."""
        added: set[Feature] = set()
        if not self.family or self.holds:
            return added
        if self.family.outages:
            added.add(Feature.RESTRICTIONS)
        if any("renewable_max" in profile for profile in self.family.profiles.values()):
            added.add(Feature.RENEWABLES)
        return added

    @cached_property
    def _family_id(self) -> str:
        """The identity of the scenarios, and of the code that holds a commitment through them."""
        assert self.family is not None
        # The order of the profiles numbers the scenarios, and a digest sorts a mapping's keys.
        profile_order = list(self.family.profiles)
        holder = version_of(HELD_MODULE) if self.holds else None
        return digest([self.family.stored, profile_order, holder])

    def add_case(self, case: Case, names: CaseNames) -> None:
        case_id = case_digest(case)
        self.cases[case_id] = case
        self._names[case_id] = names
        self._known_bounds[case_id] = known_bound(case)

    def published(self, entry: AlgorithmEntry | QuotedEntry, key: str) -> dict[str, float]:
        """The entry's published costs or seconds, by the names that its cases are shown by."""
        figures = getattr(entry, key)
        content = tuple(figures.items())
        if content not in self._published:
            self._published[content] = published_figures(figures, list(self._names.values()), key)
        return self._published[content]

    def cases_for(self, entry: AlgorithmEntry) -> set[str]:
        """The ids of the cases that an algorithm runs on."""
        shown = cases_named(entry.cases, list(self._names.values()))
        return {case_id for case_id, names in self._names.items() if names.shown in shown}

    def add_quoted(self, entry: QuotedEntry) -> None:
        seconds = self.published(entry, "published_seconds")
        for case, cost in self.published(entry, "published").items():
            self._quoted.append(Quoted(case, entry.name, cost, seconds.get(case)))

    def _known_scenario_bounds(self, case_id: str) -> list[tuple[int, float]]:
        """Those of the levels that are a built-in case. Random draws are not searched."""
        family = self.family
        if not family or self.holds or family.is_random:
            return []
        if case_id not in self._scenario_bounds:
            self._scenario_bounds[case_id] = self._look_up_bounds(family, self.cases[case_id])
        return self._scenario_bounds[case_id]

    def _look_up_bounds(self, family: Family, case: Case) -> list[tuple[int, float]]:
        if not may_have_known_bound(case):
            return []
        bounds = [known_bound(family.scenario(case, number)) for number in range(self.scenarios)]
        return [(number, bound) for number, bound in enumerate(bounds) if bound is not None]

    def add(
        self, case_id: str, variant: Variant, role: Role = "method", seed: int | None = None
    ) -> Configuration:
        """Add the variant's trials on a case, or on its scenarios, unless the plan has them.

        `seed` replaces the study's.
        """
        if seed is None:
            seed = self.source.study.seed
        configuration = self._on_case(case_id, variant, role, seed)
        if self.holds:
            # The case itself is solved first, for the commitments to hold.
            self.configurations.setdefault(configuration.id, configuration)
            configuration = replace(
                configuration,
                role="held",
                holds=configuration.id,
                time_limit=None,
                evaluations=None,
                threads=1,
                rolling=None,
            )
        if self.family:
            configuration = self._on_scenarios(configuration)
        return self.configurations.setdefault(configuration.id, configuration)

    def _on_case(self, case_id: str, variant: Variant, role: Role, seed: int) -> Configuration:
        study = self.source.study
        case = self.cases[case_id]
        method = variant.method
        is_random = not method.algorithm.deterministic
        seed_used = seed if is_random else None
        content = [case_id, method.code, method.version, variant.settings, study.time_limit]
        budget = [study.evaluations] if study.evaluations else []
        # The seconds are part of a result, and so is how far a trial gets within a time limit.
        threads = [{"threads": study.threads}] if study.threads > 1 else []
        rolling = settings_of(study.rolling, method.code, case.periods)
        return Configuration(
            id=digest([*content, seed_used, *budget, *threads, *_identity_of(rolling)]),
            case=case.name,
            case_id=case_id,
            algorithm=variant.entry.label or method.name,
            code=method.code,
            version=method.version,
            params=variant.params,
            in_label=self._in_label(variant.entry),
            settings=variant.settings,
            time_limit=study.time_limit,
            evaluations=study.evaluations,
            threads=study.threads,
            rolling=rolling,
            seed=seed,
            role=role,
            trials=study.trials if is_random else 1,
            deterministic=not is_random,
            units=len(case.units),
            periods=case.periods,
            published=self.published(variant.entry, "published").get(case.name),
            published_seconds=self.published(variant.entry, "published_seconds").get(case.name),
            known_bound=self._known_bounds[case_id],
            scenario_bounds=self._known_scenario_bounds(case_id),
            problem=self._names[case_id].problem,
        )

    def _in_label(self, entry: AlgorithmEntry) -> list[str]:
        """A label stands for its entry's fixed parameters, unless another entry has that name."""
        if not entry.label or self._entries_named[entry.label] > 1:
            return []
        return sorted(entry.params)

    @cached_property
    def _entries_named(self) -> Counter[str]:
        return Counter(entry.label or entry.name for entry in self.source.study.algorithms)

    def _on_scenarios(self, on_case: Configuration) -> Configuration:
        """The same trials on each scenario, for which the case's own figures do not hold."""
        return replace(
            on_case,
            id=digest([on_case.id, self._family_id]),
            case=f"{on_case.case} scenarios",
            scenarios=self.scenarios,
            published=None,
            published_seconds=None,
            known_bound=None,
        )

    def add_winner(self, case_id: str, variant: Variant, seed: int) -> Configuration:
        """Add the trials of the point that a search chose."""
        untuned = self.add(case_id, variant, seed=seed)
        winner = replace(untuned, algorithm=f"{untuned.algorithm} (tuned)", role="tuned")
        self.configurations[winner.id] = winner
        return winner

    def add_reference(self, case_id: str) -> None:
        """Add the trial that bounds a case, or each scenario of it that is solved.

        A bound is a fact about the case under the validator's rules and prices. So a change to
        those computes it again, but neither the seed, the threads nor a newer solver does.
        """
        asked = self.source.study.reference_bound
        assert asked is not None
        case = self.cases[case_id]
        method = find_method(REFERENCE_ALGORITHM, Path())
        rolling = None
        if case.periods > LONGEST_REFERENCE and (given := self.source.study.rolling):
            proving = given.model_copy(update={"bound": True})
            rolling = settings_of(proving, method.code, case.periods)
        content = [case_id, "reference", asked.gap, asked.time_limit, judge_version()]
        reference = Configuration(
            id=digest([*content, *_identity_of(rolling)]),
            case=case.name,
            case_id=case_id,
            algorithm="reference bound",
            code=method.code,
            version=method.version,
            params={},
            settings={"gap": asked.gap},
            time_limit=asked.time_limit,
            threads=self.source.study.threads,
            rolling=rolling,
            seed=0,
            trials=1,
            role="reference",
            units=len(case.units),
            periods=case.periods,
            problem=self._names[case_id].problem,
        )
        if self.scenarios and not self.holds:
            reference = self._on_scenarios(reference)
        self.configurations[reference.id] = reference

    def manifest(self) -> Manifest:
        """The plan as it stands, in the form that the store keeps."""
        study = self.source.study
        keys = without_unused_keys(study.model_dump(mode="json"))
        if study.scenarios:
            keys["scenarios"] = without_unused_keys(keys["scenarios"])
        return Manifest(
            name=study.name,
            study=keys,
            configurations=list(self.configurations.values()),
            family=self.family.stored if self.family else None,
            packages=_packages(),
            quoted=self._quoted,
        )


def _identity_of(rolling: dict[str, Any] | None) -> list[Any]:
    """Nothing for a trial of one window, whose identity then stays as it was released."""
    return [rolling, version_of(ROLLING_MODULE)] if rolling else []


@cache
def _packages() -> dict[str, str]:
    return {"python": platform.python_version()} | {name: version(name) for name in PACKAGES}
