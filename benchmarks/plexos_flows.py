"""The validator's flows and costs for PLEXOS's solution of RTS-GMLC, beside PLEXOS's own.

    python benchmarks/plexos_flows.py

Nothing is solved. PLEXOS's outputs and its flow on the DC link are the schedule.
"""

from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd
from common import header, row, source_of

from scenarios import Case, Schedule, validate
from scenarios.adjust import with_component, with_span
from scenarios.components.links import Links
from scenarios.components.network.network import Network, NetworkRule
from scenarios.components.network.topology import without_splitting_outages
from scenarios.components.profiled import ProfiledUnits
from scenarios.components.storage import Storage
from scenarios.files.rts_gmlc import read_rts
from scenarios.validator import tables_of


class Published(NamedTuple):
    """PLEXOS's tables, with a row for each hour and a column for each unit or line."""

    commitment: pd.DataFrame
    generation: pd.DataFrame
    flow: pd.DataFrame
    cost: pd.DataFrame


def read_published() -> Published:
    folder = Path(source_of("rts-gmlc-plexos"))
    paths = (folder / f"PLEXOS_DA_solution_{name}.csv" for name in Published._fields)
    return Published(*(pd.read_csv(path, index_col="time") for path in paths))


def as_plexos_ran(year: Case, published: Published) -> Case:
    """Its hours, without the battery and the CSP plant. It publishes no reserves to check."""
    case = with_span(year, published.flow.index[0], len(published.flow))
    if any(unit.name in published.generation for unit in case.component(Storage).units):
        raise SystemExit("PLEXOS ran storage after all, which this comparison leaves out.")
    return replace(case, components=tuple(map(case.component, (Network, ProfiledUnits, Links))))


def schedule_of(case: Case, published: Published) -> Schedule:
    thermal = list(case.unit_names)
    profiled = [unit.name for unit in case.component(ProfiledUnits).units]
    links = [f"{link.source}_{link.target}_1" for link in case.component(Links).links]
    return Schedule(
        published.commitment[thermal].to_numpy().T,
        published.generation[thermal].to_numpy().T,
        {
            "profiled": published.generation[profiled].to_numpy().T,
            "link_flow": published.flow[links].to_numpy().T,
        },
    )


def with_lines(case: Case, **fields: pd.Series) -> Case:
    """The case with these fields of its lines changed, each given by the lines' names."""
    network = case.component(Network)
    lines = [
        replace(line, **{field: values[line.name] for field, values in fields.items()})
        for line in network.lines
    ]
    lines = without_splitting_outages(case.name, network.buses, lines)
    return with_component(case, replace(network, lines=lines))


def flow_differences(case: Case, schedule: Schedule, published: Published) -> pd.DataFrame:
    flows = pd.DataFrame(tables_of(case, schedule)["flows"])
    ours = flows.pivot(index="period", columns="line", values="flow")
    return (ours - published.flow[ours.columns].to_numpy()).abs()


def compare_flows(cases: dict[str, Case], schedule: Schedule, published: Published) -> None:
    header(
        *("Susceptance", "Flows", "Mean difference (MW)", "Largest (MW)", "On line"),
        *("Overloads", "Worst (MW)", "Other violations"),
    )
    for label, case in cases.items():
        differences = flow_differences(case, schedule, published)
        violations = validate(case, schedule).violations
        overloads = [each.amount for each in violations if each.rule == NetworkRule.LINE]
        row(
            label,
            f"{differences.size:,}",
            f"{differences.to_numpy().mean():.2g}",
            f"{differences.to_numpy().max():.3g}",
            differences.max().idxmax(),
            len(overloads),
            f"{max(overloads, default=0):.2f}",
            len(violations) - len(overloads),
        )


def compare_security(case: Case, schedule: Schedule, branches: pd.DataFrame) -> None:
    header("Limit after the loss of a line", "Hours in which it is passed", "Worst (MW)")
    for rating in ("LTE Rating", "STE Rating"):
        every_line = pd.Series(True, branches.index, dtype=object)
        secured = with_lines(case, emergency_limit=branches[rating], contingency=every_line)
        violations = validate(secured, schedule).violations
        overloads = [each for each in violations if each.rule == NetworkRule.LINE]
        hours = len({each.period for each in overloads})
        worst = max((each.amount for each in overloads), default=0)
        row(rating, f"{hours} of {case.periods}", f"{worst:.0f}")


def compare_costs(case: Case, schedule: Schedule, published: Published) -> None:
    """PLEXOS's model charges the cost of a cold start for every start, and for every stop."""
    on = schedule.on.astype(bool)
    changes = np.diff(schedule.on, axis=1, prepend=schedule.on[:, :1])
    cold_cost = np.array([unit.startup_costs[-1][1] for unit in case.units])
    cold_starts = cold_cost @ (changes > 0).sum(axis=1)
    stops = cold_cost @ (changes < 0).sum(axis=1)
    fuel = (case.fleet.fuel_cost(schedule.power) * on).sum(axis=1)
    ours = pd.Series(fuel + cold_cost * np.abs(changes).sum(axis=1), case.unit_names)
    rest = published.cost.sum().sub(ours, fill_value=0)
    odd_unit = rest.abs().idxmax()

    verdict = validate(case, schedule)
    header("Cost of PLEXOS's schedule", "$")
    row("By the validator", f"{verdict.cost:,.0f}")
    row(f"{(changes > 0).sum()} starts, all cold", f"{cold_starts - verdict.startup_cost:+,.0f}")
    row(f"{(changes < 0).sum()} stops, each at the cost of a cold start", f"{stops:+,.0f}")
    row(f"Fuel of {odd_unit}", f"{rest[odd_unit]:+,.0f}")
    row("Fuel of all other units", f"{rest.drop(odd_unit).sum():+,.0f}")
    row("Published", f"{published.cost.to_numpy().sum():,.0f}")


def main() -> None:
    folder = Path(source_of("rts-gmlc"))
    published = read_published()
    case = as_plexos_ran(read_rts(folder), published)
    schedule = schedule_of(case, published)
    branches = pd.read_csv(folder / "SourceData/branch.csv", index_col="UID")
    without_ratios = with_lines(case, susceptance=1 / branches["X"])
    compare_flows({"1 / (X · ratio), as read": case, "1 / X": without_ratios}, schedule, published)
    compare_security(without_ratios, schedule, branches)
    compare_costs(case, schedule, published)


if __name__ == "__main__":
    main()
