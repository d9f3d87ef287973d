"""From a study to its plan. Everything that can be checked is checked here, before Ray starts."""

import importlib.util
import itertools
from pathlib import Path
from typing import Any, NamedTuple

from runner.plan.limits import require_bounded
from runner.plan.plan import Plan, Search
from runner.plan.sampling import extremes
from runner.plan.variants import (
    Variant,
    cases_of,
    entries_of,
    fixed_parameter_sets,
    variant_of,
    variants_of,
)
from runner.study.loading import StudySource
from runner.study.schema import AlgorithmEntry, ForecastError, Scenarios, Study
from runner.trials.methods import Method, find_method, function_method
from scenarios import Case, Feature, InputError
from scenarios.errors import notices
from scenarios.families import Family
from scenarios.features import features_of
from scenarios.files.options import ReadOptions
from scenarios.files.tables import read_profiles
from tracking.store.manifest import CONTROL


class _Contender(NamedTuple):
    """An entry's sets of parameters, and the cases that they run on."""

    variants: list[Variant]
    case_ids: set[str]


def plan_study(source: StudySource) -> Plan:
    """Load the study's algorithms and cases, and pair every set of parameters with every case."""
    study = source.study
    plan = Plan(source)
    methods = _find_methods(source)
    plan.sources = {
        method.version: method.source for method in methods if method.source is not None
    }
    with source.at("scenarios"):
        plan.family = _family(study, source.folder)
    with source.at():
        require_bounded(study, methods, plan.scenarios)
    _add_cases(plan)
    contenders = _expand_algorithms(plan, methods)
    if study.control:
        with source.at("control"):
            contenders += _controls(plan)
    for index, quoted in enumerate(study.quoted):
        with source.at("quoted", index):
            plan.add_quoted(quoted)

    if study.reference_bound:
        for case_id in plan.cases:
            plan.add_reference(case_id)
    for case_id in plan.cases:
        for variants, case_ids in contenders:
            for variant in variants if case_id in case_ids else ():
                plan.add(case_id, variant)
    return plan


def _find_methods(source: StudySource) -> list[Method]:
    methods = []
    for index, entry in enumerate(source.study.algorithms):
        with source.at("algorithms", index):
            if index in source.functions:
                methods.append(function_method(source.functions[index], packed=True))
            else:
                methods.append(find_method(entry.name, source.folder))
    return methods


def _add_cases(plan: Plan) -> None:
    source = plan.source
    names = set()
    for index, entry in enumerate(source.study.cases):
        with source.at("cases", index):
            given = source.cases.get(index)
            entries = [entry] if given else entries_of(entry, source.folder)
            cases = (cases_of(each, source.folder, source.study, given) for each in entries)
            for case, known_as in itertools.chain.from_iterable(cases):
                if case.name in names:
                    raise InputError(f"two cases are named {case.name!r}; give one a label")
                names.add(case.name)
                plan.add_case(case, known_as)
    with source.at("scenarios"):
        for case in plan.cases.values():
            _require_fit(plan, case)


def _expand_algorithms(plan: Plan, methods: list[Method]) -> list[_Contender]:
    entries = plan.source.study.algorithms
    contenders = []
    version_by_name: dict[str, str] = {}
    for index, (entry, method) in enumerate(zip(entries, methods, strict=True)):
        with plan.source.at("algorithms", index):
            name = entry.label or method.name
            first_version = version_by_name.setdefault(name, method.version)
            if method.version != first_version:
                raise InputError(f"two different algorithms are named {name!r}; give one a label")
            case_ids = plan.cases_for(entry)
            with method.importable():
                contenders.append(_Contender(_expand(plan, entry, method, case_ids), case_ids))
    return contenders


def _controls(plan: Plan) -> list[_Contender]:
    """Chance, with each kind of help that a search may get from the shared code."""
    study = plan.source.study
    if not study.evaluations and not study.time_limit:
        raise InputError(
            "the control needs the same budget as the searches; set evaluations or time_limit"
        )
    method = find_method(CONTROL, Path())
    repaired = AlgorithmEntry(name=CONTROL, grid={"shed": [False, True]})
    finished = AlgorithmEntry(name=CONTROL, params={"finish": True}, grid=repaired.grid)
    nonconvex = {
        case_id
        for case_id, case in plan.cases.items()
        if Feature.NONCONVEX_COSTS in features_of(case)
    }
    return [
        _Contender(_expand(plan, entry, method, case_ids), case_ids)
        for entry, case_ids in ((repaired, set(plan.cases)), (finished, nonconvex))
    ]


def _expand(plan: Plan, entry: AlgorithmEntry, method: Method, case_ids: set[str]) -> list[Variant]:
    """The entry's variants. An adaptive search has none yet, and joins the plan's searches."""
    cases = {case_id: case for case_id, case in plan.cases.items() if case_id in case_ids}
    for case in cases.values():
        method.require_features(case, plan.added_features)
    for key in ("published", "published_seconds"):
        plan.published(entry, key)  # It refuses a name that means no case.
    fixed_sets = fixed_parameter_sets(entry)
    sample = entry.sample
    if sample:
        for point in extremes(sample):
            variant_of(entry, method, fixed_sets[0] | point)  # It refuses a wrong value.
    if not sample or sample.method != "tpe":
        return variants_of(entry, method, plan.source.study.seed)

    _require_searchable(plan)
    any_point = extremes(sample)[0]
    for fixed in fixed_sets:
        variant_of(entry, method, fixed | any_point)
    for case_id in cases:
        plan.searches += [Search(case_id, entry, method, sample, fixed) for fixed in fixed_sets]
    return []


def _require_searchable(plan: Plan) -> None:
    if plan.holds:
        raise InputError(
            "a tpe search cannot be combined with held scenarios; tune first, then hold the winner"
        )
    if not importlib.util.find_spec("optuna"):
        raise InputError(
            "a tpe search needs Optuna: install uclab with the extra [tpe], or use method: sobol"
        )


def _family(study: Study, folder: Path) -> Family | None:
    given = study.scenarios
    if not given:
        return None
    profiles = {}
    if given.profiles:
        options = ReadOptions(decimal=given.decimal, step=given.step)
        profiles = read_profiles(folder / given.profiles, options)
    if given.mode == "hold" and given.reserve:
        notices.warning(
            "Under 'mode: hold', the scenarios' reserve levels share one plan, and only set what "
            "counts as reserve missed. To plan for each level, give the case "
            "'grid: {reserve: [5%, 10%]}' instead."
        )
    return Family(
        # A seed that draws nothing must not change the scenarios' identity.
        seed=study.seed if given.is_random else 0,
        load_scales=given.load_scale,
        reserves=given.reserve,
        profiles=profiles,
        load_error=_as_pair(given.load_error),
        wind_error=_as_pair(given.wind_error),
        outages=(given.outages.chance, given.outages.hours) if given.outages else None,
        holding=_terms_set(given),
    )


def _terms_set(given: Scenarios) -> dict[str, Any]:
    terms: dict[str, Any] = {"value_of_lost_load": given.value_of_lost_load}
    if given.quick_start:
        terms["quick_start_hours"] = given.quick_start.hours
        terms["quick_start_units"] = sorted(given.quick_start.units)
    return {name: value for name, value in terms.items() if value}


def _as_pair(error: ForecastError | None) -> tuple[float, float] | None:
    return (error.std, error.correlation) if error else None


def _require_fit(plan: Plan, case: Case) -> None:
    if plan.family:
        plan.family.require_fit(case)
    if plan.holds and Feature.NONCONVEX_COSTS in features_of(case):
        raise InputError(
            f"ALHN cannot dispatch {case.name}, which has non-convex costs; use 'mode: resolve'"
        )
