"""Fills a study's folder in this process, for tests of what is made from the store."""

import itertools
import json
from contextlib import closing

import pyarrow.parquet as pq

from runner.plan.expansion import plan_study
from runner.study.schema import load_study
from runner.trials.methods import stored_method
from runner.trials.records import record_of, table_of
from runner.trials.trial import Result, Trial
from tracking.store.log import Log
from tracking.store.writer import TrialWriter, record_study, study_folder


def store_study(workspace, **keys):
    plan = plan_study(load_study(keys))
    folder = study_folder(workspace, plan.source.study.name)
    record_study(folder, plan.manifest(), plan.cases, plan.sources)
    records = []
    for item in plan.configurations.values():
        method = stored_method(item, plan.sources.get(item.version))
        for member in range(item.size):
            (scenario, number), case = item.numbers(member), plan.cases[item.case_id]
            case = case if scenario is None else plan.family.scenario(case, scenario)
            trial = Trial(
                case,
                method.algorithm,
                method.parameters(item.settings),
                item.seed,
                number,
                item.time_limit,
            )
            records.append(record_of(item, member, trial.run()))
    with closing(TrialWriter(folder)) as writer:
        writer.add(table_of(records))
    return folder


_CLOCK = itertools.count(1_700_000_000_000)
_ADDED_BY_FORMAT_2 = ("scenario_bounds", "problem", "family", "pooled_with")


def plan_of(**keys):
    defaults = {"name": "s", "cases": ["kazarlis-10"], "algorithms": ["bpso"]}
    return plan_study(load_study(defaults | keys))


def made_up(item, member, **fields):
    """A record for which nothing was solved. Each one finishes later than the one before."""
    cost = 600_000.0 + 100 * item.seed + member
    record = record_of(item, member, Result("ok", 1.0, cost))
    record |= {"finished": next(_CLOCK), "violation_count": 0} | fields
    if record["status"] != "ok":
        record |= {"cost": None, "violation_count": None}
    return record


def _made_up_records(plan, outcome):
    return [
        made_up(item, member, **fields)
        for item in plan.configurations.values()
        for member in range(item.size)
        if (fields := outcome(item, member)) is not None
    ]


def make_up_study(folder, outcome=lambda item, member: {}, **keys):
    """Like a run, with a log file a trial. `outcome` gives its fields, or None to skip it."""
    plan = plan_of(**keys)
    record_study(folder, plan.manifest(), plan.cases, plan.sources)
    log = Log(folder / "log")
    for record in _made_up_records(plan, outcome):
        log.append([table_of([record])])
    return folder


def make_up_format_1(folder, outcome=lambda item, member: {}, merged=False, **keys):
    """A new folder as format 1 wrote it, with a file for each trial or one `merged` file."""
    plan = plan_of(**keys)
    record_study(folder, plan.manifest(), plan.cases, plan.sources)
    for path in (folder / "latest").iterdir():
        path.unlink()
    (folder / "latest").rmdir()
    content = json.loads(plan.manifest().text) | {"format": 1}
    del content["other_families"], content["united"]
    for item, key in itertools.product(content["configurations"], _ADDED_BY_FORMAT_2):
        del item[key]
    (folder / "study.json").write_text(json.dumps(content, indent=1))

    (folder / "log").mkdir()
    records = _made_up_records(plan, outcome)
    if merged:
        pq.write_table(table_of(records), folder / f"log/00000001-{len(records):08}.parquet")
    else:
        for k, record in enumerate(records, 1):
            pq.write_table(table_of([record]), folder / f"log/{k:08}-{k:08}.parquet")
    return folder


def only(*members):
    """An `outcome` that stores these members of each configuration."""
    return lambda item, member: {} if member in members else None


def files_in(folder):
    """Each file's content, but for the lock."""
    paths = [path for path in folder.rglob("*") if path.is_file() and path.name != ".lock"]
    return {path.relative_to(folder): path.read_bytes() for path in paths}
