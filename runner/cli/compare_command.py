"""The command that sets studies, or versions of one, side by side."""

import json
from pathlib import Path
from typing import Annotated

import typer

from runner.cli.exits import importing
from runner.cli.options import AsJson
from runner.cli.study_commands import DEFAULT_WORKSPACE, Workspace
from runner.terminal import stderr
from scenarios import InputError


def compare(
    studies: Annotated[
        list[str],
        typer.Argument(
            metavar="STUDY[@VERSION]",
            help="Studies' folders, or names of studies in the workspace. A version is previous, "
            "current, or the start of a name that uclab list STUDY shows. "
            "One study alone is compared with its previous version.",
        ),
    ],
    out: Workspace = DEFAULT_WORKSPACE,
    save: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Write every row to a .csv or .json file.")
    ] = None,
    as_json: AsJson = False,
) -> None:
    """Set studies, or versions of one, side by side. Each is held against the first."""
    with importing():
        from runner.cli.compare_tables import print_comparison
        from tracking.workspace.comparing import files
        from tracking.workspace.comparing.comparison import compare_sides
        from tracking.workspace.finding import find_version
        from tracking.workspace.history import previous_version

    if out.suffix.lower() in files.ENDINGS and not out.is_dir():
        raise InputError(f"--out names the workspace; to write a file, give --save {out}")
    named = [find_version(study, out) for study in studies]
    if len(named) == 1:
        ((folder, version),) = named
        named = [(folder, version or previous_version(folder)), (folder, None)]
    if save:
        files.require_target(save, [folder for folder, _ in named])

    comparison = compare_sides(named)
    if save:
        files.save_comparison(comparison, save)
    if as_json:
        print(json.dumps(files.comparison_json(comparison)))
    else:
        print_comparison(comparison)
    for message in comparison.false_bounds:
        stderr.print(message, style="bold red")
    if save:
        stderr.print(f"Wrote {save}.")
