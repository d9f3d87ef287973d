"""Proven lower bounds on the built-in cases' costs, from a MILP over counts of equal units."""

from functools import cache

from scenarios.builtin import builtin_case
from scenarios.case import Case
from scenarios.identity import problem_digest

KNOWN_BOUNDS = {
    "kazarlis-10": 563_937.69,
    "kazarlis-20": 1_123_297.43,
    "kazarlis-40": 2_242_575.50,
    "kazarlis-60": 3_359_955.01,
    "kazarlis-80": 4_480_324.00,
    "kazarlis-100": 5_597_770.34,
    "kazarlis-200": 11_192_673.49,
    "kazarlis-500": 27_975_331.58,
    "kazarlis-1000": 55_946_150.35,
    "kazarlis-10-week": 3_493_209.42,
    "kazarlis-20-week": 6_955_452.21,
    "kazarlis-40-week": 13_880_267.64,
    "kazarlis-60-week": 20_804_987.51,
    "kazarlis-80-week": 27_738_966.75,
    "kazarlis-100-week": 34_664_792.03,
    "kazarlis-200-168h": 78_252_654.37,
    "kazarlis-500-168h": 195_605_693.44,
    "kazarlis-1000-168h": 391_186_091.28,
    "ramped-10": 564_480.50,
    "mixed-30": 1_578_745.08,
    "three-unit": 201_414.70,  # By enumeration.
}


def known_bound(case: Case) -> float | None:
    """The bound, if the case is a built-in one under whatever name."""
    if not may_have_known_bound(case):
        return None
    return _bounds_of_size(len(case.units)).get(problem_digest(case))


def may_have_known_bound(case: Case) -> bool:
    """A cheap test that also holds for every scenario of the case."""
    return not case.components and bool(_bounds_of_size(len(case.units)))


@cache
def _bounds_of_size(units: int) -> dict[str, float]:
    """By `problem_digest`. Only cases of the right size are built, as the largest take a while."""
    size = "three" if units == 3 else str(units)
    names = [name for name in KNOWN_BOUNDS if size in name.split("-")]
    cases = filter(None, map(builtin_case, names))
    return {problem_digest(case): KNOWN_BOUNDS[case.name] for case in cases}
