"""A study's runs in its experiment, one for each key, and the two ways to change them."""

import getpass
import sqlite3
from collections import defaultdict
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import replace
from functools import cached_property
from pathlib import Path

from tracking.mirror.bulk_runs import read_tags, write_changes
from tracking.mirror.client import open_experiment, own_database
from tracking.mirror.run_change import Change, change_for
from tracking.mirror.run_content import Content
from tracking.mirror.run_handover import absorb, best_of, retire
from tracking.mirror.run_ownership import identities_of, identity_of, our_runs
from tracking.mirror.runs import KEY, PARENT, SHARED_KEY, SOURCE, SOURCE_TYPE, STUDY, USER, Run
from tracking.mirror.saved_views import view_key
from tracking.store.manifest import Manifest


class StudyRuns:
    """A study's runs as they were last read or written, by key.

    A key is the id of a configuration or of a trial. After any error, make a new one of these:
    a call that failed may yet have had its effect.
    """

    def __init__(self, folder: Path, manifest: Manifest, uri: str | None) -> None:
        self._folder = folder
        self.experiment = open_experiment(folder.parent, manifest.name, uri)
        self.database = own_database(folder.parent, uri)
        self._inode = self._inode_now()
        self.user = _user_name()
        # The UI takes a source for a path, and shows only what follows its last slash.
        source = manifest.name.replace("/", "\N{DIVISION SLASH}")
        self._default_tags = {USER: self.user, SOURCE: source, SOURCE_TYPE: "LOCAL"}

        stored = list(self.experiment.runs())
        ours = our_runs(folder, manifest, stored, own_database=self.database is not None)
        our_ids = {run.id for run in ours}
        self._others = [run for run in stored if run.id not in our_ids]
        groups = defaultdict(list)
        for run in ours:
            groups[run.key].append(run)
        self._kept = {key: best_of(group) for key, group in groups.items()}
        self._rivals = {key: group for key, group in groups.items() if len(group) > 1}
        self._key_of = {run.id: run.key for run in ours}
        for key, group in groups.items():
            if any(run.active for run in group):
                self.restore(key)

    def get(self, key: str) -> Run | None:
        """The key's run, unless it has none or that is deleted."""
        run = self._kept.get(key)
        return run if run and run.active else None

    def known(self, key: str) -> Run | None:
        """The key's run, even if it is deleted."""
        return self._kept.get(key)

    def __getitem__(self, key: str) -> Run:
        return self._kept[key]

    def active(self) -> list[Run]:
        return [run for run in self._kept.values() if run.active]

    @property
    def view_key(self) -> str:
        """What sets the study's views and findings apart from others' in its experiment."""
        return view_key(None if self.database else self._identity)

    def former_view_keys(self) -> set[str]:
        """Those of the studies that have been merged into this one."""
        return set(map(view_key, identities_of(self._folder))) - {self.view_key}

    def is_intact(self) -> bool:
        """Whether nobody has deleted a run, the experiment or the database since we read them."""
        if self._inode_now() != self._inode or not self.experiment.is_active():
            return False
        deleted = {run.id for run in self.experiment.runs(only_deleted=True)}
        return deleted.isdisjoint(run.id for run in self.active())

    def _inode_now(self) -> int | None:
        """It changes if the database is deleted and made again."""
        if self.database is None or not self.database.exists():
            return None
        return self.database.stat().st_ino

    def restore(self, key: str) -> None:
        """Leave the key with one active run, if it has any."""
        run = self._kept.get(key)
        if run is None:
            return
        if not run.active:
            self.experiment.restore(run)
        for rival in self._rivals.pop(key, []):
            if rival is not run:
                absorb(self.experiment, run, rival)

    def write(self, contents: Iterable[Content]) -> None:
        """Make each key's run hold its content. A deleted run is restored, not made again."""
        due = []
        for content in contents:
            self.restore(content.key)
            if self._change_for(content):
                due.append(content)
        if due and self.database:
            # If the database has changed its form, nothing is written, and the client does it.
            with suppress(sqlite3.Error):
                self._write_in_bulk(self.database, due)
                return
        for content in due:
            self._write_through_client(content)

    def follow_replaced_parents(self) -> None:
        """Runs that others nested under one of ours move to the run that took its place."""
        for run in self._others:
            parent_id = run.tags.get(PARENT)
            if not run.active or parent_id not in self._key_of:
                continue
            parent = self.get(self._key_of[parent_id])
            if parent and parent.id != parent_id:
                self.experiment.log(run.id, {PARENT: parent.id})

    def _change_for(self, content: Content) -> Change | None:
        run = self._kept.get(content.key)
        marked = content.with_tags(self._ownership_tags(run, content.key))
        return change_for(run, marked, self._default_tags)

    def _ownership_tags(self, run: Run | None, key: str) -> dict[str, str | None]:
        """The tags by which the run is found again. One that names its study has them already."""
        if run and STUDY in run.tags:
            return {}
        if self.database:
            return {KEY: key}
        return {STUDY: self._identity, SHARED_KEY: key, KEY: None}

    @cached_property
    def _identity(self) -> str:
        return identity_of(self._folder)

    def _write_in_bulk(self, database: Path, contents: list[Content]) -> None:
        # A user may have annotated these runs since they were read.
        runs = [self._kept[content.key] for content in contents if content.key in self._kept]
        for run, tags in zip(runs, read_tags(database, runs), strict=True):
            run.tags = tags
        changes = [change for change in map(self._change_for, contents) if change is not None]
        write_changes(database, self.experiment.id, changes)
        for change in changes:
            self._keep(change.new)

    def _write_through_client(self, content: Content) -> None:
        if run := self._kept.get(content.key):
            self._keep(self.experiment.reread(run.id))  # A user may have annotated it since.
        change = self._change_for(content)
        if change is None:
            return
        if change.needs_new_run:
            self._write_new_run(change)
        else:
            self._amend(change)
            self._keep(change.new)

    def _write_new_run(self, change: Change) -> None:
        """Create the run. If it takes another's place, it inherits what that one held."""
        created = self.experiment.create(change.new.began, change.new.tags)
        heir = replace(change.new, id=created.id, tags=created.tags)
        self._amend(Change(created, heir, change.points))
        if change.old:
            unchanged = heir.metrics.keys() - {point.key for point in change.points}
            retire(self.experiment, change.old, heir, unchanged)
        self._keep(heir)

    def _amend(self, change: Change) -> None:
        old = change.old
        new = change.new
        assert old is not None
        self.experiment.log(new.id, change.new_tags, change.new_params, change.points)
        self.experiment.log_datasets(new.id, change.new_datasets)
        for key in change.dropped_tags:
            self.experiment.remove_tag(new.id, key)
        if (new.status, new.ended) != (old.status, old.ended):
            self.experiment.end(new.id, new.status, new.ended)

    def _keep(self, run: Run) -> None:
        self._kept[run.key] = run
        self._key_of[run.id] = run.key


def _user_name() -> str:
    """As MLflow names its own runs: the account on the server, or else the login."""
    from mlflow.utils.credentials import read_mlflow_creds

    with suppress(KeyError, OSError, ImportError):  # A container's user may have no name.
        return read_mlflow_creds().username or getpass.getuser()
    return "unknown"
