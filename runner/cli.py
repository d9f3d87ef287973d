"""The command `uclab`. Each command imports what it needs, so that `--help` and `solve` load neither Ray nor MLflow."""

import json
import shlex
import signal
import sys
from collections.abc import Iterator
from contextlib import contextmanager, redirect_stdout
from dataclasses import asdict
from pathlib import Path
from typing import Annotated

import typer

from algorithms.interface import stop_requested
from runner import api, console
from runner.console import stderr, stdout
from runner.replaying import replay
from runner.study import builtin_studies, load_study
from runner.yaml_file import parse_value
from scenarios import Case, InputError, load_case, validate
from scenarios.adjust import with_reserve
from scenarios.builtin import BUILTIN_CASES

FAILED, BAD_INPUT, INTERRUPTED = 1, 2, 130
DEFAULT_WORKSPACE = Path("results")

app = typer.Typer(
    help="Compare unit-commitment methods: run them in parallel, validate every schedule, keep the results.",
    no_args_is_help=True,
    pretty_exceptions_enable=False,
)

CaseName = Annotated[
    str, typer.Argument(metavar="CASE", help="A built-in name, a folder of tables or a pglib-uc file.")
]
Reserve = Annotated[str | None, typer.Option(help="Set the reserve, as 10% of demand or as 150MW.")]
Workspace = Annotated[Path, typer.Option("--out", help="The workspace that holds the results.")]
TrackingUri = Annotated[str | None, typer.Option(help="An MLflow server, in place of the workspace's database.")]
StudyFolder = Annotated[Path, typer.Argument(metavar="RESULTS/NAME", help="A study's folder in a workspace.")]
AsJson = Annotated[bool, typer.Option("--json", help="Print one JSON object.")]


@app.command()
def run(
    study: Annotated[str, typer.Argument(help="A study file or a built-in name.")],
    out: Workspace = DEFAULT_WORKSPACE,
    workers: Annotated[int | None, typer.Option(min=1, help="The most trials at once. By default, every core.")] = None,
    address: Annotated[str | None, typer.Option(help="Join this Ray cluster: HOST:PORT or auto.")] = None,
    tracking_uri: TrackingUri = None,
    dry_run: Annotated[bool, typer.Option("--dry-run", help="Only print what would run, and what is stored.")] = False,
) -> None:
    """Run the trials of a study that are not stored yet, and print the summary."""
    if dry_run:
        from runner.dry_run import print_dry_run
        from runner.planning import plan_study

        print_dry_run(plan_study(load_study(study)), out)
        return
    results = api.run_study(study, out=out, workers=workers, address=address, tracking_uri=tracking_uri, progress=True)
    summary, folder = results.summary, out / results.folder.name
    console.print_summary(summary)
    stdout.print(f"\nTables:  {folder}")
    if not tracking_uri:
        stdout.print(f"MLflow:  {_command()} ui" + f" --out {shlex.quote(str(out))}" * (out != DEFAULT_WORKSPACE))
    if errors := summary["errors"].sum():
        stderr.print(f"{errors:,} trial(s) ended in error. Their tracebacks are in {folder / 'trials.parquet'}.")
    if errors or summary["best"].isna().all():
        raise typer.Exit(FAILED)


def _command() -> str:
    """How to call this program again, also from an environment that is not activated."""
    import shutil

    return "uclab" if shutil.which("uclab") else shlex.quote(sys.argv[0])


@app.command()
def solve(
    case: CaseName,
    algorithm: Annotated[str, typer.Option("--algorithm", "-a", help="See uclab list.")] = api.DEFAULT_ALGORITHM,
    seed: Annotated[int, typer.Option(help="The seed of a random algorithm.")] = 0,
    settings: Annotated[list[str] | None, typer.Option("--set", metavar="KEY=VALUE", help="A parameter.")] = None,
    time_limit: Annotated[float | None, typer.Option(help="Seconds.")] = None,
    gap: Annotated[float | None, typer.Option(help="The relative gap to prove, such as 1e-4.")] = None,
    reserve: Reserve = None,
    out: Annotated[Path | None, typer.Option(help="Write the schedule to this .csv or .parquet file.")] = None,
    as_json: AsJson = False,
) -> None:
    """Solve one case in this process, and validate the schedule."""
    params = {key: parse_value(value) for key, value in _pairs(settings, "--set KEY=VALUE").items()}
    if out and (out.suffix.lower() not in (".csv", ".parquet") or out.is_dir() or not out.parent.is_dir()):
        raise InputError(f"--out {out}: name a .csv or .parquet file in a folder that exists")
    loaded = _load(case, reserve)
    with _stoppable(), redirect_stdout(sys.stderr):  # A user's algorithm may print.
        result = api.solve(
            loaded, algorithm, params=params | ({} if gap is None else {"gap": gap}), seed=seed, time_limit=time_limit
        )
    console.print_result(result, as_json)
    if out and result.schedule:
        frame = result.schedule.to_frame(loaded)
        frame.to_parquet(out, index=False) if out.suffix == ".parquet" else frame.to_csv(out, index=False)
    if stop_requested.is_set() or result.status != "ok":
        raise typer.Exit(INTERRUPTED if stop_requested.is_set() else FAILED)


@contextmanager
def _stoppable() -> Iterator[None]:
    """The first Ctrl-C acts as the deadline, so the best schedule so far is not lost. The second stops at once."""

    def stop(*_: object) -> None:
        stop_requested.set()
        signal.signal(signal.SIGINT, signal.SIG_DFL)

    previous = signal.signal(signal.SIGINT, stop)
    try:
        with stderr.status("Solving; a first run compiles for up to a minute. Ctrl-C keeps the best so far."):
            yield
    finally:
        signal.signal(signal.SIGINT, previous)


@app.command()
def check(
    case: CaseName,
    schedule: Annotated[Path, typer.Argument(help="A table of period, unit, on and power.")],
    reserve: Reserve = None,
    as_json: AsJson = False,
) -> None:
    """Price a schedule from anywhere, and list the rules that it breaks."""
    from scenarios.files.tables import read_schedule

    loaded = _load(case, reserve)
    verdict = validate(loaded, read_schedule(schedule, loaded))
    status = "ok" if verdict.feasible else "infeasible"
    if as_json:
        print(json.dumps({"status": status, "feasible": verdict.feasible, "cost": verdict.cost, **asdict(verdict)}))
    else:
        stdout.print(f"status       {status}")
        console.print_verdict(verdict)
    if not verdict.feasible:
        raise typer.Exit(FAILED)


@app.command()
def sync(folder: StudyFolder, tracking_uri: TrackingUri = None) -> None:
    """Bring MLflow in line with a study's store: after an outage, a move or a deletion."""
    from tracking.live_mirror import sync as sync_mlflow

    with _holding(folder):
        sync_mlflow(folder.resolve(), tracking_uri)
    stdout.print(f"MLflow is up to date with {folder}.")


@contextmanager
def _holding(folder: Path) -> Iterator[None]:
    """Lock a stored study, and bring its plain tables up to date."""
    from tracking.snapshot import Snapshot, manifest_of
    from tracking.store import locked
    from tracking.views import write_views

    manifest_of(folder)
    with locked(folder):
        write_views(Snapshot(folder))
        yield


@app.command("replay")
def replay_trial(
    folder: StudyFolder, trial_id: Annotated[str, typer.Argument(help="From trials.parquet.")], as_json: AsJson = False
) -> None:
    """Run a stored trial again, from the results folder alone."""
    with redirect_stdout(sys.stderr):
        result = replay(folder, trial_id)
    console.print_result(result, as_json)
    if result.status != "ok":
        raise typer.Exit(FAILED)


@app.command("list")
def list_names() -> None:
    """List the built-in algorithms, cases and studies."""
    from algorithms.registry import BUILTIN_ALGORITHMS, builtin_algorithm

    sections = {
        "algorithm": {
            name: (builtin_algorithm(name).solve.__doc__ or "").split("\n")[0] for name in BUILTIN_ALGORITHMS
        },
        "case": BUILTIN_CASES,
        "study": {name: load_study(path).study.description for name, path in builtin_studies().items()},
    }
    for heading, entries in sections.items():
        console.print_table([heading, ""], entries.items(), text_columns=2)
        stdout.print()


@app.command()
def ui(
    out: Workspace = DEFAULT_WORKSPACE,
    port: Annotated[int, typer.Option(min=1, max=65535, help="The port on this machine's loopback address.")] = 5000,
) -> None:
    """Browse a workspace in the MLflow UI."""
    from tracking.ui import serve

    stderr.print("Starting MLflow…")
    with serve(out, port) as (server, links):
        for name, link in links.items():
            stdout.print(f"{name}: {link}")
        stderr.print("Press Ctrl-C to stop.")
        server.wait()
    raise typer.Exit(FAILED)


def _load(case: str, reserve: str | None) -> Case:
    loaded = load_case(case)
    return loaded if reserve is None else with_reserve(loaded, reserve)


def _pairs(items: list[str] | None, form: str) -> dict[str, str]:
    for item in items or ():
        if "=" not in item:
            raise InputError(f"{item!r} has no '='; write {form}")
    return {key.strip(): value for key, _, value in (item.rpartition("=") for item in items or ())}


def main() -> None:
    console.show_notices()
    for stop in (signal.SIGTERM, getattr(signal, "SIGHUP", signal.SIGTERM)):
        if signal.getsignal(stop) != signal.SIG_IGN:  # Under nohup a closed terminal must not stop the study.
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
