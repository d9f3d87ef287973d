"""Studies with made-up results, for tests of the statistics and of the report."""

import html
import re

from runner.trials.records import table_of
from tests.stores import made_up, plan_of
from tracking.exports import write_report
from tracking.store.log import Log
from tracking.store.snapshot import Snapshot
from tracking.store.writer import record_study

FAILED = {"status": "error", "evaluations": 0}


def snapshot_of(folder, outcome, **keys):
    """`outcome` gives a trial's fields from its configuration and number, or None to skip it."""
    plan = plan_of(**keys)
    record_study(folder, plan.manifest(), plan.cases, plan.sources)
    records = [
        made_up(configuration, member, **fields)
        for configuration in plan.configurations.values()
        for member in range(configuration.size)
        if (fields := outcome(configuration, member)) is not None
    ]
    Log(folder / "log").append([table_of(records)])
    return Snapshot(folder)


def searched(costs, evaluations):
    """The fields of a trial that found these costs, each keyed by its evaluation."""
    return {
        "cost": min(costs.values()),
        "evaluations": evaluations,
        "curve_evaluations": list(costs),
        "curve_seconds": [count / 1000 for count in costs],
        "curve_cost": list(costs.values()),
    }


def cases(*labels):
    """Cases with no known bound, which a made-up cost would refute."""
    return [{"name": "three-unit", "label": label, "load_scale": 0.9} for label in labels]


def words_of(snapshot):
    """Write the report, and give its text."""
    page = write_report(snapshot).read_text()
    return " ".join(html.unescape(re.sub(r"<[^>]*>", " ", page)).split())
