"""Users' methods as they write them: several files, packages, and functions in a notebook."""

import shutil
import subprocess
import sys
import threading
from functools import partial
from pathlib import Path

import pytest

import uclab
from runner.trials.users.bundle import Bundle
from tests.stores import plan_of, store_study

ENTRY = """
import numpy as np
import uclab
{imports}

def solve(case, params, context):
    {inside}
    shares = case.fleet.pmax / case.fleet.pmax.sum()
    power = shares[:, None] * case.demand
    return uclab.Solution(np.ones(case.shape), power, metrics={{"found": {value}}})
"""


def entry(imports="", inside="", value="helper.VALUE"):
    return ENTRY.format(imports=imports, inside=inside, value=value)


BESIDE = "from pathlib import Path\nVALUE = int((Path(__file__).parent / 'data/n.txt').read_text())"
BY_PATTERN = BESIDE.replace("(Path(__file__).parent /", "next(Path(__file__).parent.glob(").replace(
    "'data/n.txt')", "'*.dat'))"
)
LAYOUTS = {
    "a sibling": ("m.py", {"m.py": entry("import helper"), "helper.py": "VALUE = 1"}),
    "imported late": ("m.py", {"m.py": entry(inside="import helper"), "helper.py": "VALUE = 1"}),
    "by a computed name": (
        "m.py",
        {"m.py": entry(inside="helper = __import__('hel' + 'per')"), "helper.py": "VALUE = 1"},
    ),
    "through another": (
        "m.py",
        {"m.py": entry("import helper"), "helper.py": "from deep import *", "deep.py": "VALUE = 1"},
    ),
    "data": ("m.py", {"m.py": entry(BESIDE, value="VALUE"), "data/n.txt": "1"}),
    "data by a pattern": ("m.py", {"m.py": entry(BY_PATTERN, value="VALUE"), "n.dat": "1"}),
    "a package beside it": (
        "m.py",
        {"m.py": entry("from lab import helper"), "lab/helper.py": "VALUE = 1"},
    ),
    "a module of a package": (
        "lab/m.py:solve",
        {
            "lab/__init__.py": "",
            "lab/m.py": entry("from . import helper"),
            "lab/helper.py": "VALUE = 1",
        },
    ),
    "a dotted name": (
        "lab.m:solve",
        {
            "lab/__init__.py": "",
            "lab/m.py": entry("from lab import helper"),
            "lab/helper.py": "VALUE = 1",
        },
    ),
    "a package": (
        "./lab",
        {"lab/__init__.py": entry("from . import helper"), "lab/helper.py": "VALUE = 1"},
    ),
}


def write(folder, files):
    for name, text in files.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_text(text)


@pytest.fixture(autouse=True)
def lab(tmp_path, monkeypatch):
    (tmp_path / "lab-folder").mkdir()
    monkeypatch.chdir(tmp_path / "lab-folder")
    return Path.cwd()


def identity(algorithm):
    (configuration,) = plan_of(algorithms=[algorithm]).configurations.values()
    return configuration.id


@pytest.mark.parametrize("layout", LAYOUTS)
def test_every_file_is_part_of_the_identity_and_is_stored(layout, lab, tmp_path):
    name, files = LAYOUTS[layout]
    write(lab, files)
    folder = store_study(tmp_path, name="s", cases=["three-unit"], algorithms=[name])
    (trial,) = uclab.Results(folder).trials.itertuples()
    assert trial.found == 1, trial.traceback

    *_, last = files
    write(lab, {last: files[last].replace("1", "2")})
    assert identity(name) != trial.configuration
    assert uclab.solve("three-unit", name).metrics["found"] == 2

    for path in lab.iterdir():
        shutil.rmtree(path) if path.is_dir() else path.unlink()
    assert uclab.replay(folder, trial.trial_id).metrics["found"] == 1


def test_a_helper_s_comments_and_unrelated_files_change_nothing(lab):
    name, files = LAYOUTS["a package"]
    write(lab, files)
    before = identity(name)
    write(lab, {"lab/helper.py": "VALUE = 1  # One.", "other.py": "", "lab/run.log": ""})
    store_study(lab / "lab/results", name="s", cases=["three-unit"], algorithms=[name])
    assert identity(name) == before


def test_a_sibling_never_hides_a_library(lab):
    write(lab, {"m.py": entry("import random", value=1), "random.py": "1/0", "numpy.py": "1/0"})
    (source,) = plan_of(algorithms=["m.py"]).sources.values()
    assert Bundle.of(source) is None


def test_a_helper_on_the_path_is_sent_too(lab, tmp_path, monkeypatch):
    write(tmp_path, {"elsewhere/far.py": "VALUE = 1"})
    monkeypatch.syspath_prepend(tmp_path / "elsewhere")
    write(lab, {"m.py": entry("import far as helper")})
    (source,) = plan_of(algorithms=["m.py"]).sources.values()
    assert set(Bundle.of(source).files) == {"m.py", "far.py"}


@pytest.mark.parametrize("text", ["\n1/0", "\n)"])
def test_a_helper_s_fault_is_named_by_its_file_and_line(text, lab):
    write(lab, {"m.py": entry("import helper"), "helper.py": text})
    with pytest.raises(uclab.InputError, match=r"helper\.py, line 2"):
        identity("m.py")


NOTEBOOK = """
import functools, numba, numpy as np, scipy.stats, uclab
from tests.stores import plan_of

class Settings(uclab.Params):
    width: int = 3

class Table:
    @functools.cached_property
    def rows(self): ...

WEIGHTS = {"b", "a", "c"}, np.arange(3), Table, scipy.stats.norm(1)

@numba.njit
def kernel(x):
    return 2 * x

@functools.cache
def helper(n):
    return n and helper(n - 1)

def method(case, params: Settings, context):
    return context.evaluate(np.ones(case.shape) * kernel(len(WEIGHTS)) > helper(2))

method.scale = 1
print(*plan_of(algorithms=[method]).configurations)
"""


def identity_in_notebook(text, capsys):
    exec(compile(text, f"<cell {len(text)}>", "exec"), {"__name__": "__main__"})
    return capsys.readouterr().out


@pytest.mark.parametrize(
    ("old", "new", "is_same"),
    [
        ("    return n and", '    """Counts down."""\n\n    return n and', True),
        ("WEIGHTS = ", "UNUSED = 1\nWEIGHTS = ", True),
        ("2 * x", "3 * x", False),
        ("scale = 1", "scale = 2", False),
        ("n - 1", "n - 2", False),
        ("arange(3)", "arange(4)", False),
        ("width: int = 3", "width: int = 4", False),
    ],
)
def test_a_function_s_identity_is_its_code_and_what_it_uses(old, new, is_same, capsys):
    edited = identity_in_notebook(NOTEBOOK.replace(old, new), capsys)
    assert (edited == identity_in_notebook(NOTEBOOK, capsys)) == is_same


@pytest.mark.slow
def test_a_function_keeps_its_identity_in_another_process(capsys, request):
    command = [sys.executable, "-c", NOTEBOOK]
    other = subprocess.run(command, cwd=request.config.rootpath, capture_output=True, text=True)
    assert other.stdout == identity_in_notebook(NOTEBOOK, capsys), other.stderr


def test_what_cannot_travel_is_refused_before_any_work():
    lock = threading.Lock()
    with pytest.raises(uclab.InputError, match="cannot be sent to the workers"):
        identity(lambda case, params, context: lock)


class Settings(uclab.Params):
    extra: float = 0.0


def found(value, case, params: Settings, context):
    import helper

    solution = uclab.complete(case, case.forced < 2)
    metrics = {"found": value + params.extra + helper.VALUE}
    return uclab.Solution(solution.on, solution.power, metrics=metrics)


@pytest.mark.slow
@pytest.mark.usefixtures("shared_ray", "no_pictures", "no_mirror")
def test_workers_get_functions_cases_and_two_helpers_of_one_name(lab):
    write(lab, {"helper.py": "VALUE = 100"})
    for value in (1, 2):
        late = entry(inside="import helper")
        write(lab / f"v{value}", {"m.py": late, "helper.py": f"VALUE = {value}"})
    algorithms = [
        {"name": "v1/m.py", "label": "one"},
        {"name": "v2/m.py", "label": "two"},
        {"name": partial(found, 10), "params": {"extra": 0.5}},
    ]
    case = uclab.load_case("three-unit")
    study = {"cases": [case], "algorithms": algorithms, "trials": 2}
    trials = uclab.run_study(study, workers=1).trials
    assert list(trials["found"]) == [1, 1, 2, 2, 110.5, 110.5], list(trials["traceback"])
    assert uclab.replay("results/study", trials["trial_id"][5]).metrics["found"] == 110.5
    assert list(uclab.run_study(study).trials["finished"]) == list(trials["finished"])
