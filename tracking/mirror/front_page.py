"""Keeps what a user first sees of a study in line with the store: its views and its description.

Both are tags of the experiment, which colleagues' studies may share. So each study keeps its own
under its key, and leaves all others alone.
"""

import time
from collections.abc import Collection, Mapping

import pandas as pd

from tracking.exports import REPORT_FILE
from tracking.mirror.description import state_in, with_lines, without_lines
from tracking.mirror.description_text import MOST_FINDINGS, finding_lines, plain, shortened
from tracking.mirror.runs import LONGEST_TAG, NOTE
from tracking.mirror.saved_views import (
    OWN_KEY,
    VIEW_TAG,
    View,
    artifact_link,
    runs_link,
    seal_of,
    trials_key,
)
from tracking.mirror.study_runs import StudyRuns
from tracking.mirror.view_content import summary_view, trial_view
from tracking.store.manifest import Manifest, digest
from tracking.store.snapshot import Snapshot

LONGEST_OWN_DESCRIPTION = 20_000
"""What the installed MLflow accepts."""
SHARE_OF_DESCRIPTION = 0.4
"""The most that one study takes of it, so that users and colleagues have room too."""
WORDING = 1
"""Raise it when the description should be written again for stores that have not changed."""


class FrontPage:
    """A study's saved views, and its part of the experiment's description."""

    def __init__(self, runs: StudyRuns) -> None:
        self._runs = runs
        self._experiment = runs.experiment
        self._findings: dict[str, list[str]] = {}
        """By the stamp of the store."""

    def has_views(self) -> bool:
        return VIEW_TAG + self._runs.view_key in self._experiment.tags()

    def save_views(
        self, manifest: Manifest, summary: pd.DataFrame | None, has_trial_runs: bool
    ) -> None:
        """A view that a user has saved over is theirs, and stays as it is."""
        key = self._runs.view_key
        whose = f" of {self._author()}" if key != OWN_KEY else ""
        views: dict[str, View | None] = {
            key: View(f"Results{whose}", summary_view(manifest, key, summary)),
            trials_key(key): None,
        }
        if has_trial_runs:
            views[trials_key(key)] = View(f"Trials{whose}", trial_view(manifest, key, summary))

        tags = self._experiment.tags()
        changes = erasures(tags, self._runs.former_view_keys())
        for its_key, view in views.items():
            present = tags.get(VIEW_TAG + its_key)
            if present and not seal_of(present):
                continue
            if view and not view.is_in(present):
                changes[VIEW_TAG + its_key] = view.tag(now=int(time.time() * 1000))
            elif present and not view:
                changes[VIEW_TAG + its_key] = None
        self._experiment.set_tags(changes)

    def describe(self, snapshot: Snapshot, run_with_report: str | None) -> None:
        """Put the findings in the description, unless it has those of this store already."""
        key = self._runs.view_key
        tags = self._experiment.tags()
        links = self._links(tags, run_with_report)
        state = digest([WORDING, snapshot.stamp, links])
        if state_in(tags.get(NOTE, ""), key) == state:
            return
        if snapshot.stamp not in self._findings:
            self._findings[snapshot.stamp] = finding_lines(snapshot)
        findings = self._findings[snapshot.stamp]

        present = self._experiment.tags().get(NOTE, "")  # The findings may have taken seconds.
        longest = LONGEST_OWN_DESCRIPTION if self._runs.database else LONGEST_TAG
        others = len(without_lines(present, key))
        room = min(max(longest, len(present)), others + SHARE_OF_DESCRIPTION * longest)
        for count in reversed(range(min(len(findings), MOST_FINDINGS) + 1)):
            lines = [*shortened(findings, count), links]
            if key != OWN_KEY:
                lines[0] = f"*From {plain(self._author())}:* {lines[0]}"
            description = with_lines(present, key, state, lines)
            if len(description) <= room:
                self._experiment.set_tags({NOTE: description})
                return

    def _links(self, tags: Mapping[str, str], run_with_report: str | None) -> str:
        key = self._runs.view_key
        number = self._experiment.id
        links = {}
        if run_with_report:
            links["Report"] = artifact_link(number, run_with_report, REPORT_FILE)
        links["Results"] = runs_link(number, key)
        links["Charts"] = runs_link(number, key, charts=True)
        if VIEW_TAG + trials_key(key) in tags:
            links["Trials"] = runs_link(number, trials_key(key))
        return " · ".join(f"[{name}]({link})" for name, link in links.items())

    def _author(self) -> str:
        """One user may have several studies of a name, so the key's end tells them apart."""
        return f"{self._runs.user} ({self._runs.view_key.removeprefix(f'{OWN_KEY}-')})"


def erasures(tags: Mapping[str, str], keys: Collection[str]) -> dict[str, str | None]:
    """The changes to an experiment's tags that leave nothing of ours under these keys."""
    changes: dict[str, str | None] = {}
    description = tags.get(NOTE, "")
    for key in keys:
        description = without_lines(description, key)
        for tag in (VIEW_TAG + key, VIEW_TAG + trials_key(key)):
            if seal_of(tags.get(tag)):
                changes[tag] = None
    if description != tags.get(NOTE, ""):
        changes[NOTE] = description
    return changes
