"""The difference between a run and what it should hold. It leaves a user's additions alone."""

import time
import uuid
from collections.abc import Mapping
from dataclasses import dataclass, replace

from tracking.mirror.run_content import Content, is_curve
from tracking.mirror.runs import (
    CURVE_OF,
    NAME,
    NOTE,
    OUR_NAME,
    OUR_NOTE,
    RETIRED,
    Dataset,
    Point,
    Run,
)
from tracking.store.manifest import digest


@dataclass(frozen=True)
class Change:
    """A run before and after. `old` is None for a run that is yet to be made."""

    old: Run | None
    new: Run
    points: list[Point]
    """The whole history of each metric that changes, in rising order of step."""

    @property
    def new_tags(self) -> dict[str, str]:
        return _news(self.old.tags if self.old else {}, self.new.tags)

    @property
    def new_params(self) -> dict[str, str]:
        return _news(self.old.params if self.old else {}, self.new.params)

    @property
    def new_datasets(self) -> list[Dataset]:
        return [one for one in self.new.datasets if self.old is None or self.old.lacks(one)]

    @property
    def dropped_datasets(self) -> list[Dataset]:
        if self.old is None:
            return []
        return [one for one in self.old.datasets if self.new.lacks(one)]

    @property
    def dropped_tags(self) -> set[str]:
        if self.old is None:
            return set()
        return self.old.tags.keys() - self.new.tags.keys()

    @property
    def dropped_metrics(self) -> set[str]:
        if self.old is None:
            return set()
        return self.old.metrics.keys() - self.new.metrics.keys()

    @property
    def needs_new_run(self) -> bool:
        """MLflow's client cannot change a parameter or a start time, nor remove a metric.

        Nor can it remove a dataset, or the points of a curve.
        """
        if self.old is None:
            return True
        changes_params = not self.old.params.keys().isdisjoint(self.new_params)
        written = {point.key for point in self.points}
        redraws_curve = any(map(is_curve, written & self.old.metrics.keys()))
        drops = bool(self.dropped_metrics or self.dropped_datasets)
        return changes_params or redraws_curve or drops or self.old.began != self.new.began


def change_for(old: Run | None, content: Content, defaults: Mapping[str, str]) -> Change | None:
    """None if the run holds the content already. `defaults` are tags for a run that lacks them."""
    now = int(time.time() * 1000)
    before = Run(uuid.uuid4().hex, "RUNNING", now) if old is None else old
    began = content.began or before.began
    status = content.status or before.status
    if content.duration is not None:
        ended: int | None = began + content.duration
    elif status == before.status:
        ended = before.ended
    else:
        ended = now
    tags = {**defaults, **_tags_after(before, content)}
    shows_other_record = began != before.began or tags.get(CURVE_OF) != before.tags.get(CURVE_OF)
    metrics, points = _metrics_after(before, content, now, shows_other_record)
    new = replace(
        before,
        status=status,
        began=began,
        ended=ended,
        tags=tags,
        params=before.params | dict(content.params),
        metrics=metrics,
        datasets=_datasets_after(before, content),
    )
    return None if new == old else Change(old, new, points)


def _metrics_after(
    run: Run, content: Content, now: int, shows_other_record: bool
) -> tuple[dict[str, float], list[Point]]:
    """The latest value of each metric, and the points to write.

    If the run now `shows_other_record`, all its figures are written again.
    """
    metrics = dict(run.metrics)
    points: list[Point] = []
    for key, value in content.figures.items():
        if value is None:
            metrics.pop(key, None)
        elif value != metrics.get(key) or shows_other_record:
            metrics[key] = value
            history = [point for point in content.curve if point.key == key]
            points += history or [Point(key, value, now, step=0)]
    return metrics, points


def _datasets_after(run: Run, content: Content) -> list[Dataset]:
    """The case takes the place of an earlier one, and a user's datasets stay."""
    if content.case is None or not run.lacks(content.case):
        return run.datasets
    return [content.case, *(dataset for dataset in run.datasets if not dataset.is_case)]


def _tags_after(run: Run, content: Content) -> dict[str, str]:
    """A name or a note that a user wrote stays."""
    tags: dict[str, str | None] = {**run.tags, **content.tags, RETIRED: None}
    if content.name is not None:
        tags[OUR_NAME] = digest(content.name)
        if not run.has_users_name:
            tags[NAME] = content.name
    if content.note is not None:
        tags[OUR_NOTE] = digest(content.note) if content.note else None
        if not run.has_users_note:
            tags[NOTE] = content.note or None
    return {key: value for key, value in tags.items() if value is not None}


def _news(before: Mapping[str, str], after: Mapping[str, str]) -> dict[str, str]:
    """The entries that are new, or have another value."""
    return {key: value for key, value in after.items() if before.get(key) != value}
