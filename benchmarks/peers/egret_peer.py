"""The open-source peer: Egret's tight formulation, solved by HiGHS on one thread.

    python -m benchmarks.peers.egret_peer CASE.json GAP SECONDS [SCHEDULE.csv]

CASE is a pglib-uc file. The last line printed is JSON: the cost, the bound, the seconds to build
and to solve, and each incumbent as [seconds of solving, cost]. Imports and the hand-over of the
model to HiGHS are off the clock.
"""

import csv
import json
import sys
import tempfile
import time
from pathlib import Path

import highspy
from egret.models.unit_commitment import create_tight_unit_commitment_model
from egret.parsers.pglib_uc_parser import create_ModelData

NETWORK = "power_balance_constraints"
"""Egret 0.6.2's copperplate_power_flow allows free surplus, so curtailed wind counts as reserve."""


def write_schedule(path: Path, model, symbols: int, highs: highspy.Highs) -> None:
    """`symbols` is the key of the names that Pyomo gave to the variables in the model's file."""
    values = dict(zip(highs.getLp().col_names_, highs.getSolution().col_value, strict=True))
    names = model.solutions.symbol_map[symbols].byObject

    def solved(variable) -> float:
        if variable.fixed:
            return variable.value
        return values.get(names.get(id(variable)), 0.0)

    with path.open("w", newline="") as file:
        writer = csv.writer(file)
        writer.writerow(["period", "unit", "on", "power"])
        for (unit, period), status in model.UnitOn.items():
            on = round(solved(status))
            pmin = model.MinimumPowerOutput[unit, period]
            power = on * (pmin + solved(model.PowerGeneratedAboveMinimum[unit, period]))
            writer.writerow([period, unit.removesuffix("_T"), on, power])


def main(case: str, gap: str, seconds: str, schedule: str | None = None) -> None:
    start = time.perf_counter()
    model = create_tight_unit_commitment_model(create_ModelData(case), network_constraints=NETWORK)
    build_seconds = time.perf_counter() - start

    highs = highspy.Highs()
    highs.setOptionValue("output_flag", False)
    highs.setOptionValue("threads", 1)
    highs.setOptionValue("mip_rel_gap", float(gap))
    highs.setOptionValue("time_limit", float(seconds))
    with tempfile.TemporaryDirectory() as folder:
        path, symbols = model.write(str(Path(folder) / "model.lp"))
        highs.readModel(path)

    incumbents = []

    def note_incumbent(event) -> None:
        elapsed = round(time.perf_counter() - start, 2)
        incumbents.append([elapsed, event.data_out.objective_function_value])

    highs.cbMipImprovingSolution.subscribe(note_incumbent)
    start = time.perf_counter()
    highs.run()
    solve_seconds = time.perf_counter() - start

    if schedule:
        write_schedule(Path(schedule), model, symbols, highs)
    info = highs.getInfo()
    result = {
        "cost": info.objective_function_value,
        "bound": info.mip_dual_bound,
        "incumbents": incumbents,
        "build_seconds": round(build_seconds, 2),
        "solve_seconds": round(solve_seconds, 2),
    }
    print(json.dumps(result))


if __name__ == "__main__":
    if len(sys.argv) not in (4, 5):
        sys.exit(__doc__)
    main(*sys.argv[1:])
