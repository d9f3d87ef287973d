"""The command that lists the built-in names, a workspace's studies, or a study's versions."""

import json
import shlex
import textwrap
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from algorithms.registry import BUILTIN_ALGORITHMS, builtin_algorithm
from runner.cli.console import print_table
from runner.cli.exits import importing
from runner.cli.options import AsJson
from runner.cli.study_commands import DEFAULT_WORKSPACE
from runner.cli.workspace_words import moment_text, printable, size_text
from runner.study.loading import builtin_studies, load_study
from runner.terminal import stderr, stdout
from scenarios import InputError
from scenarios.builtin import BUILTIN_CASES
from scenarios.library import public_collections

if TYPE_CHECKING:
    from tracking.workspace.overview import Overview
    from tracking.workspace.tally import Tally

LONGEST_DESCRIPTION = 50


def list_names(
    place: Annotated[
        str | None,
        typer.Argument(
            metavar="[WORKSPACE|STUDY]",
            help="List only this workspace's studies, or this study's versions.",
        ),
    ] = None,
    out: Annotated[
        Path | None, typer.Option("--out", help="The workspace, if it is not results.")
    ] = None,
    as_json: AsJson = False,
) -> None:
    """List the built-in algorithms, cases and studies, the public cases, and the stored studies."""
    workspace = out or DEFAULT_WORKSPACE
    if place is not None:
        _list_place(place, workspace, as_json)
    elif out and not out.is_dir():
        raise InputError(f"{out} is not a folder; name a workspace, as you did for uclab run")
    elif out or as_json:
        _list_studies(workspace, as_json)
    else:
        _list_builtin()
        if workspace.is_dir():
            _list_beside_builtin(workspace)


def _list_builtin() -> None:
    algorithms = {name: _first_line_on(name) for name in BUILTIN_ALGORITHMS}
    studies = {name: load_study(path).study.description for name, path in builtin_studies().items()}
    sections = {
        "algorithm": algorithms,
        "case": BUILTIN_CASES,
        "public cases": _public_sets(),
        "study": studies,
    }
    for heading, entries in sections.items():
        print_table([heading, ""], entries.items(), text_columns=2)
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


def _list_beside_builtin(workspace: Path) -> None:
    """Nobody named this folder, so it may be anything, and must not fail the command."""
    try:
        _list_studies(workspace, as_json=False)
    except OSError as error:
        stderr.print(f"The studies in {workspace} cannot be listed: {error}", style="yellow")


def _list_place(place: str, workspace: Path, as_json: bool) -> None:
    with importing():
        from tracking.store.versions import is_study
        from tracking.store.writer import study_folder
        from tracking.workspace.finding import find_study

    # A case's folder often has the name of the study that runs on it.
    names_a_study = is_study(study_folder(workspace, place))
    if not names_a_study and Path(place).is_dir() and not is_study(Path(place)):
        _list_studies(Path(place), as_json)
    else:
        _list_versions(find_study(place, workspace), as_json)


def _list_studies(workspace: Path, as_json: bool) -> None:
    with importing():
        from tracking.workspace.overview import overviews
        from tracking.workspace.remains import home_of, remains_in

    studies = overviews(workspace)
    if as_json:
        print(json.dumps({"workspace": str(workspace), "studies": list(map(_study_json, studies))}))
    elif studies:
        header = [printable(f"stored in {workspace}"), "description", "state"]
        header += ["trials", "failed", "versions", "last run", "size"]
        print_table(header, map(_study_cells, studies), text_columns=3)
    else:
        stdout.print(f"{workspace} holds no studies.")
    for study in studies:
        if study.problem and not as_json:
            stderr.print(printable(study.problem), style="yellow")
    for remains in remains_in(workspace):
        stderr.print(
            f"The removal of {home_of(remains)} is not finished. "
            f"To finish it: uclab remove {shlex.quote(str(remains))}",
            style="yellow",
        )


def _study_cells(study: "Overview") -> list[str]:
    from tracking.store.writer import study_folder

    name = study.folder.name
    if study.name and study_folder(study.folder.parent, study.name) == study.folder:
        name = study.name
    elif study.name:
        name += f" (holds {study.name})"
    description = textwrap.shorten(study.description, LONGEST_DESCRIPTION, placeholder="…")
    trials, failed, last_run = _tally_cells(study.tally) if study.tally else ("", "", "")
    versions = "" if study.versions is None else f"{study.versions:,}"
    words = [printable(name), printable(description), study.state]
    return [*words, trials, failed, versions, last_run, size_text(study.size)]


def _tally_cells(tally: "Tally") -> tuple[str, str, str]:
    failed = f"{tally.failed:,}"
    if tally.errors:
        failed += f" ({tally.errors:,} in error)"
    return f"{tally.stored:,}/{tally.planned:,}", failed, moment_text(tally.last_run)


def _study_json(study: "Overview") -> dict[str, Any]:
    return {
        "name": study.name,
        "folder": str(study.folder),
        "description": study.description,
        "state": study.state,
        **_tally_json(study.tally),
        "versions": study.versions,
        "bytes": study.size,
        "problem": study.problem,
    }


def _tally_json(tally: "Tally | None") -> dict[str, Any]:
    return {
        "stored": tally and tally.stored,
        "planned": tally and tally.planned,
        "failed": tally and tally.failed,
        "errors": tally and tally.errors,
        "last_run": tally.last_run.isoformat() if tally and tally.last_run else None,
    }


def _list_versions(folder: Path, as_json: bool) -> None:
    from tracking.workspace.history import SHORT_VERSION, history

    versions = history(folder)
    if as_json:
        listed = [
            {"version": one.name, "current": one.is_current}
            | _tally_json(one.tally)
            | {"changes": one.changes}
            for one in versions
        ]
        print(json.dumps({"folder": str(folder), "versions": listed}))
        return
    earlier = [version for version in versions if not version.is_current]
    rows = []
    for version in versions:
        is_previous = [version] == earlier[-1:]
        called = "current" if version.is_current else "previous" if is_previous else ""
        changes = printable(", ".join(version.changes))
        rows.append([version.name[:SHORT_VERSION], called, changes, *_tally_cells(version.tally)])
    print_table(["version", "", "changed", "trials", "failed", "last run"], rows, text_columns=3)
    if len(versions) - len(earlier) > 1:
        stdout.print("The folder shows the union of the current versions.")
    if earlier:
        older = shlex.quote(f"{folder}@{earlier[-1].name[:SHORT_VERSION]}")
        stdout.print(f"To compare: uclab compare {older} {shlex.quote(str(folder))}")
