"""The commands that read a case and solve nothing: check and export."""

import json
from dataclasses import asdict
from pathlib import Path
from typing import Annotated, Any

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
    Mark,
    Order,
    Reserve,
    Rule,
    Step,
    load_changed_case,
    read_options,
)
from runner.terminal import stdout
from scenarios import InputError, Schedule, Verdict, export_case, validate
from scenarios.errors import notices
from scenarios.files.tables import read_schedule
from scenarios.loading import EXPORT_SEGMENTS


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
    delimiter: Delimiter = None,
    step: Step = None,
) -> None:
    """Price a schedule from anywhere, and list the rules that it breaks."""
    options = read_options(columns, cost_order, decimal, encoding, delimiter, step)
    loaded = load_changed_case(case, reserve, reserve_rule, options)
    on, power = read_schedule(schedule, loaded, options)
    if power is None:
        notices.warning(
            f"{schedule} gives no outputs, so its commitment is dispatched at least cost."
        )
        try:
            power = complete(loaded, on, repair=False).power
        except NoSchedule as reason:
            raise InputError(f"{case} has no schedule at all: {reason}") from None
    verdict = validate(loaded, Schedule(on, power))
    status = "ok" if verdict.feasible else "infeasible"
    if as_json:
        print(json.dumps({"status": status, **_as_json(verdict)}))
    else:
        stdout.print(f"status       {status}")
        console.print_verdict(verdict)
    if not verdict.feasible:
        raise typer.Exit(FAILED)


def _as_json(verdict: Verdict) -> dict[str, Any]:
    """Scripts read these keys, so they are named here and do not follow the class's fields."""
    return {
        "feasible": verdict.feasible,
        "cost": verdict.cost,
        "fuel_cost": verdict.fuel_cost,
        "startup_cost": verdict.startup_cost,
        "shutdown_cost": verdict.shutdown_cost,
        "violations": [asdict(violation) for violation in verdict.violations],
        "costs": verdict.costs,
    }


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
    delimiter: Delimiter = None,
    step: Step = None,
) -> None:
    """Write a case as clean tables or as pglib-uc JSON."""
    options = read_options(columns, cost_order, decimal, encoding, delimiter, step)
    loaded = load_changed_case(case, reserve, None, options)
    for loss in export_case(loaded, target, segments=segments):
        notices.warning(f"The format cannot hold {loss}.")
    stdout.print(f"Wrote {target}: {len(loaded.units):,} units, {loaded.periods:,} periods.")
