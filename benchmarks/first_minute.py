"""Times a new user's `make install` and `make demo`, at the first release and at HEAD.

Each commit is cloned into a temporary folder, and has empty caches for pip, uv, numba and
matplotlib. Name commits to time others: `python benchmarks/first_minute.py HEAD`.
It needs nothing but git, make and Python. Run it on an idle machine.
"""

import argparse
import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from typing import NamedTuple

ROOT = Path(__file__).resolve().parents[1]
FIRST_RELEASE = "2f99008"
CACHE_VARIABLES = (
    "XDG_CACHE_HOME",
    "PIP_CACHE_DIR",
    "UV_CACHE_DIR",
    "NUMBA_CACHE_DIR",
    "MPLCONFIGDIR",
)


class Times(NamedTuple):
    """The seconds that a new user waits."""

    install: float
    demo: float

    def with_total(self) -> tuple[float, float, float]:
        return self.install, self.demo, self.install + self.demo


def run(command: list[str], folder: Path, environment: dict[str, str] | None = None) -> str:
    """The command's output, which is also shown if it fails."""
    done = subprocess.run(
        command,
        cwd=folder,
        env=environment,
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        text=True,
    )
    if done.returncode:
        sys.exit(f"{done.stdout}\n`{' '.join(command)}` failed with code {done.returncode}.")
    return done.stdout


def seconds_to_make(target: str, clone: Path, environment: dict[str, str]) -> float:
    start = time.perf_counter()
    output = run(["make", target], clone, environment)
    seconds = time.perf_counter() - start
    print(output, file=sys.stderr)  # It shows whether pip had to stand in for uv.
    return seconds


def first_minute(commit: str) -> Times:
    commit_id = run(["git", "rev-parse", "--verify", f"{commit}^{{commit}}"], ROOT).strip()
    with tempfile.TemporaryDirectory(prefix="uclab-first-minute-") as folder:
        clone = Path(folder) / "uclab"
        run(["git", "clone", "--no-checkout", str(ROOT), str(clone)], ROOT)
        run(["git", "checkout", "--detach", commit_id], clone)
        empty_caches = {name: str(Path(folder) / name) for name in CACHE_VARIABLES}
        environment = os.environ | empty_caches
        install = seconds_to_make("install", clone, environment)
        demo = seconds_to_make("demo", clone, environment)
    return Times(install, demo)


def print_row(name: str, cells: list[str]) -> None:
    print(f"{name:<20}" + "".join(f"{cell:>12}" for cell in cells))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("commits", nargs="*", default=[FIRST_RELEASE, "HEAD"])
    commits = parser.parse_args().commits
    times = {commit: first_minute(commit).with_total() for commit in commits}

    print_row("commit", ["install", "demo", "both"])
    for commit in commits:
        print_row(commit, [f"{seconds:.1f} s" for seconds in times[commit]])
    baseline, *later = commits
    for commit in later:
        pairs = zip(times[commit], times[baseline], strict=True)
        print_row(f"{commit} / {baseline}", [f"{new / old:.2f}" for new, old in pairs])


if __name__ == "__main__":
    main()
