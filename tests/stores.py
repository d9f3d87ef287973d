"""Fills a study's folder in this process, for tests of what is made from the store."""

import itertools
import json
from contextlib import closing
from dataclasses import replace

import pyarrow.parquet as pq

from runner.plan.expansion import plan_study
from runner.study.loading import load_study
from runner.trials.methods import stored_method
from runner.trials.records import record_of, table_of
from runner.trials.trial import Result, Trial
from tracking.store.log import Log
from tracking.store.migrations.format_1 import identity
from tracking.store.writer import TrialWriter, record_study, study_folder


def store_study(workspace, **keys):
    """Run the study's trials for real, and give its folder."""
    plan = plan_study(load_study(keys))
    folder = study_folder(workspace, plan.source.study.name)
    record_study(folder, plan.manifest(), plan.cases, plan.sources)
    records = []
    for configuration in plan.configurations.values():
        method = stored_method(configuration, plan.sources.get(configuration.version))
        for member in range(configuration.size):
            scenario, number = configuration.numbers(member)
            case = plan.cases[configuration.case_id]
            if scenario is not None:
                case = plan.family.scenario(case, scenario)
            params = method.parameters(configuration.settings)
            trial = Trial.of(configuration, number, case, method.algorithm, params)
            with method.importable():
                records.append(record_of(configuration, member, trial.run()))
    with closing(TrialWriter(folder)) as writer:
        writer.add(table_of(records))
    return folder


_CLOCK = itertools.count(1_700_000_000_000)
_ADDED_BY_FORMAT_2 = (
    *("scenario_bounds", "problem", "family", "pooled_with"),
    *("evaluations", "published_seconds", "in_label"),
)


def plan_of(**keys):
    defaults = {"name": "s", "cases": ["kazarlis-10"], "algorithms": ["bpso"]}
    return plan_study(load_study(defaults | keys))


def made_up(configuration, member, **fields):
    """A record for which nothing was solved. Each one finishes later than the one before."""
    cost = 600_000.0 + 100 * configuration.seed + member
    record = record_of(configuration, member, Result("ok", 1.0, cost))
    record |= {"finished": next(_CLOCK), "violation_count": 0} | fields
    if record["status"] != "ok":
        record |= {"cost": None, "violation_count": None}
    return record


def _made_up_records(plan, outcome):
    records = []
    for configuration in plan.configurations.values():
        for member in range(configuration.size):
            fields = outcome(configuration, member)
            if fields is not None:
                records.append(made_up(configuration, member, **fields))
    return records


def make_up_study(folder, outcome=lambda configuration, member: {}, **keys):
    """Like a run, with a log file a trial. `outcome` gives its fields, or None to skip it."""
    plan = plan_of(**keys)
    record_study(folder, plan.manifest(), plan.cases, plan.sources)
    log = Log(folder / "log")
    for record in _made_up_records(plan, outcome):
        log.append([table_of([record])])
    return folder


def make_up_format_1(
    folder, outcome=lambda configuration, member: {}, merged=False, released_ids=False, **keys
):
    """A new folder as format 1 wrote it, with a file for each trial or one `merged` file.

    Its configurations have today's identities, unless `released_ids` asks for those of format 1.
    """
    plan = plan_of(**keys)
    if released_ids:
        listed = [replace(one, id=identity(one, one.seed)) for one in plan.configurations.values()]
        plan.configurations = {one.id: one for one in listed}
    record_study(folder, plan.manifest(), plan.cases, plan.sources)
    for path in (folder / "latest").iterdir():
        path.unlink()
    (folder / "latest").rmdir()
    content = json.loads(plan.manifest().text) | {"format": 1}
    del content["other_families"], content["united"], content["quoted"]
    for configuration, key in itertools.product(content["configurations"], _ADDED_BY_FORMAT_2):
        del configuration[key]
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
    return lambda configuration, member: {} if member in members else None


def files_in(folder):
    """Each file's content, but for the lock."""
    paths = [path for path in folder.rglob("*") if path.is_file() and path.name != ".lock"]
    return {path.relative_to(folder): path.read_bytes() for path in paths}
