"""Puts the commands together, and turns errors into messages and exit codes."""

import sys
from typing import Annotated

import typer

from runner.cli import (
    case_commands,
    compare_command,
    inspect_command,
    list_command,
    remove_command,
    solve_command,
    study_commands,
)
from runner.cli.exits import BAD_INPUT, FAILED
from runner.terminal import show_notices, stderr
from scenarios import InputError

app = typer.Typer(no_args_is_help=True, pretty_exceptions_enable=False)


def _print_version(asked: bool) -> None:
    if asked:
        from importlib.metadata import version

        print(f"uclab {version('uclab')}")
        raise typer.Exit


@app.callback()
def _options(
    _: Annotated[
        bool,
        typer.Option(
            "--version", callback=_print_version, is_eager=True, help="Print the version."
        ),
    ] = False,
) -> None:
    """Compare unit-commitment methods: run them in parallel, validate every schedule, keep the
    results.
    """


app.command()(study_commands.run)
app.command()(solve_command.solve)
app.command()(inspect_command.inspect)
app.command()(case_commands.check)
app.command()(case_commands.export)
app.command()(study_commands.report)
app.command()(study_commands.merge)
app.command("replay")(study_commands.replay_trial)
app.command()(study_commands.ui)
app.command()(study_commands.sync)
app.command("list")(list_command.list_names)
app.command()(compare_command.compare)
app.command()(remove_command.remove)


def run_command() -> None:
    """Run the command that `sys.argv` gives. An error that the user can mend gets no traceback."""
    show_notices()
    try:
        app()
    except InputError as error:
        stderr.print(f"error: {error}", style="red")
        sys.exit(BAD_INPUT)
    except OSError as error:
        stderr.print(f"error: {error}", style="red")
        sys.exit(FAILED)
