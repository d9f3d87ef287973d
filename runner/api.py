"""The Python interface. Ray and pandas are imported only for a study, so `solve` starts quickly."""

import numbers
import os
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

from pydantic import ValidationError

from algorithms.interface import Algorithm
from runner.actors.cpus import local_cpus
from runner.study.loading import load_study
from runner.study.schema import Rolling
from runner.trials.methods import find_method, function_method
from runner.trials.result import Result
from runner.trials.rolling.layout import Layout, settings_of
from runner.trials.trial import Trial
from scenarios import Case, InputError, load_case
from scenarios.files.schema_errors import explain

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
    part: str = "1/1",
) -> "Results":
    """Run on Ray the trials of a study that are not stored yet, and write its tables and report.

    Args:
        study: A study file, the name of a built-in study, or a mapping of a study file's keys.
            In a mapping, a `Case` or a function may stand wherever its name would.
        out: The workspace. The study gets a folder in it, under the study's name.
        workers: The most trials to run at once. By default, as many as the cores hold at the
            study's `threads` each.
        address: The Ray cluster to join, as "HOST:PORT" or "auto". By default, this machine.
        tracking_uri: An MLflow server, in place of the workspace's own database.
        progress: Whether to show progress on standard error.
        part: "K/N" runs only the Kth of N shares of the trials, for `uclab merge` to join.

    Returns:
        The study's results, those of earlier runs included. A trial that fails does not raise:
        it has the status "error" there.

    Raises:
        InputError: The study or an argument is wrong, or another run holds the study's folder.
        OSError: The disk or the cluster failed. Finished trials stay stored.
    """
    from runner.actors.cluster import require_usable
    from runner.execution.driver import execute
    from runner.plan.expansion import plan_study
    from runner.plan.splitting import Part

    if workers is not None:
        workers = _whole("workers", workers, "for every core")
    share = Part.parse(part, option="part")
    require_usable(address)
    plan = plan_study(load_study(study))
    return execute(plan, Path(out), workers, address, tracking_uri, show=progress, part=share)


def _whole(name: str, value: Any, meaning_of_none: str) -> int:
    if not isinstance(value, numbers.Real) or value % 1 != 0:
        raise InputError(f"{name} is {value!r}; give a whole number, or None {meaning_of_none}")
    if value < 1:
        raise InputError(f"{name} is {value}; it must be at least 1")
    return int(float(value))


def solve(
    case: Case | str | os.PathLike[str] | Any,
    algorithm: str | Callable[..., Any] = DEFAULT_ALGORITHM,
    *,
    params: Mapping[str, Any] | None = None,
    seed: int = 0,
    time_limit: float | None = None,
    evaluations: int | None = None,
    threads: int | None = None,
    rolling: Mapping[str, Any] | None = None,
) -> Result:
    """Run one trial in this process, without Ray or MLflow, and validate its schedule.

    Args:
        case: A case, or whatever `load_case` takes: a name, a path or a `pypsa.Network`.
        algorithm: A built-in name; or your own, as a function or as "FILE.py:FUNCTION".
        params: The algorithm's parameters by name. The others keep their defaults.
        seed: The seed of a random algorithm. The result is that of trial 0 of a study with it.
        time_limit: The most seconds, without compilation and validation. By default, no limit.
        evaluations: The most candidates that a search may price. By default there is no limit.
        threads: How many threads the algorithm may keep busy. By default, one for each core that
            this process may use. A built-in algorithm finds the same schedule with any number,
            unless a time limit cuts it.
        rolling: Solves the horizon window by window. It has the keys of a study's `rolling`, such
            as `{"window": 48, "step": 24}`. The limits are then for all windows together.

    Returns:
        The trial's result. An algorithm that finds no schedule, or that fails, does not raise:
        the result's `status` and `message` say so.

    Raises:
        InputError: An argument is wrong, or the case has a feature that the algorithm lacks.
    """
    limits = time_limit, evaluations, threads
    with prepared_trial(case, algorithm, params, seed, *limits, rolling) as trial:
        result = trial.run_on_any_budget()
    return replace(result, case=trial.case, algorithm=_name_of(algorithm))


def _name_of(algorithm: str | Callable[..., Any]) -> str:
    if not callable(algorithm):
        return os.fspath(algorithm)
    function = algorithm.solve if isinstance(algorithm, Algorithm) else algorithm
    return getattr(function, "__name__", type(function).__name__)


@contextmanager
def prepared_trial(
    case: Case | str | os.PathLike[str] | Any,
    algorithm: str | Callable[..., Any],
    params: Mapping[str, Any] | None,
    seed: int,
    time_limit: float | None,
    evaluations: int | None,
    threads: int | None,
    rolling: Mapping[str, Any] | None = None,
) -> Iterator[Trial]:
    """Check the arguments of `solve`, and give its trial, which must run inside the block."""
    if seed < 0:
        raise InputError(f"the seed is {seed}; it cannot be negative")
    if time_limit is not None and not time_limit > 0:
        raise InputError(f"the time limit is {time_limit}; give a positive number of seconds")
    if evaluations is not None:
        evaluations = _whole("evaluations", evaluations, "for no limit")
    threads = local_cpus() if threads is None else _whole("threads", threads, "for every core")
    if callable(algorithm):
        method = function_method(algorithm, packed=False)
    else:
        method = find_method(os.fspath(algorithm), Path(), shares=True)
    settings = method.parameters(params or {})
    windows = None if rolling is None else _checked_rolling(rolling)
    if not isinstance(case, Case):
        case = load_case(case)
    method.require_features(case)
    trial = Trial(case, method.algorithm, settings, seed, 0, time_limit, evaluations, threads)
    if layout := settings_of(windows, method.code, case.periods):
        from runner.trials.rolling.trial import RollingTrial  # It imports pyarrow.

        trial = RollingTrial.like(trial, Layout(case.periods, **layout))
    with method.importable():
        yield trial


def _checked_rolling(keys: Mapping[str, Any]) -> Rolling:
    try:
        return Rolling.model_validate(keys)
    except ValidationError as error:
        faults = "; ".join(fault.message for fault in explain(error, Rolling, "key"))
        raise InputError(f"rolling: {faults}") from None
