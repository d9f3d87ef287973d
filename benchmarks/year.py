"""The year of RTS-GMLC in windows of 48 hours, each to a proven 0.5%, on one thread.

    python benchmarks/year.py windows     twelve windows beside the peer
    python benchmarks/year.py serial      the year, and its first month and quarter, in one block
    python benchmarks/year.py workers     `uclab run rts-gmlc-year` on one worker and on two
    python benchmarks/year.py plexos      5 to 18 July, beside PLEXOS's published cost

The peer gets a little over ten times our time. If it is not there by then, the ratio is shown as a
lower limit.
"""

import subprocess
import sys
import tempfile
import time
from concurrent.futures import ProcessPoolExecutor
from dataclasses import replace
from multiprocessing import get_context
from pathlib import Path

import pandas as pd
from common import header, peak_megabytes, refereed_grid_cost, row, run_grid_peer, source_of
from plexos_flows import Published, as_plexos_ran, read_published, schedule_of, with_lines

from runner import Result, solve
from scenarios import (
    Case,
    Links,
    NamedReserves,
    Network,
    Storage,
    export_case,
    load_case,
    validate,
)
from scenarios.adjust import with_span
from scenarios.components.thermal.unit import LONG_OFF
from scenarios.horizon.state import first_state, state_after
from scenarios.horizon.windows import window_of
from tracking import Results

GAP = 5e-3
DAY = 24
WINDOW = 48
ROLLING = {"window": WINDOW, "step": DAY}
PEER_TIMES = 11
OVERFLOW_PRICE = 5000.0
"""The default of UnitCommitment.jl's format."""
DAYS = (31, 91, 366)


def solved(case: Case | Path, **keys: object) -> Result:
    result = solve(case, params={"gap": GAP}, threads=1, **keys)
    if result.status != "ok":
        sys.exit(result.traceback or result.message)
    return result


def without(case: Case, *kinds: type) -> Case:
    return replace(case, components=[one for one in case.components if not isinstance(one, kinds)])


def for_the_peer(year: Case, month: int) -> Case:
    """The window of the month's 15th, from the state that the day before leaves.

    The peer has no storage, no links and no hard limits on lines. It has only one reserve, so the
    three areas' reserves are one.
    """
    case = with_span(year, f"2020-{month:02}-14", DAY + WINDOW)
    reserves = case.component(NamedReserves).reserves
    units = tuple(name for reserve in reserves for name in reserve.units)
    one = replace(reserves[0], amount=sum(each.amount for each in reserves), units=units)
    case = without(case, Storage, Links, NamedReserves)
    case = replace(case, components=[*case.components, NamedReserves(reserves=[one])])
    names = [line.name for line in case.component(Network).lines]
    case = with_lines(case, overflow_price=pd.Series(OVERFLOW_PRICE, names))
    before = window_of(case, first_state(case), WINDOW)
    state = state_after(case, before, 0, solved(before).schedule, DAY)
    return window_of(case, state, case.periods)


def windows() -> None:
    year = load_case("rts-gmlc")
    header("Window", "Ours (s)", "Proven", "Peer (s)", "Peer's gap then", "Ratio")
    totals = [0.0, 0.0]
    for month in range(1, 13):
        with tempfile.TemporaryDirectory() as folder:
            path = Path(folder) / "window.json"
            export_case(for_the_peer(year, month), path, format="ucjl")
            start = time.perf_counter()
            result = solved(path)
            ours = time.perf_counter() - start
            cost = refereed_grid_cost(str(path), load_case(path), result)
            peer = run_grid_peer(str(path), GAP, PEER_TIMES * ours)
        over = "over " if peer.gap > GAP else ""
        row(
            f"2020-{month:02}-15",
            f"{ours:.2f}",
            f"{1 - result.lower_bound / cost:.3%}",
            f"{over}{peer.seconds:.1f}",
            f"{peer.gap:.3%}" if peer.incumbents else "no secure schedule",
            f"{over}{peer.seconds / ours:.1f}",
        )
        totals = [totals[0] + ours, totals[1] + peer.seconds]
    row("All", f"{totals[0]:.1f}", "", f"{totals[1]:.0f}", "", f"{totals[1] / totals[0]:.1f}")


def _first_days(days: int) -> list[str]:
    case = with_span(load_case("rts-gmlc"), 1, DAY * days)
    solved(with_span(case, 1, WINDOW + DAY), rolling=ROLLING)  # It loads the compiled code.
    start = time.perf_counter()
    result = solved(case, rolling=ROLLING)
    seconds = time.perf_counter() - start
    in_windows = result.tables["windows"]["seconds"].sum()
    parts = in_windows, result.seconds - in_windows, seconds - result.seconds
    return [
        f"{result.cost:,.0f}",
        f"{result.gap:.2%}",
        f"{seconds:.0f}",
        *(f"{part / days:.2f}" for part in parts),
        f"{peak_megabytes():.0f}",
    ]


def serial() -> None:
    """Each in a new process, so that its memory is its own."""
    for_a_day = "Windows (s a day)", "Bound (s a day)", "All else (s a day)"
    header("Days", "Cost", "Proven", "Seconds", *for_a_day, "MB")
    for days in DAYS:
        with ProcessPoolExecutor(1, get_context("spawn")) as pool:
            row(days, *pool.submit(_first_days, days).result())


def workers(workspace: str | None = None) -> None:
    """Whole commands, with start-up, the store, the report and MLflow."""
    header("Workers", "Seconds", "Cost", "Proven")
    times = []
    for count in (2, 1):
        with tempfile.TemporaryDirectory() as folder:
            out = Path(workspace or folder) / f"on-{count}"
            options = ["--workers", str(count), "--out", str(out)]
            command = [sys.executable, "-m", "uclab", "run", "rts-gmlc-year", *options]
            start = time.perf_counter()
            subprocess.run(command, check=True, stdout=sys.stderr)
            times.append(time.perf_counter() - start)
            (trial,) = Results(out / "rts-gmlc-year").trials.itertuples()
        gap = 1 - trial.lower_bound / trial.cost
        row(count, f"{times[-1]:.0f}", f"{trial.cost:,.2f}", f"{gap:.2%}")
    print(f"\nTwo workers are {times[1] / times[0]:.2f} times as fast as one.")


def with_plexos_stops(case: Case) -> Case:
    """Every start is cold, and every stop costs as much."""
    units = []
    for unit in case.units:
        _, cold = unit.startup_costs[-1]
        units.append(replace(unit, startup_costs=((1, cold),), shutdown_cost=cold))
    return replace(case, units=units)


def starting_as_plexos(case: Case, published: Published) -> Case:
    """Each unit has long been as it is in PLEXOS's first hour."""
    first_hour = published.generation.iloc[0]
    units = [
        replace(unit, initial_status=-LONG_OFF if first_hour[unit.name] > 0 else LONG_OFF)
        for unit in case.units
    ]
    return replace(case, units=units)


def plexos() -> None:
    """From a model in which PLEXOS's schedule is valid, one difference at a time to ours."""
    published = read_published()
    year = load_case("rts-gmlc")
    whole = with_span(year, published.flow.index[0], len(published.flow))
    whole = starting_as_plexos(whole, published)
    no_storage = without(whole, Storage)
    branches = pd.read_csv(Path(source_of("rts-gmlc")) / "SourceData/branch.csv", index_col="UID")
    theirs = with_lines(as_plexos_ran(whole, published), susceptance=1 / branches["X"])
    theirs = with_plexos_stops(theirs)
    verdict = validate(theirs, schedule_of(theirs, published))
    if not verdict.feasible:
        sys.exit(f"PLEXOS's schedule is not valid in the model: {verdict.violations[0]}")

    header("Schedule", "Model", "Cost", "Bound")
    row("PLEXOS's", "Its own, as published", f"{published.cost.to_numpy().sum():,.0f}", "")
    row("PLEXOS's", "The common model", f"{verdict.cost:,.0f}", "")
    models = {
        "The common model": theirs,
        "With spinning reserve and transformers' ratios": with_plexos_stops(no_storage),
        "Also with hot starts and free stops": no_storage,
        "Also with the battery and the CSP plant": whole,
    }
    for name, case in models.items():
        result = solved(case, rolling=ROLLING)
        row("Ours", name, f"{result.cost:,.0f}", f"{result.lower_bound:,.0f}")


TABLES = {"windows": windows, "serial": serial, "workers": workers, "plexos": plexos}

if __name__ == "__main__":
    if len(sys.argv) < 2 or sys.argv[1] not in TABLES:
        sys.exit(__doc__)
    TABLES[sys.argv[1]](*sys.argv[2:])
