"""The referees owe nothing to the product, and the grid's agrees with arithmetic."""

import ast
import json
import sys

import pytest

from tests.referees import grid_referee
from tests.support import ROOT


def imports_of(path):
    for node in ast.walk(ast.parse(path.read_text())):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            yield node.module


def test_the_referees_import_only_python_numpy_and_each_other():
    modules = {name for path in ROOT.glob("tests/referees/*.py") for name in imports_of(path)}
    others = {name for name in modules if name.split(".")[0] not in sys.stdlib_module_names}
    assert others == {"numpy", "tests.referees"}


def triangle():
    """Three equal lines. Two thirds of what A sends to C goes directly, and all if AB is lost."""
    lines = {
        source + target: {"Source bus": source, "Target bus": target, "Susceptance (S)": 1}
        for source, target in ("AB", "BC", "AC")
    }
    lines["AC"] |= {
        "Normal flow limit (MW)": 50,
        "Emergency flow limit (MW)": 70,
        "Flow limit penalty ($/MW)": 100,
    }
    generator = {
        "Bus": "A",
        "Production cost curve (MW)": [10, 100],
        "Production cost curve ($)": [100, 1000],
        "Startup costs ($)": [40],
        "Initial status (h)": -5,
        "Initial power (MW)": 0,
    }
    return {
        "Parameters": {"Time horizon (h)": 1},
        "Buses": {"A": {"Load (MW)": 0}, "B": {"Load (MW)": 0}, "C": {"Load (MW)": 90}},
        "Generators": {"G": generator},
        "Transmission lines": lines,
    }


def judged(folder, case, power):
    solution = {"Is on": {"G": [1]}, "Thermal production (MW)": {"G": [power]}}
    (folder / "case.json").write_text(json.dumps(case))
    (folder / "solution.json").write_text(json.dumps(solution))
    return grid_referee.judge(folder / "case.json", folder / "solution.json")


@pytest.mark.parametrize(
    ("outages", "overflow_mw"), [({}, 60 - 50), ({"c": {"Affected lines": ["AB"]}}, 90 - 70)]
)
def test_the_grid_referee_prices_the_worst_overflow(outages, overflow_mw, tmp_path):
    costs, faults = judged(tmp_path, triangle() | {"Contingencies": outages}, power=90)
    assert faults == []
    paid = {kind: cost for kind, cost in costs.items() if cost}
    assert paid == pytest.approx({"fuel": 900, "startup": 40, "overflow": 100 * overflow_mw})


def test_the_grid_referee_lists_violations(tmp_path):
    _, faults = judged(tmp_path, triangle(), power=105)
    assert faults == ["limits, G, step 1: by 5", "balance, system, step 1: by 15"]
