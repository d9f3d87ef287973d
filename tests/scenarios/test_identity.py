"""Stores name cases by their digests, so those must survive every change to the model."""

import json
import shutil
import subprocess
import sys
from dataclasses import replace

import pytest

from scenarios import Case, InputError, Restriction, Unit, load_case
from scenarios.case import case_digest, case_from_json, case_to_json
from tests.support import ROOT

PLAIN = Unit(name="A", pmin=10, pmax=100, cost_linear=10)
RAMPED = replace(
    PLAIN,
    initial_status=3,
    initial_power=42.5,
    ramp_up=20,
    ramp_down=float("inf"),
    startup_limit=30,
    shutdown_limit=35,
    must_run=True,
)
CURVED = Unit(
    name="Ørsted",
    pmin=10,
    pmax=30,
    cost_points=((10, 100), (20, 400.1), (30, 450)),
    startup_costs=((1, 5), (3, 7), (5, 9)),
    shutdown_cost=2,
)
SPANS = (Restriction("A", "outage", 1, 1), Restriction("A", "fixed", 2, 2, 40))
SMALL_CASES = {
    "ramps": Case(units=[RAMPED], demand=[50, 60], reserve=5, reserve_rule="ramp"),
    "curves": Case(units=[CURVED, PLAIN], demand=[50, 60]),
    "restrictions": Case(units=[PLAIN], demand=[0, 40], restrictions=SPANS),
    "renewables": Case(
        units=[PLAIN], demand=[50, 60], losses=0.1, renewable_min=[0, 5], renewable_max=20
    ),
}

# As release 0.1.0 computes them. Never update these.
RELEASED_DIGESTS = {
    "kazarlis-10": "670ed0bfb24a3a08718b",
    "kazarlis-100": "e7500f9dac9c13ef53d1",
    "kazarlis-20-week": "cc04968f7807f7d56db5",
    "kazarlis-10-168h": "2806937593fee3948d0e",
    "three-unit": "17ac5358b03b19d3185b",
    "three-unit-valve": "55896c6eb93ba25af5d4",
    "ramps": "106db21bc9b05cd1f874",
    "curves": "822a02c8694ad6615e78",
    "restrictions": "a1c361c440977292a457",
    "renewables": "7bc06f7a1e04ab286f07",
}

ADDED_FIELDS = {
    "components/thermal/unit.py": """
    owner: str = ""
    emissions: float = field(default=0.0, metadata=column("MW", "", nonnegative=True))
""",
    "components/thermal/restrictions.py": """
    reason: str | None = field(default=None, kw_only=True)
""",
    "case.py": """
    step_minutes: int = 60
    exports: np.ndarray = field(default_factory=zero_series)
""",
}


def pinned_case(name):
    return SMALL_CASES[name] if name in SMALL_CASES else load_case(name)


@pytest.mark.parametrize("name", RELEASED_DIGESTS)
def test_digests_are_as_released(name):
    case = pinned_case(name)
    assert case_digest(case) == RELEASED_DIGESTS[name]
    assert case_digest(case_from_json(case_to_json(case))) == RELEASED_DIGESTS[name]


def test_a_stored_field_that_this_version_lacks_is_refused():
    data = json.loads(case_to_json(SMALL_CASES["ramps"]))
    data["units"][0]["colour"] = "red"
    with pytest.raises(InputError, match=r"Unit the field 'colour'.*upgrade"):
        case_from_json(json.dumps(data))


@pytest.fixture
def grown_model(tmp_path):
    """Runs a script on a copy of the package whose classes have gained fields, and nothing else.

    The script finds today's stored cases in `cases`. Its lines of output are returned.
    """
    package = tmp_path / "scenarios"
    shutil.copytree(ROOT / "scenarios", package, ignore=shutil.ignore_patterns("__pycache__"))
    for name, added in ADDED_FIELDS.items():
        source = (package / name).read_text(encoding="utf-8")
        end_of_class_docstring = '\n    """\n'
        grown = source.replace(end_of_class_docstring, end_of_class_docstring + added, 1)
        (package / name).write_text(grown, encoding="utf-8")

    preamble = """
import json, sys
from dataclasses import replace
from scenarios.case import case_digest, case_from_json, case_to_json
cases = {name: case_from_json(text) for name, text in json.load(sys.stdin).items()}
"""
    stored = json.dumps({name: case_to_json(pinned_case(name)) for name in RELEASED_DIGESTS})

    def run(script):
        command = [sys.executable, "-c", preamble + script]
        done = subprocess.run(command, input=stored, cwd=tmp_path, capture_output=True, text=True)
        assert done.returncode == 0, done.stderr
        return done.stdout.splitlines()

    return run


def test_added_fields_change_no_digest_and_cases_stored_without_them_load(grown_model):
    digests = grown_model("""
for case in cases.values():
    assert case.step_minutes == 60 and case.units[0].owner == ""
    print(case_digest(case))
""")
    assert digests == list(RELEASED_DIGESTS.values())


def test_an_added_field_is_stored_and_counts_once_it_is_set(grown_model):
    digests = grown_model("""
case = cases["restrictions"]
for variant in (
    case,
    replace(case, step_minutes=15),
    replace(case, exports=[0, 1]),
    replace(case, units=[replace(case.units[0], owner="north")]),
    replace(case, units=[replace(case.units[0], emissions=0.5)]),
    replace(case, restrictions=[replace(span, reason="repair") for span in case.restrictions]),
):
    print(case_digest(case_from_json(case_to_json(variant))))
""")
    assert len(set(digests)) == 6


def test_one_declaration_gives_a_unit_s_field_its_array_its_column_and_its_check(grown_model):
    lines = grown_model("""
from scenarios.files.fields import UNIT_FIELDS
case = cases["ramps"]
print(case.fleet.emissions)
print("emissions" in [column.name for column in UNIT_FIELDS])
try:
    replace(case, units=[replace(case.units[0], emissions=-1)])
except ValueError as error:
    print(error)
""")
    assert lines == ["[0.]", "True", "unit A: emissions is -1; it cannot be negative"]
