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
    Step,
    changed_case,
    parse_pairs,
    read_options,
)
from runner.terminal import stderr
from runner.trials.methods import nonconvex_cause
from runner.trials.result import Result
from scenarios import Case
from scenarios.errors import notices
from scenarios.files.schedule_files import (
    require_no_source_replaced,
    require_schedule_target,
    write_schedule_file,
)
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
    gap: Annotated[
        float | None, typer.Option(help="The relative gap to prove, such as 1e-4.")
    ] = None,
    out: Annotated[
        Path | None,
        typer.Option(help="Write the schedule as .csv, .parquet, or UnitCommitment.jl's .json."),
    ] = None,
    as_json: AsJson = False,
    reserve: Reserve = None,
    reserve_rule: Rule = None,
    columns: Columns = None,
    cost_order: Order = None,
    decimal: Mark = None,
    encoding: Encoding = None,
    delimiter: Delimiter = None,
    step: Step = None,
    load: Load = None,
    first: First = None,
    periods: Periods = None,
    flow_cutoffs: FlowCutoffs = False,
) -> None:
    """Solve one case in this process, and validate the schedule."""
    params = _parameters(settings, gap)
    if out:
        require_schedule_target(out)
    options = read_options(columns, cost_order, decimal, encoding, delimiter, step, load)
    whole, sources = read_case_and_files(case, options)
    if out:
        require_no_source_replaced(out, whole, sources)
    loaded = changed_case(
        whole,
        reserve=reserve,
        reserve_rule=reserve_rule,
        first=first,
        periods=periods,
        flow_cutoffs=flow_cutoffs,
    )
    with _stoppable(), redirect_stdout(sys.stderr):  # A user's algorithm may print.
        result = api.solve(
            loaded,
            algorithm,
            params=params,
            seed=seed,
            time_limit=time_limit,
            evaluations=evaluations,
        )
        result = _diagnosed(loaded, result, time_limit)
    console.print_result(result, as_json)
    lacks_prices = result.status == "ok" and "prices" not in result.tables
    if lacks_prices and (cause := nonconvex_cause(loaded)):
        notices.warning(f"There are no prices, since {cause}.")
    if out and result.schedule:
        _, *beside = write_schedule_file(out, loaded, result.schedule)
        if beside:
            notices.warning(f"The rest of the schedule is in {', '.join(map(str, beside))}.")
    if stop_requested.is_set():
        _leave(INTERRUPTED)
    _leave(DONE if result.status == "ok" else FAILED)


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
        with stderr.status("Solving. Ctrl-C keeps the best so far."):
            yield
    finally:
        signal.signal(signal.SIGINT, previous)


def _diagnosed(case: Case, result: Result, time_limit: float | None) -> Result:
    """Where a method has found no schedule, find out whether any exists."""
    if result.status != "infeasible" or result.proven_infeasible:
        return result
    from algorithms.compiled import trial_clock
    from algorithms.milp.diagnosis import diagnose

    context = Context(time_limit=time_limit, clock=trial_clock, spent=result.seconds or 0.0)
    if reason := diagnose(case, context):
        return replace(result, message=reason, proven_infeasible=True)
    advice = f"A schedule may exist: try -a {api.DEFAULT_ALGORITHM}"
    return replace(result, message=f"{result.message}. {advice}")
