"""Retires a run in favour of another, which gets all that a user added to the first."""

from collections.abc import Collection

from tracking.mirror.client import Experiment
from tracking.mirror.run_content import is_curve
from tracking.mirror.runs import LONGEST_TAG, NAME, NOTE, OUR_NAME, RETIRED, Run
from tracking.store.manifest import digest

SHORT_ID_LENGTH = 8


def best_of(duplicates: list[Run]) -> Run:
    """The run to keep of several for one key: above all, the one that a user has worked on."""

    def drawbacks(run: Run) -> tuple[bool, ...]:
        is_retired = RETIRED in run.tags
        is_untouched = not run.additions
        is_deleted = not run.active
        is_unfinished = not run.ended
        return is_retired, is_untouched, is_deleted, is_unfinished

    return min(duplicates, key=drawbacks)


def absorb(experiment: Experiment, heir: Run, duplicate: Run) -> None:
    """Give the heir what the duplicate adds, and leave that deleted. The heir must be active."""
    handed_over = duplicate.tags.get(RETIRED) == digest(duplicate.additions)
    deleted_and_untouched = not duplicate.active and not duplicate.additions
    if handed_over or deleted_and_untouched:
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
    missing_metrics = duplicate.metrics.keys() - heir.metrics.keys()
    retire(experiment, duplicate, heir, [key for key in missing_metrics if not is_curve(key)])


def retire(experiment: Experiment, run: Run, heir: Run, metrics: Collection[str]) -> None:
    """Copy these metrics, and any user's dataset or artifact that the heir lacks.

    Only then delete the run.
    """
    datasets = [one for one in run.datasets if not one.is_case and heir.lacks(one)]
    experiment.log_datasets(heir.id, datasets)
    heir.datasets = heir.datasets + datasets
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
        if rival is None:
            tags[key] = value
        elif key == NOTE:
            tags |= _joined_notes(rival, value, duplicate)
        elif value != rival:
            tags[_longer_key(key, duplicate)] = value
    if NAME in tags:
        tags[OUR_NAME] = digest(heir.tags.get(NAME))
    return tags


def _joined_notes(present: str, other: str, duplicate: Run) -> dict[str, str]:
    """The tags to set so that the heir, which has the `present` note, says the `other` too."""
    if present in other:
        return {NOTE: other}
    if other in present:
        return {}
    joined = f"{present}\n\n{other}"
    if len(joined) <= LONGEST_TAG:
        return {NOTE: joined}
    return {_longer_key(NOTE, duplicate): other}


def _longer_key(key: str, duplicate: Run) -> str:
    return f"{key.removeprefix('mlflow.')}.{duplicate.id[:SHORT_ID_LENGTH]}"
