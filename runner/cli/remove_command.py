"""The command that removes a study: it says what will go, asks, and only then does it."""

import sys
from collections.abc import Iterator
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from runner.cli.exits import FAILED, importing
from runner.cli.study_commands import DEFAULT_WORKSPACE, Workspace
from runner.cli.workspace_words import counted, path_text, printable, size_text
from runner.terminal import stderr, stdout
from scenarios import InputError
from scenarios.errors import some_of

if TYPE_CHECKING:
    from tracking.mirror.removal import RunsFound
    from tracking.workspace.removal import Removal

MOST_FILES_NAMED = 10


def remove(
    study: Annotated[
        str, typer.Argument(help="A study's folder, or the name of a study in the workspace.")
    ],
    out: Workspace = DEFAULT_WORKSPACE,
    yes: Annotated[bool, typer.Option("--yes", "-y", help="Do not ask.")] = False,
    dry_run: Annotated[bool, typer.Option("--dry-run", help="Only say what would go.")] = False,
    tracking_uri: Annotated[
        list[str] | None,
        typer.Option(help="An MLflow server that has the study's runs. Give it once for each."),
    ] = None,
    keep_server_runs: Annotated[
        bool,
        typer.Option(
            "--keep-server-runs", help="Go on although a server that is not named has its runs."
        ),
    ] = False,
) -> None:
    """Remove a study from the store and from MLflow, after asking."""
    with importing():
        from tracking.store.versions import is_study
        from tracking.workspace.finding import find_study
        from tracking.workspace.remains import clear_remains, is_remains, remains_of
        from tracking.workspace.removal import carry_out, planned_removal

    def is_removable(path: Path) -> bool:
        return is_study(path) or is_remains(path) or is_remains(remains_of(path))

    folder = find_study(study, out, is_removable)
    remains = folder if is_remains(folder) else remains_of(folder.resolve())
    if is_remains(remains):
        _finish_earlier_removal(remains, yes, dry_run)
        if remains == folder or not is_study(folder):
            return

    with planned_removal(folder, tracking_uri or []) as removal:
        if removal.strands_runs and not keep_server_runs:
            raise InputError(_stranding_refusal(removal))
        for line in _plan_lines(removal):
            stdout.print(line)
        if dry_run:
            return
        if not yes:
            _ask("Remove it? This cannot be undone.")
        stderr.print("Removing…")
        remains = carry_out(removal)
    clear_remains(remains)
    stdout.print(f"Removed {path_text(removal.subject.folder)}.")


def _finish_earlier_removal(remains: Path, yes: bool, dry_run: bool) -> None:
    from tracking.workspace.contents import bytes_in
    from tracking.workspace.remains import clear_remains, home_of

    home = path_text(home_of(remains))
    stdout.print(
        f"A removal of {home} was interrupted, and left {size_text(bytes_in(remains))} in "
        f"{path_text(remains)}. Files of yours there go back to {home}, and the rest is deleted."
    )
    if dry_run:
        return
    if not yes:
        _ask("Finish that removal?")
    clear_remains(remains)
    stdout.print("That removal is finished.")


def _ask(question: str) -> None:
    """Return only if someone at a terminal has said yes."""
    if sys.stdin is None or not sys.stdin.isatty():
        raise InputError("there is no terminal to ask at, so nothing was removed; give --yes")
    stderr.print(f"{question} [y/N] ", end="")
    if sys.stdin.readline().strip().lower() not in ("y", "yes"):
        stderr.print("Nothing was removed.")
        raise typer.Exit(FAILED)


def _stranding_refusal(removal: "Removal") -> str:
    asked = [found.place for found in removal.on_servers.values()]
    where = f", but not to {' or '.join(asked)}, which has none of its runs" if asked else ""
    return (
        f"{path_text(removal.subject.folder)} was logged to a shared MLflow{where}. Without the "
        "folder, uclab cannot tell its runs there from a colleague's, so nothing was removed. "
        "Name that MLflow with --tracking-uri, or give --keep-server-runs"
    )


def _plan_lines(removal: "Removal") -> Iterator[str]:
    yield f"Removing the study in {path_text(removal.subject.folder)} deletes:"
    for line in _going(removal):
        yield f"  - {line}"
    if staying := list(_staying(removal)):
        yield "It leaves:"
        for line in staying:
            yield f"  - {line}"


def _going(removal: "Removal") -> Iterator[str]:
    from tracking.mirror.removal import attachments
    from tracking.workspace.contents import bytes_in

    folder = removal.subject.folder
    trials = counted(removal.trials, "trial")
    if removal.unreadable_files:
        trials += f", and any in {counted(removal.unreadable_files, 'damaged log file')},"
    yield (
        f"{trials} of {counted(removal.versions, 'version')}, with the cases, code, tables and "
        f"report: {size_text(removal.size)} in {path_text(folder)}"
    )
    if in_the_way := removal.contents.in_the_way:
        yield (
            f"{counted(len(in_the_way), 'file')} that uclab did not write, but that a new study "
            f"would take for its own: {_names(folder, in_the_way)}"
        )

    database = removal.in_database
    if database and database.has_work:
        place = Path(database.place)
        experiment = ", and the experiment with its description" if database.ends_experiment else ""
        link = f" (a link to {place.resolve()})" if place.is_symlink() else ""
        yield f"{_runs_text(database)} in {path_text(place)}{link}{experiment}"
    for found in removal.on_servers.values():
        if found.ids:
            yield _server_text(found)

    if artifacts := removal.artifacts:
        place = artifacts[0].parent
        size = size_text(sum(map(bytes_in, artifacts)))
        yield f"the artifacts of those runs: {size} in {path_text(place)}"
        if added := [path.relative_to(place) for path in attachments(artifacts)]:
            files = counted(len(added), "file")
            yield f"among them {files} that uclab did not write: {_names(place, added)}"


def _runs_text(found: "RunsFound") -> str:
    annotated = f"{found.annotated:,}" if found.annotated else "none"
    return f"{counted(len(found.ids), 'MLflow run')} ({annotated} with notes or tags of a user's)"


def _server_text(found: "RunsFound") -> str:
    text = f"{_runs_text(found)} at {found.place}, which keeps them among its deleted runs"
    if found.deleted_before:
        text += f", and has {found.deleted_before:,} of them there already"
    if found.restores_experiment:
        text += ". Their experiment is deleted, and is restored empty so that nothing revives them"
    return text


def _staying(removal: "Removal") -> Iterator[str]:
    from tracking.mirror.database import ARTIFACTS

    folder = removal.subject.folder
    if users := removal.contents.users:
        yield f"what uclab did not write in {path_text(folder)}: {_names(folder, users)}"
    if any((folder / path).is_symlink() for path in removal.contents.in_the_way):
        yield "all that those links lead to"
    artifacts = folder.parent / ARTIFACTS
    if artifacts.is_symlink() and any(found.ids for found in removal.places):
        yield f"the runs' artifacts, as {path_text(artifacts)} is a link to {artifacts.resolve()}"

    for found in removal.places:
        is_database = found is removal.in_database
        where = f"in {path_text(Path(found.place))}" if is_database else f"at {found.place}"
        if found.of_copies:
            yield f"{counted(found.of_copies, 'run')} {where} that another copy of the study has"
        if found.of_others:
            yield f"{counted(found.of_others, 'run')} of others in the same experiment {where}"
    if removal.strands_runs:
        values = " or ".join(removal.identities)
        yield f"its runs in a shared MLflow, whose tag uclab.study is {values}"


def _names(folder: Path, paths: list[Path]) -> str:
    def name(path: Path) -> str:
        if (folder / path).is_symlink():
            return f"{path} (a link)"
        return f"{path}/" if (folder / path).is_dir() else str(path)

    return printable(some_of([name(path) for path in paths], MOST_FILES_NAMED))
