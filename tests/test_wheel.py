"""The built wheel works outside the checkout, from a folder that nothing can write to."""

import subprocess
import sys
import sysconfig
import venv

from tests.commands import require_namespaces, uclab
from tests.support import ROOT
from tracking import Results


def test_the_demo_runs_from_a_read_only_installation_of_the_wheel(tmp_path):
    require_namespaces()
    subprocess.run(
        [sys.executable, "-m", "hatchling", "build", "-t", "wheel", "-d", tmp_path],
        cwd=ROOT,
        check=True,
    )
    environment = tmp_path / "environment"
    venv.create(environment, symlinks=True)
    install = [
        sys.executable,
        "-m",
        "pip",
        "--python",
        environment / "bin/python",
        "install",
        "--no-deps",
        "--no-index",
    ]
    subprocess.run([*install, *tmp_path.glob("*.whl")], check=True)
    # The dependencies are borrowed to save minutes. A plain path does not bring the checkout's own .pth file along.
    next(environment.glob("lib/*/site-packages")).joinpath("borrowed.pth").write_text(
        sysconfig.get_path("purelib")
    )
    read_only = [
        "unshare",
        "--mount",
        "sh",
        "-ec",
        f'mount --bind -o ro {environment} {environment}; exec "$@"',
        "sh",
    ]

    where = uclab(
        tmp_path,
        "-c",
        "import runner; print(runner.__file__)",
        program=str(environment / "bin/python"),
    ).out
    assert where.startswith(str(environment))
    command = str(environment / "bin/uclab")
    assert uclab(tmp_path, "--version", program=command).out.startswith("uclab 0.")
    uclab(tmp_path, "run", "demo", program=command, prefix=read_only)
    summary = Results(tmp_path / "results/demo").summary
    assert (summary["worst"] <= 1.0005 * summary["published"]).all()
    assert (tmp_path / "results/demo/report.html").exists()
