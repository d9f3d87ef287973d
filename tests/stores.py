"""Fills a study's folder in this process, for tests of what is made from the store."""

from contextlib import closing

from runner.encoding import record_of, table_of
from runner.methods import stored_method
from runner.planning import plan_study
from runner.study import load_study
from runner.trial import Trial
from tracking.store import TrialWriter, record_study, study_folder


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
            trial = Trial(case, method.algorithm, method.parameters(item.settings), item.seed, number, item.time_limit)
            records.append(record_of(item, member, trial.run()))
    with closing(TrialWriter(folder)) as writer:
        writer.add(table_of(records))
    return folder
