"""From a study to its plan. Everything that can be checked is checked here, before Ray starts."""

import importlib.util
from pathlib import Path

from runner.plan.plan import Plan, Search
from runner.plan.sampling import extremes
from runner.plan.variants import (
    Variant,
    cases_of,
    fixed_parameter_sets,
    grid_size,
    variant_of,
    variants_of,
)
from runner.study.schema import AlgorithmEntry, Study, StudySource
from runner.trials.methods import Method, find_method
from scenarios import Case, Feature, InputError
from scenarios.families import Family
from scenarios.features import features_of
from scenarios.files.options import ReadOptions
from scenarios.files.series import read_profiles

MOST_TRIALS = 10_000_000
MOST_CONFIGURATIONS = 200_000
MOST_CASES = 10_000


def plan_study(source: StudySource) -> Plan:
    study, plan = source.study, Plan(source)
    methods = []
    for k, entry in enumerate(study.algorithms):
        with source.at("algorithms", k):
            methods.append(find_method(entry.name, source.folder))
    plan.sources = {
        method.version: method.source for method in methods if method.source is not None
    }
    with source.at("scenarios"):
        plan.family = _family(study, source.folder)
    with source.at():
        _require_bounded(plan, methods)
    _add_cases(plan)

    variants: list[Variant] = []
    owners: dict[str, str] = {}
    for k, (entry, method) in enumerate(zip(study.algorithms, methods, strict=True)):
        with source.at("algorithms", k):
            if (
                owners.setdefault(name := entry.label or method.name, method.version)
                != method.version
            ):
                raise InputError(f"two different algorithms are named {name!r}; give one a label")
            variants += _expand(plan, entry, method)
    for case_id in plan.cases if study.reference_bound else ():
        plan.add_reference(case_id)
    for case_id in plan.cases:
        for variant in variants:
            plan.add(case_id, variant)
    return plan


def _add_cases(plan: Plan) -> None:
    source, names = plan.source, set()
    for k, entry in enumerate(source.study.cases):
        with source.at("cases", k):
            for case, known_as in cases_of(entry, source.folder, source.study.reserve):
                if case.name in names:
                    raise InputError(f"two cases are named {case.name!r}; give one a label")
                names.add(case.name)
                plan.add_case(case, known_as)
    with source.at("scenarios"):
        for case in plan.cases.values():
            _require_fit(plan, case)


def _expand(plan: Plan, entry: AlgorithmEntry, method: Method) -> list[Variant]:
    """The entry's variants. An adaptive search has none yet, and joins the plan's searches."""
    for case in plan.cases.values():
        method.require_features(case, plan.added_features)
    plan.published(entry)  # It refuses a name that means no case.
    fixed = fixed_parameter_sets(entry)
    for point in extremes(entry.sample) if entry.sample else ():
        variant_of(entry, method, fixed[0] | point)
    if not entry.sample or entry.sample.method != "tpe":
        return variants_of(entry, method, plan.source.study.seed)
    if plan.holds:
        raise InputError(
            "a tpe search cannot be combined with held scenarios; tune first, then hold the winner"
        )
    if not importlib.util.find_spec("optuna"):
        raise InputError(
            "a tpe search needs Optuna: install uclab with the extra [tpe], or use method: sobol"
        )
    for params in fixed:
        variant_of(entry, method, params | extremes(entry.sample)[0])
    plan.searches += [
        Search(case_id, entry, method, entry.sample, params)
        for case_id in plan.cases
        for params in fixed
    ]
    return []


def _require_bounded(plan: Plan, methods: list[Method]) -> None:
    """Count by multiplication, so that an enormous study is refused before it is expanded."""
    study = plan.source.study
    cases = sum(grid_size(entry.grid) for entry in study.cases)
    sets = [
        cases * grid_size(entry.grid) * (entry.sample.count if entry.sample else 1)
        for entry in study.algorithms
    ]
    trials = sum(
        n * (1 if m.algorithm.deterministic else study.trials)
        for n, m in zip(sets, methods, strict=True)
    )
    for count, most, what in (
        (trials * max(plan.scenarios, 1), MOST_TRIALS, "trials"),
        (sum(sets), MOST_CONFIGURATIONS, "combinations of case and parameters"),
        (cases, MOST_CASES, "cases"),
    ):
        if count > most:
            size = f"{count:,}" if count < 10**30 else "over 1e30"
            raise InputError(
                f"the study has {size} {what}, and the limit is {most:,}; shrink it or split it"
            )


def _family(study: Study, folder: Path) -> Family | None:
    if not (given := study.scenarios):
        return None
    load, wind = (
        (error.std, error.correlation) if error else None
        for error in (given.load_error, given.wind_error)
    )
    return Family(
        seed=study.seed if load or wind or given.outages else 0,
        load_scales=given.load_scale,
        reserves=given.reserve,
        profiles=read_profiles(folder / given.profiles, ReadOptions(decimal=given.decimal))
        if given.profiles
        else {},
        load_error=load,
        wind_error=wind,
        outages=(given.outages.chance, given.outages.hours) if given.outages else None,
    )


def _require_fit(plan: Plan, case: Case) -> None:
    if plan.family:
        plan.family.require_fit(case)
    if plan.holds and Feature.NONCONVEX_COSTS in features_of(case):
        raise InputError(
            f"ALHN cannot dispatch {case.name}, which has non-convex costs; use 'mode: resolve'"
        )
