"""A run as MLflow holds it, the tags that uclab gives it, and what a user has added to it."""

import re
from dataclasses import dataclass, field
from typing import NamedTuple

from tracking.store.manifest import digest

NAME = "mlflow.runName"
NOTE = "mlflow.note.content"
PARENT = "mlflow.parentRunId"
USER = "mlflow.user"
SOURCE = "mlflow.source.name"
SOURCE_TYPE = "mlflow.source.type"
CURRENT = "current"
LEVEL = "level"

KEY = "uclab.key"
"""The id of the configuration or the trial that a run in the workspace's database mirrors."""
SHARED_KEY = "uclab.shared_key"
"""The same anywhere else. Colleagues' uclab 0.1.0 takes every run with a `KEY` for its own."""
STUDY = "uclab.study"
"""The identity of the study that a run with a `SHARED_KEY` belongs to."""
WITNESS = "uclab.witness"
"""One record of the log that a summary run was made from."""
CONTENT = "uclab.content"
"""A digest of what a summary run's artifacts were made from, set once they are all there."""
REPORT = "uclab.report"
"""A digest of a summary run's copy of the report."""
CURVE_OF = "uclab.curve_of"
"""The record whose curve a summary run shows."""
VIEW = "uclab.view"
"""The key of the study's saved view, on the runs that its current version counts.

MLflow's filter has no `or`, and a merged study has runs of several identities.
"""
OUR_NAME = "uclab.name"
OUR_NOTE = "uclab.note"
"""Digests of the name and the note as uclab wrote them, by which a user's edits are known."""
CAVEAT = "uclab.caveat"
"""What a run's schedules concede at a price, such as load that is shed."""
RANKING = "uclab.ranking"
"""How the held commitments of a summary run are ranked."""
RETIRED = "uclab.retired"
"""Marks a run that another has replaced, with a digest of the additions that it handed over."""

OUR_TAGS = {"case", "algorithm", CURRENT, LEVEL, USER, SOURCE, SOURCE_TYPE}
OUR_TRIAL_TAGS = {"status", "trial_id", PARENT}
LONGEST_NAME = 250
LONGEST_TAG = 5_000
"""What every MLflow server accepts."""
CASE_SOURCE_TYPE = "uclab"


def configuration_in(key: str) -> str:
    """The id of the configuration that a key starts with. A trial's id adds numbers to it."""
    configuration, _, _ = key.partition("-")
    return configuration


class Point(NamedTuple):
    """One value of a metric."""

    key: str
    value: float
    timestamp: int
    step: int


class Dataset(NamedTuple):
    """An input of a run. Within an experiment, its name and its digest identify it."""

    name: str
    digest: str
    source_type: str
    source: str
    schema: str | None = None
    profile: str | None = None
    tags: tuple[tuple[str, str], ...] = ()

    @property
    def key(self) -> tuple[str, str]:
        return self.name, self.digest

    @property
    def is_case(self) -> bool:
        """Whether uclab logged it. Any other is a user's."""
        return self.source_type == CASE_SOURCE_TYPE


@dataclass
class Run:
    """What MLflow holds of a run, with the latest value of each metric. Times are milliseconds."""

    id: str
    status: str
    began: int
    ended: int | None = None
    active: bool = True
    tags: dict[str, str] = field(default_factory=dict)
    params: dict[str, str] = field(default_factory=dict)
    metrics: dict[str, float] = field(default_factory=dict)
    datasets: list[Dataset] = field(default_factory=list)

    @property
    def key(self) -> str:
        """Empty for a run that uclab did not make."""
        return self.tags.get(SHARED_KEY) or self.tags.get(KEY, "")

    @property
    def configuration(self) -> str:
        return configuration_in(self.key)

    @property
    def is_summary(self) -> bool:
        return self.key == self.configuration

    def lacks(self, dataset: Dataset) -> bool:
        return all(own.key != dataset.key for own in self.datasets)

    @property
    def has_users_name(self) -> bool:
        name = self.tags.get(NAME)
        if name is None:
            return False
        if OUR_NAME in self.tags:
            return digest(name) != self.tags[OUR_NAME]
        # uclab 0.1.0 kept no digest, so its names are known by their form.
        algorithm = re.escape(self.tags.get("algorithm", ""))
        case = re.escape(self.tags.get("case", ""))
        form = rf"{algorithm}( \S+=.*)? · {case}( · scenario \d+)?( · trial \d+)?"
        was_cut_by_us = len(name) == LONGEST_NAME
        return not was_cut_by_us and not re.fullmatch(form, name, re.DOTALL)

    @property
    def has_users_note(self) -> bool:
        note = self.tags.get(NOTE)
        return bool(note) and digest(note) != self.tags.get(OUR_NOTE)

    @property
    def additions(self) -> dict[str, str]:
        """The tags that a user set, the run's name and note included."""
        ours = OUR_TAGS | {key for key in self.tags if key.startswith("uclab.")}
        if not self.is_summary:
            ours |= OUR_TRIAL_TAGS
        if not self.has_users_name:
            ours.add(NAME)
        if not self.has_users_note:
            ours.add(NOTE)
        return {key: value for key, value in self.tags.items() if key not in ours}
