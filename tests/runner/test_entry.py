"""The ways into the command, and the keys that scripts read from it."""

import json
import sys

import pytest

from scenarios import Case, export_case
from tests.commands import uclab
from tests.support import unit

# Presses Ctrl-C as a package starts to load, and makes another error of it, as C extensions do.
INTERRUPTED_IMPORT = """
import runpy, signal, sys

class Interrupter:
    def find_spec(self, name, *_):
        if name == {package!r}:
            try:
                signal.raise_signal(signal.SIGINT)
            except KeyboardInterrupt:
                raise ImportError("initialization failed") from None

signal.signal(signal.SIGINT, signal.default_int_handler)
sys.meta_path.insert(0, Interrupter())
runpy.run_module("uclab", run_name="__main__")
"""


@pytest.mark.parametrize("package", ["typer", "numpy", "pydantic", "pandas"])
def test_ctrl_c_during_the_first_imports_exits_quietly_with_130(package, tmp_path):
    script = INTERRUPTED_IMPORT.format(package=package)
    arguments = ["-c", script, "run", "demo", "--dry-run"]
    assert uclab(tmp_path, *arguments, program=sys.executable, code=130).err == ""


def test_python_m_uclab_runs_beside_a_user_s_files_of_our_names(tmp_path):
    for name in ("runner", "algorithms", "scenarios", "tracking"):
        (tmp_path / f"{name}.py").write_text("raise SystemExit('the wrong module was imported')")
    arguments = ["-m", "uclab", "export", "three-unit", "plant"]
    assert "Wrote plant: 3 units" in uclab(tmp_path, *arguments, program=sys.executable).out


def test_check_prints_its_released_keys_and_the_costs_by_kind(cli, tmp_path):
    export_case(Case(units=[unit(name="G")], demand=[50]), "plant")
    (tmp_path / "schedule.csv").write_text("unit,period,on,power\nG,1,1,40\n")
    code, out, _ = cli("check", "plant", "schedule.csv", "--json")
    assert code == 1
    assert json.loads(out) == {
        "status": "infeasible",
        "feasible": False,
        "cost": 400,
        "fuel_cost": 400,
        "startup_cost": 0,
        "shutdown_cost": 0,
        "violations": [{"rule": "demand not met", "unit": None, "period": 1, "amount": 10}],
        "costs": {"fuel": 400, "startup": 0, "shutdown": 0},
    }
