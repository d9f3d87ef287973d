"""The Makefile installs with uv, and with pip where uv fails. Both are stand-ins here."""

import subprocess
from pathlib import Path

import pytest

MAKEFILE = Path(__file__).parents[1] / "Makefile"
FALLBACK = "uv did not work here, so pip installs instead"


def write_program(path, script):
    path.write_text(f"#!/bin/sh\n{script}\n")
    path.chmod(0o755)


def make_install(folder, *options, uv_works=True, pip_works=True):
    """Its outcome, and the installers that were asked for the checkout, in order."""
    programs = folder / ".venv/bin"
    programs.mkdir(parents=True)
    uv_code = 0 if uv_works else 1
    pip_code = 0 if pip_works else 1
    write_program(programs / "uv", f"echo uv >> asked; exit {uv_code}")
    pip = f"echo pip >> asked; exit {pip_code}"
    write_program(programs / "python", f'case "$*" in *" -e "*) {pip};; esac')
    for name in ("pyproject.toml", "constraints.txt"):
        (folder / name).touch()
    command = ["make", "-f", MAKEFILE, "install", "INSTALLER=uv", *options]
    done = subprocess.run(command, cwd=folder, capture_output=True, text=True)
    return done, (folder / "asked").read_text().split()


@pytest.mark.parametrize(("uv_works", "installers"), [(True, ["uv"]), (False, ["uv", "pip"])])
def test_pip_stands_in_with_a_word_only_if_uv_fails(tmp_path, uv_works, installers):
    done, asked = make_install(tmp_path, uv_works=uv_works)
    assert done.returncode == 0
    assert asked == installers
    assert (FALLBACK in done.stdout) != uv_works


def test_pip_can_be_chosen(tmp_path):
    _, asked = make_install(tmp_path, "INSTALLER=pip")
    assert asked == ["pip"]


def test_a_failed_installation_is_not_marked_as_done(tmp_path):
    done, _ = make_install(tmp_path, uv_works=False, pip_works=False)
    assert done.returncode != 0
    assert not (tmp_path / ".venv/.installed").exists()
