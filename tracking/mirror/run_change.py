"""The difference between a run and what it should hold. It leaves a user's additions alone."""

import time
import uuid
from collections.abc import Mapping
from dataclasses import dataclass, replace

from tracking.mirror.run_content import CURVE, Content
from tracking.mirror.runs import NAME, NOTE, OUR_NAME, OUR_NOTE, RETIRED, USER, Point, Run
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
        """MLflow's client cannot change a parameter or a start time, nor remove a metric."""
        if self.old is None:
            return True
        changes_params = not self.old.params.keys().isdisjoint(self.new_params)
        return changes_params or bool(self.dropped_metrics) or self.old.began != self.new.began


def change_for(old: Run | None, content: Content, user: str) -> Change | None:
    """None if the run holds the content already. `user` goes to a run that names nobody."""
    now = int(time.time() * 1000)
    before = Run(uuid.uuid4().hex, "RUNNING", now) if old is None else old
    began = content.began or before.began
    status = content.status or before.status
    if content.ended:
        ended: int | None = content.ended
    elif status == before.status:
        ended = before.ended
    else:
        ended = now
    metrics, points = _metrics_after(before, content, now, has_moved=began != before.began)
    new = replace(
        before,
        status=status,
        began=began,
        ended=ended,
        tags={USER: user} | _tags_after(before, content),
        params=before.params | dict(content.params),
        metrics=metrics,
    )
    return None if new == old else Change(old, new, points)


def _metrics_after(
    run: Run, content: Content, now: int, has_moved: bool
) -> tuple[dict[str, float], list[Point]]:
    """The latest value of each metric, and the points to write.

    A run whose start `has_moved` shows another record, so all its figures are written again.
    """
    metrics = dict(run.metrics)
    points: list[Point] = []
    for key, value in content.figures.items():
        if value is None:
            metrics.pop(key, None)
        elif value != metrics.get(key) or has_moved:
            metrics[key] = value
            if key == CURVE and content.curve:
                points += content.curve
            else:
                points.append(Point(key, value, now, step=0))
    return metrics, points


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
