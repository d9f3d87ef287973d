"""The built wheel works outside the checkout, from a folder that nothing can write to."""

import subprocess
import sys
import venv

import pytest

from tests.commands import require_namespaces, uclab, write_study
from tests.support import ROOT
from tracking import Results

pytestmark = pytest.mark.slow

PACKAGES = ("scenarios", "algorithms", "tracking", "runner", "uclab")
ONE_KERNEL = """
import numpy as np
import uclab
from algorithms.kernels.dispatch.sweep import rebalance
def solve(case, params, context):
    low, high = np.array([case.fleet.pmin, case.fleet.pmax])
    power = np.tile(low, (case.periods, 1))
    for outputs, demand in zip(power, case.demand):
        rebalance(outputs, low, high, demand)
    return uclab.Solution(np.ones(case.shape), power.T)
"""


def install_wheel(folder):
    """Build the wheel, and give an environment that holds it."""
    build = [sys.executable, "-m", "hatchling", "build", "-t", "wheel", "-d", folder]
    subprocess.run(build, cwd=ROOT, check=True)
    environment = folder / "environment"
    venv.create(environment, symlinks=True)
    pip = [sys.executable, "-m", "pip", "--python", environment / "bin/python"]
    subprocess.run([*pip, "install", "--no-deps", "--no-index", *folder.glob("*.whl")], check=True)
    # The dependencies are borrowed to save minutes. A plain path does not bring the checkout's
    # own .pth file along.
    borrowed = [entry for entry in sys.path if entry.endswith("-packages")]
    (site_packages(environment) / "borrowed.pth").write_text("\n".join(borrowed))
    return environment


def site_packages(environment):
    return next(environment.glob("lib/*/site-packages"))


def files_of_the_packages(root):
    files = (path for package in PACKAGES for path in (root / package).rglob("*") if path.is_file())
    return {path.relative_to(root) for path in files if "__pycache__" not in path.parts}


def test_a_study_runs_from_a_read_only_installation_of_the_wheel(tmp_path, workspace):
    require_namespaces()
    environment = install_wheel(tmp_path)
    assert files_of_the_packages(site_packages(environment)) == files_of_the_packages(ROOT)

    python = str(environment / "bin/python")
    where = uclab(tmp_path, "-c", "import runner; print(runner.__file__)", program=python).out
    assert where.startswith(str(environment))
    command = str(environment / "bin/uclab")
    assert uclab(tmp_path, "--version", program=command).out.startswith("uclab 0.")

    # Another installation compiles anew, so this runs one small kernel, and not the demo.
    (tmp_path / "small.py").write_text(ONE_KERNEL)
    write_study(tmp_path, cases=["three-unit"], algorithms=["small.py"])
    mount = f'mount --bind -o ro {environment} {environment}; exec "$@"'
    options = {"program": command, "prefix": ["unshare", "--mount", "sh", "-ec", mount, "sh"]}
    assert "to run" in uclab(tmp_path, "run", "demo", "--dry-run", **options).out
    cache = tmp_path / "cache"
    uclab(tmp_path, "run", "study.yaml", "--workers", 1, NUMBA_CACHE_DIR=str(cache), **options)
    assert Results(workspace / "s").summary["feasible"].item() == 1
    assert (workspace / "s/report.html").exists()
    assert list(cache.rglob("*.nbi")), "nothing was cached"
