"""The command that solves one case in this process."""

import atexit
import os
import signal
import sys
from collections.abc import Iterator
from contextlib import contextmanager, redirect_stdout
from dataclasses import replace
from pathlib import Path
from typing import Annotated, Any, NoReturn

import typer
from threadpoolctl import threadpool_limits

from algorithms import Context
from algorithms.interface import stop_requested
from algorithms.registry import BUILTIN_ALGORITHMS
from runner import api
from runner.cli import console
from runner.cli.exits import DONE, FAILED, INTERRUPTED
from runner.cli.options import (
    AsJson,
    CaseName,
    Columns,
    Delimiter,
    Encoding,
    First,
    FlowCutoffs,
    Load,
    Mark,
    Order,
    Periods,
    Reserve,
    Rule,
    changed_case,
    parse_pairs,
    read_options,
)
from runner.cli.rolling_options import Blocks, Bound, LeadIn, Steps, Window, rolling_and_period
from runner.cli.solve_files import SolveFiles
from runner.cli.solve_progress import SolveProgress, Stage
from runner.trials.methods import library_threads, nonconvex_cause
from runner.trials.result import PERIODS_KEPT, Result
from runner.trials.trial import Trial
from scenarios.errors import notices
from scenarios.files.yaml_file import parse_value
from scenarios.loading import read_case_and_files


def solve(
    case: CaseName,
    algorithm: Annotated[
        str,
        typer.Option(
            "--algorithm",
            "-a",
            help="A built-in name or FILE.py:FUNCTION.",
            autocompletion=lambda: list(BUILTIN_ALGORITHMS),
        ),
    ] = api.DEFAULT_ALGORITHM,
    seed: Annotated[int, typer.Option(help="The seed of a random algorithm.")] = 0,
    settings: Annotated[
        list[str] | None, typer.Option("--set", metavar="KEY=VALUE", help="A parameter.")
    ] = None,
    time_limit: Annotated[float | None, typer.Option(help="Seconds.")] = None,
    evaluations: Annotated[
        int | None, typer.Option(help="The most candidates that a search may price.")
    ] = None,
    threads: Annotated[
        int | None, typer.Option(min=1, help="The most threads. By default, one for each core.")
    ] = None,
    gap: Annotated[
        float | None, typer.Option(help="The relative gap to prove, such as 1e-4.")
    ] = None,
    out: Annotated[
        Path | None,
        typer.Option(
            help="Write the schedule, with its costs, reserve margins and prices, as .xlsx, .csv "
            "or .parquet; or as UnitCommitment.jl's .json."
        ),
    ] = None,
    plot: Annotated[
        Path | None, typer.Option(help="Draw the schedule, as .png, .pdf or .svg.")
    ] = None,
    as_json: AsJson = False,
    window: Window = None,
    step: Steps = None,
    blocks: Blocks = None,
    lead_in: LeadIn = None,
    bound: Bound = None,
    reserve: Reserve = None,
    reserve_rule: Rule = None,
    columns: Columns = None,
    cost_order: Order = None,
    decimal: Mark = None,
    encoding: Encoding = None,
    delimiter: Delimiter = None,
    load: Load = None,
    first: First = None,
    periods: Periods = None,
    flow_cutoffs: FlowCutoffs = False,
) -> None:
    """Solve one case in this process, and validate the schedule."""
    params = _parameters(settings, gap)
    files = SolveFiles(out, plot)
    files.check_places()
    rolling, period = rolling_and_period(window, step or [], blocks, lead_in, bound)
    options = read_options(columns, cost_order, decimal, encoding, delimiter, period, load)
    with SolveProgress() as progress, redirect_stdout(sys.stderr):  # A user's algorithm may print.
        whole, sources = read_case_and_files(case, options)
        files.check_against(whole, sources)
        loaded = changed_case(
            whole,
            reserve=reserve,
            reserve_rule=reserve_rule,
            first=first,
            periods=periods,
            flow_cutoffs=flow_cutoffs,
        )
        progress.begin(Stage.PREPARING)
        arguments = loaded, algorithm, params, seed, time_limit, evaluations, threads, rolling
        with (
            _stoppable(),
            api.prepared_trial(*arguments) as trial,
            threadpool_limits(library_threads(algorithm, trial.threads)),
        ):
            result = progress.watching(trial).run()
            kept = result.metrics.get(PERIODS_KEPT)
            if result.status == "infeasible" and not result.proven_infeasible and kept is None:
                progress.begin(Stage.DIAGNOSING)
                result = _diagnosed(trial, result)
    result = replace(result, case=loaded, algorithm=algorithm)
    try:
        console.print_result(result, as_json)
    finally:  # Printing fails if the output goes to a program that has ended, such as head.
        is_written = files.write(result, stop_requested.is_set())
    lacks_prices = result.status == "ok" and "prices" not in result.tables
    if lacks_prices and (cause := nonconvex_cause(loaded)):
        notices.warning(f"There are no prices, since {cause}.")
    if stop_requested.is_set():
        _leave(INTERRUPTED)
    _leave(DONE if result.status == "ok" and is_written else FAILED)


def _parameters(settings: list[str] | None, gap: float | None) -> dict[str, Any]:
    texts = parse_pairs(settings, "--set KEY=VALUE")
    params = {key: parse_value(text) for key, text in texts.items()}
    if gap is not None:
        params["gap"] = gap
    return params


def _leave(code: int) -> NoReturn:
    """End the command, without waiting for a run of HiGHS that has missed its deadline."""
    from algorithms.kernels.highs.run import abandoned_runs

    def leave_at_once() -> None:
        if abandoned_runs():
            sys.stdout.flush()
            sys.stderr.flush()
            os._exit(code)

    atexit.register(leave_at_once)  # The last handler runs first, so before the one that waits.
    raise typer.Exit(code)


@contextmanager
def _stoppable() -> Iterator[None]:
    """The first Ctrl-C acts as the deadline, which keeps the best so far. The second kills."""

    def stop(*_: object) -> None:
        stop_requested.set()
        signal.signal(signal.SIGINT, signal.SIG_DFL)

    previous = signal.signal(signal.SIGINT, stop)
    try:
        yield
    finally:
        signal.signal(signal.SIGINT, previous)


def _diagnosed(trial: Trial, result: Result) -> Result:
    """Where a method has found no schedule, find out whether any exists."""
    from algorithms.compiled import trial_clock
    from algorithms.milp.diagnosis import diagnose

    spent = result.seconds or 0.0
    context = Context(None, trial.time_limit, trial_clock, spent, threads=trial.threads)
    if reason := diagnose(trial.case, context):
        return replace(result, message=reason, proven_infeasible=True)
    advice = f"A schedule may exist: try -a {api.DEFAULT_ALGORITHM}"
    return replace(result, message=f"{result.message}. {advice}")
