"""When two cases are one problem, so that a bound on one is a bound on the other."""

import hashlib
import json
from collections import defaultdict
from typing import Any

import numpy as np

from scenarios.case import DIGEST_LENGTH, SERIES, Case, case_to_json

SIGNIFICANT_DIGITS = 12
"""`reserve: 10%` and a tenth of the demand can differ in their last bit."""


def problem_digest(case: Case) -> str:
    """A digest of the case without its name, and its units' names, types and order.

    It starts from the whole case and takes out what is known not to matter, so a field that a case
    gains later counts. A further component may refer to units or to their reserve, so in a case
    that has one, the units' names, their order and the reserve rule all stay.
    """
    data = json.loads(case_to_json(case))
    del data["name"]
    data.pop("start", None)
    data.pop("times", None)
    for holder in (data, *data.get("components", ())):
        for unit in holder.get("units", ()):
            unit.pop("technology", None)
    for name in data.keys() & SERIES:
        data[name] = [f"{value:.{SIGNIFICANT_DIGITS}g}" for value in data[name]]
    if not case.components:
        data["units"] = _nameless_units(data["units"], data.pop("restrictions"))
        if not _reserve_rule_matters(case):
            del data["reserve_rule"]
    return hashlib.sha256(json.dumps(data).encode()).hexdigest()[:DIGEST_LENGTH]


def _nameless_units(units: list[dict[str, Any]], restrictions: list[dict[str, Any]]) -> list[str]:
    """A text for each unit with its restrictions, sorted. The names are taken out of both."""
    spans = defaultdict(list)
    for restriction in restrictions:
        name = restriction.pop("unit")
        spans[name].append(json.dumps(restriction))
    texts = []
    for unit in units:
        name = unit.pop("name")
        unit.pop("bus", None)
        texts.append(json.dumps([unit, sorted(spans[name])]))
    return sorted(texts)


def _reserve_rule_matters(case: Case) -> bool:
    """The rules differ only in which limits keep a unit from offering all its spare capacity."""
    fleet = case.fleet
    limits = (fleet.ramp_up, fleet.startup_limit, fleet.first_startup_limit, fleet.shutdown_limit)
    return bool(case.reserve.any() and np.isfinite(limits).any())
