"""The commands on studies and their results."""

import atexit
import gc
import shlex
import shutil
import sys
from collections.abc import Iterator
from contextlib import contextmanager, redirect_stdout
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from algorithms.garbage import collecting_seldom
from runner import api
from runner.cli import console
from runner.cli.exits import FAILED, importing
from runner.cli.options import AsJson
from runner.study.loading import builtin_studies, load_study
from runner.terminal import stderr, stdout
from runner.trials.replay import replay

if TYPE_CHECKING:
    from tracking import Results
    from tracking.store.snapshot import Snapshot

DEFAULT_WORKSPACE = Path("results")

Workspace = Annotated[Path, typer.Option("--out", help="The workspace that holds the results.")]
TrackingUri = Annotated[
    str | None, typer.Option(help="An MLflow server, in place of the workspace's database.")
]
StudyFolder = Annotated[
    Path, typer.Argument(metavar="RESULTS/NAME", help="A study's folder in a workspace.")
]


@collecting_seldom()
def run(
    study: Annotated[
        str,
        typer.Argument(
            help="A study file or a built-in name.", autocompletion=lambda: list(builtin_studies())
        ),
    ],
    out: Workspace = DEFAULT_WORKSPACE,
    workers: Annotated[
        int | None,
        typer.Option(min=1, help="The most trials at once. By default, as many as fill the cores."),
    ] = None,
    address: Annotated[
        str | None, typer.Option(help="Join this Ray cluster: HOST:PORT or auto.")
    ] = None,
    tracking_uri: TrackingUri = None,
    dry_run: Annotated[
        bool, typer.Option("--dry-run", help="Only print what would run, and what is stored.")
    ] = False,
    part: Annotated[
        str,
        typer.Option(metavar="K/N", help="Run one of N shares of the trials."),
    ] = "1/1",
) -> None:
    """Run the trials of a study that are not stored yet, and print the summary."""
    atexit.register(gc.freeze)  # Or Python searches all the libraries' objects as it exits.
    with importing():
        import runner.execution.driver  # noqa: F401 - `run_study` would import it unguarded
        from runner.cli.dry_run import print_dry_run
        from runner.plan.expansion import plan_study
        from runner.plan.splitting import WHOLE, Part

    share = Part.parse(part)
    if dry_run:
        print_dry_run(plan_study(load_study(study)), out, share)
        return
    results = api.run_study(
        study,
        out=out,
        workers=workers,
        address=address,
        tracking_uri=tracking_uri,
        progress=True,
        part=part,
    )
    summary = results.summary
    folder = out / results.folder.name
    console.print_summary(results._summary, results._quoted)
    console.print_costs(results._snapshot, results._summary)
    _print_paths(folder)
    if not tracking_uri:
        stdout.print(f"MLflow:  {_ui_command(out)}")
    has_faults = _print_faults(results, folder)
    # A part of a small study may have been dealt no trial.
    had_work = share == WHOLE or summary["trials"].any()
    solved_nothing = summary["best"].isna().all()
    if has_faults or (had_work and solved_nothing):
        raise typer.Exit(FAILED)


def _print_faults(results: "Results", folder: Path) -> bool:
    """Say where to find the errors and the false bounds, and return whether there are any."""
    errors = results.summary["errors"].sum()
    if errors:
        stderr.print(
            f"{errors:,} trial(s) ended in error. "
            f"Their tracebacks, and what they printed, are in {folder / 'trials.parquet'}."
        )
    false_bounds = len(results.refutations)
    if false_bounds:
        stderr.print(
            f"{false_bounds:,} false bound(s) were left out. See {folder / 'refutations.parquet'}.",
            style="bold red",
        )
    return bool(errors or false_bounds)


def _ui_command(workspace: Path) -> str:
    command = f"{_command()} ui"
    if workspace != DEFAULT_WORKSPACE:
        command += f" --out {shlex.quote(str(workspace))}"
    return command


def _print_paths(folder: Path) -> None:
    stdout.print(f"\nReport:  {folder / 'report.html'}\nTables:  {folder}")


def merge(
    sources: Annotated[
        list[Path],
        typer.Argument(metavar="SOURCE...", help="Studies' folders or workspaces, only read."),
    ],
    target: Annotated[
        Path,
        typer.Argument(metavar="TARGET", help="A study's folder or a workspace. It may be new."),
    ],
) -> None:
    """Add the trials of other copies of a study to the target, and report on them all."""
    with importing():
        from tracking.analysis.cautions import announce
        from tracking.merging.merge import merge as merge_studies

    for snapshot, additions in merge_studies(sources, target):
        for added in additions:
            completed = f", {added.completed:,} in place of errors" if added.completed else ""
            counts = f"{added.new:,} trial(s) added{completed}, {added.known:,} there already"
            stdout.print(f"{added.source}: {counts}.")
        folder = snapshot.folder
        stored = len(snapshot.trials)
        stdout.print(f"{folder} shows {stored:,} of {snapshot.manifest.size:,} trials.")
        announce(snapshot)
        _print_paths(folder)
        stdout.print(f"MLflow:  {_command()} sync {shlex.quote(str(folder))}\n")


def _command() -> str:
    """How to call this program again, also from an environment that is not activated."""
    if shutil.which("uclab"):
        return "uclab"
    program = sys.argv[0]
    if Path(program).name == "__main__.py":
        return f"{shlex.quote(sys.executable)} -m uclab"
    return shlex.quote(program)


@collecting_seldom()
def report(
    folder: StudyFolder,
    week: Annotated[
        str | None,
        typer.Option(
            metavar="DATE|PERIOD",
            help="Show the week from here on in detail, if a case is long. "
            "By default, the week of the peak net load.",
        ),
    ] = None,
    journal: Annotated[
        bool, typer.Option("--journal", help="Also write figures and tables at a journal's sizes.")
    ] = False,
    iohanalyzer: Annotated[
        bool, typer.Option("--iohanalyzer", help="Also write the searches' curves for IOHanalyzer.")
    ] = False,
) -> None:
    """Write a study's report and tables again, from the stored files alone."""
    with importing():
        from tracking.exports import write_for_iohanalyzer, write_for_journal

    with _holding(folder, new_report=True, week=week) as snapshot:
        stdout.print(str(folder / "report.html"))
        if journal:
            stdout.print(str(write_for_journal(snapshot, week)))
        if iohanalyzer:
            stdout.print(str(write_for_iohanalyzer(snapshot)))


def sync(folder: StudyFolder, tracking_uri: TrackingUri = None) -> None:
    """Bring MLflow in line with a study's store: after an outage, a move or a deletion."""
    with importing():
        from tracking.mirror.live import sync as sync_mlflow

    with _holding(folder):
        sync_mlflow(folder.resolve(), tracking_uri)
    stdout.print(f"MLflow is up to date with {folder}.")


@contextmanager
def _holding(
    folder: Path, new_report: bool = False, week: str | None = None
) -> Iterator["Snapshot"]:
    """Lock a stored study, and bring its tables and report up to date."""
    with importing():
        from tracking.analysis.cautions import announce
        from tracking.exports import write_report, write_views
        from tracking.store.snapshot import Snapshot, manifest_of
        from tracking.store.writer import locked

    manifest_of(folder)
    with locked(folder, "work on a copy of it"):
        snapshot = Snapshot(folder)
        write_views(snapshot)
        write_report(snapshot, again=new_report, week=week)
        announce(snapshot)
        yield snapshot


def replay_trial(
    folder: StudyFolder,
    trial_id: Annotated[str, typer.Argument(help="From trials.parquet.")],
    as_json: AsJson = False,
) -> None:
    """Run a stored trial again, from the results folder alone."""
    with redirect_stdout(sys.stderr):
        result = replay(folder, trial_id)
    console.print_result(result, as_json)
    if result.status != "ok":
        raise typer.Exit(FAILED)


def ui(
    out: Workspace = DEFAULT_WORKSPACE,
    port: Annotated[
        int, typer.Option(min=1, max=65535, help="The port on this machine's loopback address.")
    ] = 5000,
) -> None:
    """Browse a workspace in the MLflow UI."""
    with importing():
        from tracking.mirror.ui import serve

    stderr.print("Starting MLflow…")
    with serve(out, port) as (server, links):
        for name, link in links.items():
            stdout.print(f"{name}: {link}")
        stderr.print(
            'Press "Override saved view" on the page to keep its columns when you go back.'
        )
        stderr.print("Press Ctrl-C to stop.")
        server.wait()
    raise typer.Exit(FAILED)
