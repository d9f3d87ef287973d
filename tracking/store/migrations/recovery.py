"""Finds the trials of format 1 whose version a copy has overwritten, and describes them again.

Format 1 kept its current version in `study.json` alone. The trials and their cases survive a copy
over it, and they say enough for the tables. A replay also needs the code and the seed, which
`identification` can sometimes find.
"""

import json
from collections import defaultdict
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple

from scenarios.errors import notices
from scenarios.identity import problem_digest
from scenarios.known_bounds import known_bound
from tracking.store.cases import stored_case, stored_case_ids
from tracking.store.log import has_unique_name
from tracking.store.log_files import LogRows
from tracking.store.manifest import Configuration, Manifest, Role
from tracking.store.migrations.identification import identify
from tracking.store.schema import RECORD_KEY
from tracking.store.versions import Latest, Version, earlier_versions

_UNKNOWN_FAMILY = "unknown"


class _Extent(NamedTuple):
    """How many trials and scenarios a configuration must have had, to leave its stored trials."""

    trials: int
    scenarios: int


_Extents = dict[str, _Extent]
"""By the configuration's id."""


def with_recovered(folder: Path, shown: list[Version], log: LogRows) -> list[Version]:
    """The versions shown, and versions for the trials of format 1 that belong to no stored one."""
    old = LogRows([file for file in log.files if not has_unique_name(file.path)])
    if not shown or not len(old):
        return shown
    lost = _uncovered(_stored_extents(old), shown)
    if not lost:
        return shown
    earlier = earlier_versions(folder)
    shown = [*shown, *_continued_elsewhere(folder, earlier, lost, log)]
    versions = [*shown, *earlier]
    lost = _uncovered(lost, versions)
    recovered = []
    for version in versions:
        known = [one for one in version.manifest.configurations if one.id in lost]
        widened = [_widened(one, lost.pop(one.id)) for one in known]
        if widened:
            recovered.append(replace(version.manifest, configurations=widened))
    if described := _described(folder, old, lost):
        models = [one for version in versions for one in version.manifest.configurations]
        recovered.append(_manifest_for(identify(folder, described, models), shown))
    return [*shown, *map(Version.of, recovered)]


def _manifest_for(configurations: list[Configuration], shown: list[Version]) -> Manifest:
    """The study's own keys are lost, so it borrows those of a version that is shown."""
    lender = min(shown, key=lambda version: version.name).manifest
    return Manifest(
        name=lender.name,
        study=lender.study,
        configurations=configurations,
        packages=lender.packages,
        other_families={_UNKNOWN_FAMILY: {}},
    )


def _continued_elsewhere(
    folder: Path,
    earlier: list[Version],
    unshown: _Extents,
    log: LogRows,
) -> list[Version]:
    """The versions that a run here has replaced, but of which a copy has since brought new trials.

    Format 1 leaves no trace of its runs in `latest/`. But a run here renames every file that it
    finds, so a record that lies only under a name of format 1 has come since.
    """
    latest = Latest(folder)
    seen = latest.seen - {version.name for version in latest.versions}
    replaced = [version for version in earlier if version.name in seen]
    if not replaced:
        return []
    renamed = [file for file in log.files if has_unique_name(file.path)]
    old = [file for file in log.files if not has_unique_name(file.path)]
    keys = LogRows([*renamed, *old]).frame(RECORD_KEY)
    arrived = keys[~keys.duplicated() & (keys.index >= len(LogRows(renamed)))]
    continued = unshown.keys() & set(arrived["configuration"])
    return [version for version in replaced if continued & _ids_in(version)]


def _ids_in(version: Version) -> set[str]:
    return {one.id for one in version.manifest.configurations}


def _stored_extents(log: LogRows) -> _Extents:
    rows = log.frame(["configuration", "trial", "scenario"])
    counts = (rows.groupby("configuration", observed=True).max() + 1).fillna(0).astype(int)
    return {key: _Extent(trials, scenarios) for key, trials, scenarios in counts.itertuples()}


def _uncovered(extents: _Extents, versions: list[Version]) -> _Extents:
    """Those that reach beyond what any of the versions describes."""
    trials: dict[str, int] = defaultdict(int)
    scenarios: dict[str, int] = defaultdict(int)
    for version in versions:
        for configuration in version.manifest.configurations:
            trials[configuration.id] = max(trials[configuration.id], configuration.trials)
            scenarios[configuration.id] = max(scenarios[configuration.id], configuration.scenarios)
    uncovered = {}
    for key, extent in extents.items():
        if extent.trials > trials[key] or extent.scenarios > scenarios[key]:
            uncovered[key] = extent
    return uncovered


def _widened(configuration: Configuration, extent: _Extent) -> Configuration:
    trials = max(configuration.trials, extent.trials)
    scenarios = max(configuration.scenarios, extent.scenarios)
    return replace(configuration, trials=trials, scenarios=scenarios, pooled_with=None)


def _described(folder: Path, log: LogRows, lost: _Extents) -> list[Configuration]:
    """A configuration for each, from one of its records: one with a schedule, if there is any."""
    if not lost:
        return []
    rows = log.frame(["configuration", "fuel_cost"])
    rows = rows[rows["configuration"].isin(lost)].sort_values("fuel_cost")
    positions = rows.drop_duplicates("configuration").index.to_numpy()
    columns = ["configuration", "case", "algorithm", "params", "metrics", "on"]
    records = log.gather(columns, positions).to_pylist()

    ids_by_name = defaultdict(list)
    for case_id in stored_case_ids(folder):
        ids_by_name[stored_case(folder, case_id).name].append(case_id)
    described = []
    for record in sorted(records, key=lambda record: record["configuration"]):
        extent = lost[record["configuration"]]
        name = record["case"].removesuffix(" scenarios") if extent.scenarios else record["case"]
        case_ids = [key for key in ids_by_name[name] if _fits(record, folder, key)]
        if case_ids:
            described.append(_configuration(folder, record, case_ids, extent))
        else:
            notices.warning(
                f"{folder} holds trials of {record['algorithm']} on {record['case']}, but not that "
                "case, so they are left out. Copy the whole of the study's folder."
            )
    return described


def _fits(record: dict[str, Any], folder: Path, case_id: str) -> bool:
    units, periods = stored_case(folder, case_id).shape
    return record["on"] is None or len(record["on"]) == units * periods


def _configuration(
    folder: Path, record: dict[str, Any], case_ids: list[str], extent: _Extent
) -> Configuration:
    """What a record tells of its configuration. `case_ids` are the cases that it may be on."""
    trials, scenarios = extent
    case = stored_case(folder, case_ids[0])
    params = json.loads(record["params"])
    # Unless its data are certain, it is compared with nothing, and refutes no other's bound.
    certain = len(case_ids) == 1 and not scenarios
    return Configuration(
        id=record["configuration"],
        case=record["case"] if certain else f"{record['case']} [{record['configuration']}]",
        case_id=case_ids[0],
        algorithm=record["algorithm"],
        code="",
        version="",
        params=params,
        settings=params,
        time_limit=None,
        seed=0,
        trials=trials,
        scenarios=scenarios,
        role=_role(record),
        units=len(case.units),
        periods=case.periods,
        known_bound=known_bound(case) if certain else None,
        problem=problem_digest(case) if certain else record["configuration"],
        family=_UNKNOWN_FAMILY if scenarios else None,
    )


def _role(record: dict[str, Any]) -> Role:
    if record["algorithm"] == "reference bound":
        return "reference"
    if "load_missed_mw" in dict(record["metrics"] or ()):
        return "held"
    return "tuned" if record["algorithm"].endswith(" (tuned)") else "method"
