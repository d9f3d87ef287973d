"""Retires a run in favour of another, which gets all that a user added to the first."""

from collections.abc import Collection

from tracking.mirror.client import Experiment
from tracking.mirror.run_content import CURVE
from tracking.mirror.runs import NAME, NOTE, OUR_NAME, RETIRED, Run
from tracking.store.manifest import digest

LONGEST_TAG = 5_000
"""What every MLflow server accepts."""


def best_of(duplicates: list[Run]) -> Run:
    """The run to keep of several for one key: above all, the one that a user has worked on."""
    return min(
        duplicates,
        key=lambda run: (RETIRED in run.tags, not run.additions, not run.active, not run.ended),
    )


def absorb(experiment: Experiment, heir: Run, duplicate: Run) -> None:
    """Leave the duplicate deleted. The heir must be active."""
    handed_over = duplicate.tags.get(RETIRED) == digest(duplicate.additions)
    if handed_over or not (duplicate.active or duplicate.additions):
        if duplicate.active:  # Restoring an experiment revives all its runs.
            experiment.delete(duplicate)
        return
    if not duplicate.active:  # uclab 0.1.0 deleted duplicates, whatever they held.
        experiment.restore(duplicate)
    tags = _joined_additions(heir, duplicate)
    params = {key: value for key, value in duplicate.params.items() if key not in heir.params}
    experiment.log(heir.id, tags, params)
    heir.tags |= tags
    heir.params |= params
    retire(experiment, duplicate, heir, duplicate.metrics.keys() - heir.metrics.keys() - {CURVE})


def retire(experiment: Experiment, run: Run, heir: Run, metrics: Collection[str]) -> None:
    """Copy these metrics and any artifact that the heir lacks. Only then delete the run."""
    for key in metrics:
        experiment.log(heir.id, points=experiment.history(run.id, key))
        heir.metrics[key] = run.metrics[key]
    if files := experiment.artifacts(run.id):
        for path in sorted(files - experiment.artifacts(heir.id)):
            experiment.copy_artifact(path, run.id, heir.id)
    mark = {RETIRED: digest(run.additions)}
    experiment.log(run.id, mark)
    run.tags |= mark
    experiment.delete(run)


def _joined_additions(heir: Run, duplicate: Run) -> dict[str, str]:
    """The tags to set on the heir. Two notes are joined; of other rivals, one gets a longer key."""
    present = heir.additions
    tags = {}
    for key, value in duplicate.additions.items():
        rival = present.get(key)
        if rival is None or (key == NOTE and rival in value):
            tags[key] = value
        elif value == rival or (key == NOTE and value in rival):
            continue
        elif key == NOTE and len(joined := f"{rival}\n\n{value}") <= LONGEST_TAG:
            tags[key] = joined
        else:
            tags[f"{key.removeprefix('mlflow.')}.{duplicate.id[:8]}"] = value
    if NAME in tags:
        tags[OUR_NAME] = digest(heir.tags.get(NAME))
    return tags
