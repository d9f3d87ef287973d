"""Studies of made-up trials in the default workspace of the `cli` fixture."""

import pytest

from runner.trials.records import table_of
from tests.stores import made_up, plan_of
from tracking.store.log import Log
from tracking.store.writer import record_study, study_folder


@pytest.fixture
def make_up(tmp_path):
    """Like a run, it adds the trials that are missing. `outcome` gives one's fields, or None."""
    stored = set()

    def store(name, outcome=lambda configuration, member: {}, **keys):
        plan = plan_of(**{"name": name, "cases": ["three-unit"]} | keys)
        folder = study_folder(tmp_path / "results", name)
        if not folder.exists():
            stored.difference_update({key for key in stored if key[0] == name})
        record_study(folder, plan.manifest(), plan.cases, plan.sources)
        records = []
        for configuration in plan.configurations.values():
            for member in range(configuration.size):
                key = name, configuration.trial_id(member)
                if key not in stored and (fields := outcome(configuration, member)) is not None:
                    records.append(made_up(configuration, member, **fields))
                    stored.add(key)
        if records:
            Log(folder / "log").append([table_of(records)])
        return folder

    return store
