"""The commands on one case: solve, check and export."""

import atexit
import json
import os
import signal
import sys
from collections.abc import Iterator
from contextlib import contextmanager, redirect_stdout
from dataclasses import asdict, replace
from pathlib import Path
from typing import Annotated, NoReturn

import typer

from algorithms import Context, NoSchedule, complete
from algorithms.interface import stop_requested
from algorithms.registry import BUILTIN_ALGORITHMS
from runner import api
from runner.cli import console
from runner.cli.console import FAILED, INTERRUPTED
from runner.plan.variants import changed, say_if_no_reserve
from runner.study.schema import CaseChanges
from runner.study.yaml_file import parse_value
from runner.terminal import stderr, stdout
from runner.trials.trial import Result
from scenarios import Case, InputError, Schedule, export_case, load_case, validate
from scenarios.case import ReserveRule
from scenarios.errors import notices
from scenarios.files.options import CostOrder, Decimal, ReadOptions
from scenarios.files.schedules import read_schedule
from scenarios.files.tables_writer import write_csv
from scenarios.loading import EXPORT_SEGMENTS

_PANEL = "The case"
CaseName = Annotated[
    str,
    typer.Argument(
        metavar="CASE", help="A built-in name, a folder of tables, a workbook or a pglib-uc file."
    ),
]
AsJson = Annotated[bool, typer.Option("--json", help="Print one JSON object.")]
Reserve = Annotated[
    str | None,
    typer.Option(help="Set the reserve, as 10% of demand or as 150MW.", rich_help_panel=_PANEL),
]
Rule = Annotated[
    ReserveRule | None,
    typer.Option(help="What counts as reserve under ramps.", rich_help_panel=_PANEL),
]
Columns = Annotated[
    list[str] | None,
    typer.Option(
        "--column",
        metavar="HEADER=FIELD",
        help="What a header means, or ignore.",
        rich_help_panel=_PANEL,
    ),
]
Order = Annotated[
    CostOrder | None,
    typer.Option(
        help="Whether a is the constant or the quadratic coefficient.", rich_help_panel=_PANEL
    ),
]
Mark = Annotated[
    Decimal | None,
    typer.Option(help="The decimal mark, where the tables leave it open.", rich_help_panel=_PANEL),
]
Encoding = Annotated[
    str | None, typer.Option(help="The tables' code page, such as cp1250.", rich_help_panel=_PANEL)
]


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
    gap: Annotated[
        float | None, typer.Option(help="The relative gap to prove, such as 1e-4.")
    ] = None,
    out: Annotated[
        Path | None, typer.Option(help="Write the schedule to this .csv or .parquet file.")
    ] = None,
    as_json: AsJson = False,
    reserve: Reserve = None,
    reserve_rule: Rule = None,
    columns: Columns = None,
    cost_order: Order = None,
    decimal: Mark = None,
    encoding: Encoding = None,
) -> None:
    """Solve one case in this process, and validate the schedule."""
    params = {key: parse_value(value) for key, value in _pairs(settings, "--set KEY=VALUE").items()}
    params |= {} if gap is None else {"gap": gap}
    if out and (
        out.suffix.lower() not in (".csv", ".parquet") or out.is_dir() or not out.parent.is_dir()
    ):
        raise InputError(f"--out {out}: name a .csv or .parquet file in a folder that exists")
    loaded = _load(case, reserve, reserve_rule, _options(columns, cost_order, decimal, encoding))
    with _stoppable(), redirect_stdout(sys.stderr):  # A user's algorithm may print.
        result = _diagnosed(
            loaded,
            api.solve(loaded, algorithm, params=params, seed=seed, time_limit=time_limit),
            time_limit,
        )
    console.print_result(result, as_json)
    if out and result.schedule:
        frame = result.schedule.to_frame(loaded)
        if out.suffix.lower() == ".parquet":
            frame.to_parquet(out, index=False)
        else:
            write_csv(out, list(frame), frame.itertuples(index=False))
    if stop_requested.is_set():
        _leave(INTERRUPTED)
    _leave(0 if result.status == "ok" else FAILED)


def _leave(code: int) -> NoReturn:
    """End the command, without waiting for a run of HiGHS that has not noticed its deadline yet."""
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
    """The first Ctrl-C acts as the deadline, so the best schedule so far is not lost. The second stops at once."""

    def stop(*_: object) -> None:
        stop_requested.set()
        signal.signal(signal.SIGINT, signal.SIG_DFL)

    previous = signal.signal(signal.SIGINT, stop)
    try:
        with stderr.status(
            "Solving; a first run compiles for up to a minute. Ctrl-C keeps the best so far."
        ):
            yield
    finally:
        signal.signal(signal.SIGINT, previous)


def _diagnosed(case: Case, result: Result, time_limit: float | None) -> Result:
    """Where a method has found no schedule, find out whether any exists."""
    if result.status != "infeasible" or result.proven_infeasible:
        return result
    from algorithms.compiled import trial_clock
    from algorithms.milp.diagnosis import diagnose

    if reason := diagnose(case, Context(None, time_limit, trial_clock, result.seconds or 0.0)):
        return replace(result, message=reason, proven_infeasible=True)
    return replace(
        result, message=f"{result.message}. A schedule may exist: try -a {api.DEFAULT_ALGORITHM}"
    )


def check(
    case: CaseName,
    schedule: Annotated[
        Path, typer.Argument(help="A long or wide table, of outputs or of on and off.")
    ],
    as_json: AsJson = False,
    reserve: Reserve = None,
    reserve_rule: Rule = None,
    columns: Columns = None,
    cost_order: Order = None,
    decimal: Mark = None,
    encoding: Encoding = None,
) -> None:
    """Price a schedule from anywhere, and list the rules that it breaks."""
    options = _options(columns, cost_order, decimal, encoding)
    loaded = _load(case, reserve, reserve_rule, options)
    on, power = read_schedule(schedule, loaded, options)
    if power is None:
        notices.warning(
            f"{schedule} gives no outputs, so its commitment is dispatched at least cost."
        )
        try:
            power = complete(loaded, on, repair=False).power
        except NoSchedule as verdict:
            raise InputError(f"{case} has no schedule at all: {verdict}") from None
    audit = validate(loaded, Schedule(on, power))
    status = "ok" if audit.feasible else "infeasible"
    if as_json:
        print(
            json.dumps(
                {"status": status, "feasible": audit.feasible, "cost": audit.cost, **asdict(audit)}
            )
        )
    else:
        stdout.print(f"status       {status}")
        console.print_verdict(audit)
    if not audit.feasible:
        raise typer.Exit(FAILED)


def export(
    case: CaseName,
    target: Annotated[
        Path,
        typer.Argument(metavar="FOLDER_OR_JSON", help="A new folder for tables, or a .json file."),
    ],
    segments: Annotated[
        int, typer.Option(min=1, max=199, help="Chords for a smooth cost curve in JSON.")
    ] = EXPORT_SEGMENTS,
    reserve: Reserve = None,
    columns: Columns = None,
    cost_order: Order = None,
    decimal: Mark = None,
    encoding: Encoding = None,
) -> None:
    """Write a case as clean tables or as pglib-uc JSON."""
    loaded = _load(case, reserve, None, _options(columns, cost_order, decimal, encoding))
    for loss in export_case(loaded, target, segments=segments):
        notices.warning(f"The format cannot hold {loss}.")
    stdout.print(f"Wrote {target}: {len(loaded.units):,} units, {loaded.periods:,} periods.")


def _options(
    columns: list[str] | None,
    cost_order: CostOrder | None,
    decimal: Decimal | None,
    encoding: str | None,
) -> ReadOptions:
    return ReadOptions(
        columns=_pairs(columns, "--column HEADER=FIELD"),
        cost_order=cost_order,
        decimal=decimal,
        encoding=encoding,
    )


def _load(source: str, reserve: str | None, rule: ReserveRule | None, options: ReadOptions) -> Case:
    case = load_case(source, **vars(options))
    if reserve is None:
        say_if_no_reserve(case, "--reserve 10%")
    return changed(case, CaseChanges(reserve=reserve, reserve_rule=rule))


def _pairs(items: list[str] | None, form: str) -> dict[str, str]:
    for item in items or ():
        if "=" not in item:
            raise InputError(f"{item!r} has no '='; write {form}")
    return {key.strip(): value for key, _, value in (item.partition("=") for item in items or ())}
