"""When two cases are one problem, so that a bound on one is a bound on the other."""

import hashlib
import json

import numpy as np

from scenarios.case import SERIES, Case, case_to_json

SIGNIFICANT_DIGITS = 12
"""`reserve: 10%` and a tenth of the demand can differ in their last bit."""


def problem_digest(case: Case) -> str:
    """A digest of the case without its name, its units' names and their order.

    It starts from the whole case and takes out what is known not to matter, so a field that a case
    gains later counts.
    """
    data = json.loads(case_to_json(case))
    del data["name"]
    if not _reserve_rule_matters(case):
        del data["reserve_rule"]
    for name in SERIES:
        data[name] = [f"{value:.{SIGNIFICANT_DIGITS}g}" for value in data[name]]

    spans: dict[str, list[str]] = {}
    for restriction in data.pop("restrictions"):
        spans.setdefault(restriction.pop("unit"), []).append(json.dumps(restriction))
    units = []
    for unit in data["units"]:
        own_spans = sorted(spans.get(unit.pop("name"), []))
        units.append(json.dumps([unit, own_spans]))
    data["units"] = sorted(units)
    return hashlib.sha256(json.dumps(data).encode()).hexdigest()[:20]


def _reserve_rule_matters(case: Case) -> bool:
    """The rules differ only in which limits keep a unit from offering all its spare capacity."""
    fleet = case.fleet
    limits = (fleet.ramp_up, fleet.startup_limit, fleet.shutdown_limit)
    return bool(case.reserve.any() and np.isfinite(limits).any())
