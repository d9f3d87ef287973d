"""The Python interface. Heavy packages are imported when they are needed, so that the command starts quickly."""

import numbers
import os
from collections.abc import Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any

from runner.study.schema import load_study
from runner.trials.methods import find_method
from runner.trials.trial import Result, Trial
from scenarios import Case, InputError, load_case

if TYPE_CHECKING:
    from tracking import Results

DEFAULT_ALGORITHM = "lagrange-milp"


def run_study(
    study: str | os.PathLike[str] | Mapping[str, Any],
    *,
    out: str | os.PathLike[str] = "results",
    workers: int | None = None,
    address: str | None = None,
    tracking_uri: str | None = None,
    progress: bool = False,
) -> "Results":
    """Run whatever the workspace `out` lacks of a study: a file, a built-in name, or a mapping of a file's keys."""
    from runner.actors.cluster import require_usable
    from runner.execution.driver import execute
    from runner.plan.expansion import plan_study

    if workers is not None:
        workers = _count_of_workers(workers)
    require_usable(address)
    return execute(
        plan_study(load_study(study)), Path(out), workers, address, tracking_uri, progress
    )


def _count_of_workers(workers: Any) -> int:
    if not isinstance(workers, numbers.Real) or workers % 1 != 0:
        raise InputError(f"workers is {workers!r}; give a whole number, or None for every core")
    if workers < 1:
        raise InputError(f"workers is {workers}; it must be at least 1")
    return int(float(workers))


def solve(
    case: Case | str | os.PathLike[str],
    algorithm: str = DEFAULT_ALGORITHM,
    *,
    params: Mapping[str, Any] | None = None,
    seed: int = 0,
    time_limit: float | None = None,
) -> Result:
    """Run one trial in this process, without Ray or MLflow. It is trial 0 of a study with that seed."""
    if seed < 0:
        raise InputError(f"the seed is {seed}; it cannot be negative")
    if time_limit is not None and not time_limit > 0:
        raise InputError(f"the time limit is {time_limit}; give a positive number of seconds")
    method = find_method(algorithm, Path())
    settings = method.parameters(params or {})
    case = case if isinstance(case, Case) else load_case(case)
    method.require_features(case)
    return Trial(case, method.algorithm, settings, seed, 0, time_limit).run()
