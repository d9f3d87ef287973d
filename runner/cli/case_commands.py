"""The commands that read a case and solve nothing: check and export."""

import json
from pathlib import Path
from typing import Annotated

import typer

from algorithms import NoSchedule, complete
from runner.cli import console
from runner.cli.exits import FAILED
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
    read_options,
)
from runner.terminal import stdout
from scenarios import Case, InputError, Schedule, export_case, validate
from scenarios.errors import notices, some_of
from scenarios.files.formats import JsonFormat
from scenarios.files.schedule_files import read_schedule_file
from scenarios.files.tables.schedules.companions import GivenSchedule
from scenarios.loading import EXPORT_SEGMENTS, read_case


def check(
    case: CaseName,
    schedule: Annotated[
        Path,
        typer.Argument(help="A table of outputs or of on and off, or UnitCommitment.jl's .json."),
    ],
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
    """Price a schedule from anywhere, and list the rules that it breaks."""
    options = read_options(columns, cost_order, decimal, encoding, delimiter, step, load)
    loaded = changed_case(
        read_case(case, options),
        reserve=reserve,
        reserve_rule=reserve_rule,
        first=first,
        periods=periods,
        flow_cutoffs=flow_cutoffs,
    )
    given = read_schedule_file(schedule, loaded, options)
    try:
        verdict = validate(loaded, given.whole() or _completed(schedule, loaded, given))
    except NoSchedule as reason:
        raise InputError(f"{case} has no schedule at all: {reason}") from None
    status = "ok" if verdict.feasible else "infeasible"
    if as_json:
        print(json.dumps({"status": status, **console.verdict_json(verdict)}))
    else:
        stdout.print(f"status       {status}")
        console.print_verdict(verdict)
    if not verdict.feasible:
        raise typer.Exit(FAILED)


def _completed(path: Path, case: Case, given: GivenSchedule) -> Schedule:
    """What the files leave open is dispatched at least cost."""
    if given.power is None:
        notices.warning(f"{path} gives no outputs, so its commitment is dispatched at least cost.")
    else:
        lacking = some_of([file.name for file in given.lacking])
        notices.warning(
            f"Beside {path} there is no {lacking}, so that is dispatched at least cost."
        )
    if not case.components:
        return Schedule(given.on, complete(case, given.on, repair=False).power)
    from algorithms.milp.dispatch import dispatch_around

    return dispatch_around(case, given.on, given.power, given.arrays)


def export(
    case: CaseName,
    target: Annotated[
        Path,
        typer.Argument(metavar="FOLDER_OR_JSON", help="A new folder for tables, or a .json file."),
    ],
    segments: Annotated[
        int, typer.Option(min=1, max=199, help="Chords for a smooth cost curve in JSON.")
    ] = EXPORT_SEGMENTS,
    json_format: Annotated[
        JsonFormat | None,
        typer.Option("--format", help="For JSON. By default pglib, and ucjl for a grid."),
    ] = None,
    reserve: Reserve = None,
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
    """Write a case as clean tables or as the JSON of pglib-uc or UnitCommitment.jl."""
    options = read_options(columns, cost_order, decimal, encoding, delimiter, step, load)
    loaded = changed_case(
        read_case(case, options),
        reserve=reserve,
        first=first,
        periods=periods,
        flow_cutoffs=flow_cutoffs,
    )
    for loss in export_case(loaded, target, segments=segments, format=json_format):
        notices.warning(f"The format cannot hold {loss}.")
    stdout.print(f"Wrote {target}: {len(loaded.units):,} units, {loaded.periods:,} periods.")
