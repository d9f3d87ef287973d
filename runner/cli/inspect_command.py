"""The command that shows how a case is read."""

import json
import textwrap
from dataclasses import asdict
from pathlib import Path
from typing import Annotated

import typer

from runner.cli import console
from runner.cli.exits import BAD_INPUT
from runner.cli.grid_summary import grid_lines, span
from runner.cli.options import (
    AsJson,
    CaseName,
    Columns,
    Delimiter,
    Encoding,
    First,
    Load,
    Mark,
    Order,
    Periods,
    Reserve,
    Step,
    read_options,
)
from runner.terminal import stderr, stdout
from scenarios import InputError
from scenarios.adjust import with_reserve, with_span
from scenarios.capacity import plain_infeasibility
from scenarios.errors import megawatts, quantity, refuse
from scenarios.files.fields import FIELDS_OF_GRID_ROLE
from scenarios.files.options import step_text
from scenarios.files.tables.account import TableAccount, account_of
from scenarios.files.tables.draft import write_draft
from scenarios.files.tables.reader import YAML_ENDINGS, CaseTables
from scenarios.files.tables.reading import Reading
from scenarios.grid_totals import GridTotals, grid_totals_of
from scenarios.loading import open_case
from scenarios.totals import Totals, totals_of

WIDTH = 100
LABEL_WIDTH = 16
MOST_COLUMNS_SHOWN = 60
"""A table of profiles may have one for each of thousands of buses."""


def inspect(
    case: CaseName,
    draft: Annotated[
        bool, typer.Option("--draft", help="Write a case.yaml beside the tables, to correct.")
    ] = False,
    draft_to: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Write that draft to this .yaml file.")
    ] = None,
    as_json: AsJson = False,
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
) -> None:
    """Show how each column is read, what is guessed or left out, and the case's totals."""
    options = read_options(columns, cost_order, decimal, encoding, delimiter, step, load)
    opened = open_case(case, options)
    tables = opened if isinstance(opened, CaseTables) else None
    loaded = opened.read() if isinstance(opened, CaseTables) else opened
    if loaded:
        loaded = with_span(loaded, first, periods)
    if loaded and reserve is not None:
        loaded = with_reserve(loaded, reserve)
    reading = tables.reading if tables else Reading()
    roles = sorted(reading.tables, key=lambda role: role in FIELDS_OF_GRID_ROLE)
    accounts = {role: account_of(reading.tables[role]) for role in roles}
    totals = totals_of(loaded) if loaded else None
    grid = grid_totals_of(loaded) if loaded else None
    impossible = plain_infeasibility(loaded) if loaded else None

    if as_json:
        further = {"impossible": impossible, "grid": asdict(grid) if grid else None}
        print(json.dumps(_as_json(accounts, reading, totals) | further))
    else:
        _print_reading(accounts, reading)
        if loaded and totals:
            _print_totals(loaded.name, totals, grid, impossible)
    if draft or draft_to:
        _write_draft(case, tables, draft_to)
    if as_json and reading.faults:
        raise typer.Exit(BAD_INPUT)
    refuse(reading.faults)


def _write_draft(source: str, tables: CaseTables | None, target: Path | None) -> None:
    if tables is None:
        raise InputError(f"{source} is not made of tables, so it needs no case.yaml")
    if target and target.suffix.lower() not in YAML_ENDINGS:
        raise InputError(f"--draft-to {target}: name a .yaml file")
    target = target or tables.place_of_case_file
    write_draft(tables, target)
    stderr.print(f"Wrote {target}. Correct it, and then run: uclab inspect {target}")


def _as_json(accounts: dict[str, TableAccount], reading: Reading, totals: Totals | None) -> dict:
    tables = {
        role: account._asdict() | {"columns": [column._asdict() for column in account.columns]}
        for role, account in accounts.items()
    }
    return {
        "tables": tables,
        "unused": reading.unused,
        "guesses": reading.guesses,
        "faults": reading.faults,
        "totals": totals._asdict() if totals else None,
    }


def _print_reading(accounts: dict[str, TableAccount], reading: Reading) -> None:
    for role, account in accounts.items():
        stdout.print(f"{role}: {account.source} ({account.layout})", style="bold")
        rows = [
            [
                " ".join(column.header.split()),
                column.field,
                column.measure,
                "in doubt" if column.is_doubted else column.grounds,
                column.values,
            ]
            for column in account.columns[:MOST_COLUMNS_SHOWN]
        ]
        if rows:
            header = ["column", "read as", "measure", "why", "values"]
            console.print_table(header, rows, text_columns=len(header))
        if len(account.columns) > len(rows):
            stdout.print(f"and {len(account.columns) - len(rows):,} more columns")
        _print_wrapped("left out", ", ".join(account.left_out))
        _print_defaults(account.defaults)
        stdout.print()
    if reading.guesses:
        stdout.print("guesses", style="bold")
        for sentence in reading.guesses:
            stdout.print(f"- {sentence}")
        stdout.print()


def _print_defaults(defaults: dict[str, str]) -> None:
    fields_of: dict[str, list[str]] = {}
    for field, default in defaults.items():
        fields_of.setdefault(default, []).append(field)
    for line, (default, fields) in enumerate(fields_of.items()):
        _print_wrapped("" if line else "defaults", f"{', '.join(fields)} = {default}")


def _print_wrapped(label: str, text: str) -> None:
    if text:
        first = f"{label:<{LABEL_WIDTH}}"
        rest = " " * LABEL_WIDTH
        stdout.print(textwrap.fill(text, WIDTH, initial_indent=first, subsequent_indent=rest))


def _print_totals(
    name: str, totals: Totals, grid: GridTotals | None, impossible: str | None
) -> None:
    units = f"{totals.units:,}, of which {totals.initially_on:,} start on"
    lines = {
        "units": f"{units} and {totals.with_ramps:,} have ramp limits",
        "capacity": megawatts(totals.capacity),
        "all at pmin": megawatts(totals.minimum_output),
        "periods": f"{totals.periods:,}, with a step of {step_text(totals.step_minutes / 60)}",
        "peak load": f"{megawatts(totals.peak_load)}, in period {totals.peak_period:,}",
        "lowest load": megawatts(totals.lowest_load),
        "energy": quantity(totals.energy_mwh, "MWh"),
        "reserve": span(totals.reserve, "MW"),
        "renewables": span(totals.renewables, "MW"),
        "marginal cost": span(totals.marginal_cost, "for a MWh"),
        "start-up cost": span(totals.startup_cost, ""),
        "restrictions": f"{totals.restrictions:,}" if totals.restrictions else "none",
    }
    if grid:
        # A grid has these as profiled units and named reserves, so "none" would mislead.
        replaced = {"renewables": grid.profiled, "reserve": grid.reserves}
        lines = {
            key: text for key, text in lines.items() if text != "none" or not replaced.get(key)
        }
        lines |= grid_lines(grid)
    stdout.print(f"totals of {name}", style="bold")
    for label, text in lines.items():
        _print_wrapped(label, text)
    if impossible:
        stdout.print(f"\nNo schedule exists:\n{impossible}", style="red")
