"""Puts the commands together, and turns errors into messages and exit codes."""

import signal
import sys
from typing import Annotated

import typer

from algorithms.registry import BUILTIN_ALGORITHMS, builtin_algorithm
from runner.cli import case_commands, console, study_commands
from runner.cli.console import BAD_INPUT, FAILED, INTERRUPTED
from runner.study.schema import builtin_studies, load_study
from runner.terminal import show_notices, stderr, stdout
from scenarios import InputError
from scenarios.builtin import BUILTIN_CASES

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
    """Compare unit-commitment methods: run them in parallel, validate every schedule, keep the results."""


def list_names() -> None:
    """List the built-in algorithms, cases and studies."""
    sections = {
        "algorithm": {
            name: (builtin_algorithm(name).solve.__doc__ or "").split("\n")[0]
            for name in BUILTIN_ALGORITHMS
        },
        "case": BUILTIN_CASES,
        "study": {
            name: load_study(path).study.description for name, path in builtin_studies().items()
        },
    }
    for heading, entries in sections.items():
        console.print_table([heading, ""], entries.items(), text_columns=2)
        stdout.print()


app.command()(study_commands.run)
app.command()(case_commands.solve)
app.command()(case_commands.check)
app.command()(case_commands.export)
app.command()(study_commands.report)
app.command()(study_commands.merge)
app.command("replay")(study_commands.replay_trial)
app.command()(study_commands.ui)
app.command()(study_commands.sync)
app.command("list")(list_names)


def main() -> None:
    show_notices()
    for stop in (signal.SIGTERM, getattr(signal, "SIGHUP", signal.SIGTERM)):
        if (
            signal.getsignal(stop) != signal.SIG_IGN
        ):  # Under nohup a closed terminal must not stop the study.
            signal.signal(stop, signal.default_int_handler)
    try:
        app()
    except InputError as error:
        stderr.print(f"error: {error}", style="red")
        sys.exit(BAD_INPUT)
    except OSError as error:
        stderr.print(f"error: {error}", style="red")
        sys.exit(FAILED)
    except KeyboardInterrupt:
        sys.exit(INTERRUPTED)
