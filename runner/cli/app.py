"""Puts the commands together, and turns errors into messages and exit codes."""

import sys
from typing import Annotated

import typer

from algorithms.registry import BUILTIN_ALGORITHMS, builtin_algorithm
from runner.cli import case_commands, console, inspect_command, solve_command, study_commands
from runner.cli.exits import BAD_INPUT, FAILED
from runner.study.loading import builtin_studies, load_study
from runner.terminal import show_notices, stderr, stdout
from scenarios import InputError
from scenarios.builtin import BUILTIN_CASES
from scenarios.library import public_collections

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


def list_names() -> None:
    """List the built-in algorithms, cases and studies, and the public cases."""
    algorithms = {name: _first_line_on(name) for name in BUILTIN_ALGORITHMS}
    studies = {name: load_study(path).study.description for name, path in builtin_studies().items()}
    sections = {
        "algorithm": algorithms,
        "case": BUILTIN_CASES,
        "public cases": _public_sets(),
        "study": studies,
    }
    for heading, entries in sections.items():
        console.print_table([heading, ""], entries.items(), text_columns=2)
        stdout.print()


def _public_sets() -> dict[str, str]:
    sets = {}
    for collection, names in public_collections().items():
        if collection.is_one_folder:
            sets[collection.name] = collection.description
        else:
            sets[f"{collection.name}/*"] = f"{collection.description}, such as {names[0]}"
    return sets


def _first_line_on(algorithm: str) -> str:
    docstring = builtin_algorithm(algorithm).solve.__doc__ or ""
    return docstring.split("\n")[0]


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
app.command("list")(list_names)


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
