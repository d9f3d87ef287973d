"""Brings MLflow in line with the store. It can stop anywhere and start again.

Each run carries the key of what it mirrors. The mirror works out what that run should hold,
compares it with what the run does hold, and writes the difference.
"""

import hashlib
import math
import tempfile
from collections import defaultdict
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from tracking.analysis.reliability import has_failed
from tracking.analysis.summary import summarise
from tracking.exports import REPORT_FILE, schedules_of
from tracking.mirror.database import ARTIFACTS
from tracking.mirror.front_page import FrontPage
from tracking.mirror.listing import listing_of
from tracking.mirror.run_content import (
    Content,
    case_of,
    caveat_of,
    figures_of,
    is_planned,
    is_summary_curve,
    ranking_of,
    summary_duration,
    summary_status,
    summary_wording,
    trial_content,
    trial_wording,
)
from tracking.mirror.run_curves import curves_of, first_trials_with_curves, with_curve
from tracking.mirror.run_ownership import configurations_ever, witness_of
from tracking.mirror.runs import (
    CAVEAT,
    CONTENT,
    CURRENT,
    CURVE_OF,
    PARENT,
    RANKING,
    REPORT,
    STUDY,
    VIEW,
    WITNESS,
    Dataset,
    Run,
    configuration_in,
)
from tracking.mirror.study_runs import StudyRuns
from tracking.store.log import write_parquet
from tracking.store.manifest import DIGEST_LENGTH, Configuration, Manifest, digest
from tracking.store.snapshot import CODED_SCHEDULE_SCHEMA, Snapshot
from tracking.store.versions import earlier_versions

MOST_CHILD_RUNS = 1_000
MOST_PARENT_RUNS = 1_000
MOST_PICTURES = 100
MOST_REPORTS = 20
RUNS_AT_ONCE = 200
MOST_ARTIFACT_ROWS = 1_000_000
PICTURE_FILE = "best_schedule.png"


def wants_child_runs(manifest: Manifest) -> bool:
    """Whether each trial gets a run: as the study says, or else if there are few enough."""
    asked = manifest.study["child_runs"]
    if asked is None:
        return manifest.size <= MOST_CHILD_RUNS
    return asked


class Mirror:
    """A study's experiment: a summary run for each configuration, and under it one for each trial.

    After any error, make a new one.
    """

    def __init__(self, folder: Path, manifest: Manifest, uri: str | None) -> None:
        self._runs = StudyRuns(folder, manifest, uri)
        self._front_page = FrontPage(self._runs)
        self._logged: dict[str, str] = {}
        """For each trial, a digest of what its run was last compared with."""
        self._with_report: list[str] = []
        """The keys of the summary runs that should have the report, the best first."""

    def is_intact(self) -> bool:
        return self._runs.is_intact()

    def log_progress(self, snapshot: Snapshot) -> None:
        """Give the finished trials of a running study their runs."""
        if not wants_child_runs(snapshot.manifest):
            return
        if not self._logged and not self._front_page.has_views():
            self._front_page.save_views(snapshot.manifest, summary=None, has_trial_runs=True)
        self._log_trials(snapshot, snapshot.trials)

    def log_all(self, snapshot: Snapshot) -> None:
        """Make the experiment show this version of the study, but for its report."""
        self._withdraw_lost_trials(snapshot)
        has_content = not snapshot.trials.empty or self._runs.active()
        summary = summarise(snapshot) if has_content else None
        if summary is not None:
            self._log_summaries(snapshot, summary)
        trials = snapshot.trials
        has_children = wants_child_runs(snapshot.manifest)
        if not has_children:  # Runs from when they were on must stay true.
            trials = trials[trials["trial_id"].isin([run.key for run in self._runs.active()])]
        self._log_trials(snapshot, trials)
        self._settle_orphans(snapshot)
        self._mark_the_rest(snapshot)
        self._runs.follow_replaced_parents()
        self._front_page.save_views(snapshot.manifest, summary, has_children)
        self._describe(snapshot)

    def log_report(self, snapshot: Snapshot) -> None:
        """After `log_all`: upload the report, which the driver may have drawn meanwhile."""
        report = snapshot.folder / REPORT_FILE
        if not report.exists():
            return
        content = hashlib.sha256(report.read_bytes()).hexdigest()[:DIGEST_LENGTH]
        for key in self._with_report:
            run = self._runs[key]
            if run.tags.get(REPORT) != content or self._has_lost(run, REPORT_FILE):
                self._runs.experiment.upload(run.id, report)
                self._runs.write([Content(key, tags={REPORT: content})])
        self._describe(snapshot)

    def _describe(self, snapshot: Snapshot) -> None:
        """The description links to the report only once a run has it."""
        runs = (self._runs[key] for key in self._with_report)
        run_with_report = next((run.id for run in runs if run.tags.get(REPORT)), None)
        self._front_page.describe(snapshot, run_with_report)

    def _log_trials(self, snapshot: Snapshot, trials: pd.DataFrame) -> None:
        if trials.empty:
            return
        in_view = {VIEW: self._runs.view_key}
        parents = {
            key: summary_wording(snapshot.configurations[key]).with_tags(in_view)
            for key in trials["configuration"].unique()
        }
        self._runs.write(parents.values())
        due = self._take_changed(trials, parents)

        curves = curves_of(snapshot, [trial["trial_id"] for trial in due])

        def content_of(trial: dict[str, Any]) -> Content:
            # Where seeds are pooled, only the configuration in the trial's id has its seed.
            own = snapshot.configurations[configuration_in(trial["trial_id"])]
            curve = curves.get(trial["trial_id"], np.empty((0, 2)))
            parent = self._runs[trial["configuration"]]
            return trial_content(own, trial, curve).with_tags(in_view | {PARENT: parent.id})

        for first in range(0, len(due), RUNS_AT_ONCE):
            self._runs.write(map(content_of, due[first : first + RUNS_AT_ONCE]))

    def _take_changed(
        self, trials: pd.DataFrame, parents: dict[str, Content]
    ) -> list[dict[str, Any]]:
        """The trials that are new or changed since the last call. They count as logged from now."""
        parent_states = {
            key: digest([wording, self._runs[key].id]) for key, wording in parents.items()
        }
        changed = []
        for trial in trials.to_dict("records"):
            parent_state = parent_states[trial["configuration"]]
            state = digest([parent_state, trial["finished"], trial["bound"], trial["gap"]])
            if self._logged.get(trial["trial_id"]) != state:
                self._logged[trial["trial_id"]] = state
                changed.append(trial)
        return changed

    def _withdraw_lost_trials(self, snapshot: Snapshot) -> None:
        """Delete the runs of results that the store no longer holds, unless a user annotated them.

        They are restored if the trials come back.
        """
        stored = set(snapshot.trials["trial_id"].tolist())
        in_use = set(snapshot.trials["configuration"].unique())
        runs = [run for run in self._runs.active() if run.configuration in snapshot.configurations]
        # Trials come first, since one that stays keeps its summary run in use.
        for run in sorted(runs, key=lambda run: run.is_summary):
            if run.is_summary:
                lost = run.key not in in_use
            else:
                configuration = snapshot.configurations[run.configuration]
                lost = run.key not in stored and is_planned(configuration, run.key)
            if lost and not self._runs.experiment.reread(run.id).additions:
                self._runs.experiment.delete(run)
            else:
                in_use.add(_row_of(snapshot, run))

    def _log_summaries(self, snapshot: Snapshot, summary: pd.DataFrame) -> None:
        ranked = _best_first(summary)
        listing = listing_of(summary).to_dict("index")
        firsts = first_trials_with_curves(snapshot)
        curves = curves_of(snapshot, [trial["trial_id"] for trial in firsts.values()])
        self._with_report = []
        trial_rows = snapshot.trials.groupby("configuration").indices
        has_children = wants_child_runs(snapshot.manifest)
        parents = {run.configuration for run in self._runs.active()}
        for place, row in enumerate(ranked.to_dict("records")):
            configuration = snapshot.configurations[row["configuration"]]
            deserves_run = row["trials"] > 0 and (has_children or place < MOST_PARENT_RUNS)
            if not deserves_run and configuration.id not in parents:
                continue
            trials = snapshot.trials.iloc[trial_rows.get(configuration.id, [])]
            content = self._summary_content(configuration, row | listing[configuration.id], trials)
            if first := firsts.get(configuration.id):
                content = with_curve(content, first, curves[first["trial_id"]])
            self._runs.write([content])
            self._complete_summary(snapshot, row, trials, place)

    def _summary_content(
        self, configuration: Configuration, row: dict[str, Any], trials: pd.DataFrame
    ) -> Content:
        """All but a curve. Any that the run has is dropped, unless it is given again."""
        tags = {
            WITNESS: witness_of(trials.iloc[0]) if len(trials) else None,
            CAVEAT: caveat_of(row),
            RANKING: ranking_of(row),
            VIEW: self._runs.view_key,
            CURVE_OF: None,
        }
        run = self._runs.known(configuration.id)
        no_curves = dict.fromkeys(filter(is_summary_curve, run.metrics if run else ()))
        wording = summary_wording(configuration).with_tags(tags)
        return replace(wording, figures=no_curves | figures_of(row))

    def _complete_summary(
        self, snapshot: Snapshot, row: dict[str, Any], trials: pd.DataFrame, place: int
    ) -> None:
        """Upload the files of the run for a row of the summary, and end it. `place` is its rank."""
        run = self._runs[row["configuration"]]
        lost_files = self._has_lost(run)
        # These tags are set after the uploads, so a sync that is cut short repeats them.
        uploaded: dict[str, str | None] = {CONTENT: digest(row)}
        if lost_files or run.tags.get(CONTENT) != uploaded[CONTENT]:
            self._log_files(run, snapshot, trials, place)
        if place < MOST_REPORTS or REPORT in run.tags:
            self._with_report.append(run.key)
        if lost_files:
            uploaded[REPORT] = None
        status = summary_status(row)
        duration = summary_duration(row["seconds"])
        self._runs.write([Content(run.key, tags=uploaded, status=status, duration=duration)])

    def _has_lost(self, run: Run, file: str = "") -> bool:
        """Whether a file of the run is gone, or else all. Only the workspace's own are checked."""
        database = self._runs.database
        if database is None:
            return False
        return not (database.with_name(ARTIFACTS) / run.id / "artifacts" / file).exists()

    def _log_files(self, run: Run, snapshot: Snapshot, trials: pd.DataFrame, place: int) -> None:
        """Upload a summary run's trials, their schedules and a picture of the best."""
        # A study that is mirrored already need not load matplotlib.
        from tracking.report.schedule_plot import save_schedule_picture

        experiment = self._runs.experiment
        had_picture = CONTENT in run.tags and PICTURE_FILE in experiment.artifacts(run.id)
        with tempfile.TemporaryDirectory() as scratch:
            folder = Path(scratch)
            trials.to_parquet(folder / "trials.parquet", index=False)
            schedules = schedules_of(snapshot, trials, MOST_ARTIFACT_ROWS) if len(trials) else []
            write_parquet(folder / "schedules.parquet", CODED_SCHEDULE_SCHEMA, schedules)
            if trials["cost"].isna().all():
                if had_picture:
                    experiment.remove_artifact(run.id, PICTURE_FILE)
            elif place < MOST_PICTURES or had_picture:
                best = _best_trial(trials)
                save_schedule_picture(snapshot, best, folder / PICTURE_FILE)
            for file in sorted(folder.iterdir()):
                experiment.upload(run.id, file)

    def _settle_orphans(self, snapshot: Snapshot) -> None:
        """Children follow an earlier version's deleted summary run, unless a user annotated one."""
        orphans = defaultdict(list)
        for run in self._runs.active():
            row = _row_of(snapshot, run)
            if not self._runs.get(row):
                orphans[row].append(run)
        for key, children in orphans.items():
            if any(child.additions for child in children):
                self._runs.restore(key)
            if self._runs.get(key):
                continue
            for child in children:
                if not child.additions:
                    self._runs.experiment.delete(child)

    def _mark_the_rest(self, snapshot: Snapshot) -> None:
        """Mark the runs that this version does not count, and close any that a crash left open."""
        counted = set(snapshot.trials["trial_id"].tolist())
        for configuration in snapshot.configurations.values():
            if not configuration.pooled_with:
                counted.add(configuration.id)
        rest = [run for run in self._runs.active() if run.key not in counted]
        if any(STUDY in run.tags for run in rest):
            # What this copy of the study has never heard of is another copy's work, and not past.
            known = configurations_ever(snapshot.folder) | snapshot.configurations.keys()
            rest = [run for run in rest if STUDY not in run.tags or run.configuration in known]
        cases = _missing_cases(snapshot, rest)
        self._runs.write(self._past_content(snapshot, run, cases.get(run.key)) for run in rest)

    def _past_content(self, snapshot: Snapshot, run: Run, case: Dataset | None) -> Content:
        """What a run should hold that this version of the study does not count."""
        status = "KILLED" if run.status == "RUNNING" else None
        if run.is_summary:
            duration = summary_duration(run.metrics.get("seconds", math.nan))
            tags = {CURRENT: "false", VIEW: None}
            return Content(run.key, tags=tags, case=case, status=status, duration=duration)
        content = Content(run.key, case=case)
        if configuration := snapshot.configurations.get(run.configuration):
            content = trial_wording(configuration, run.key).with_tags({CURRENT: "false"})
        if parent := self._runs.get(_row_of(snapshot, run)):
            content = content.with_tags({PARENT: parent.id})
        return replace(content.with_tags({VIEW: None}), status=status)


def _missing_cases(snapshot: Snapshot, runs: list[Run]) -> dict[str, Dataset]:
    """By key, the cases of those past runs that an earlier release gave no dataset."""
    bare = [run for run in runs if not any(dataset.is_case for dataset in run.datasets)]
    earlier = earlier_versions(snapshot.folder) if bare else []
    listed = {one.id: one for version in earlier for one in version.manifest.configurations}
    listed |= snapshot.configurations
    known = (run for run in bare if run.configuration in listed)
    return {run.key: case_of(listed[run.configuration]) for run in known}


def _best_trial(trials: pd.DataFrame) -> pd.Series:
    """The cheapest; of held ones, the cheapest that does not fail, if there is one."""
    sound = trials[has_failed(trials) == 0]
    return trials.loc[(sound if len(sound) else trials)["cost"].idxmin()]


def _best_first(summary: pd.DataFrame) -> pd.DataFrame:
    """The best row of every case and algorithm, then the second best, and so on.

    Rows whose trials all failed come after those, and rows without trials last.
    """
    scores = summary.get("held_rank", summary["mean"]).fillna(summary["mean"])
    ranks = scores.groupby([summary["case"], summary["algorithm"]]).rank(method="first")
    ranks = ranks.fillna(np.inf).where(summary["trials"] > 0)
    return summary.iloc[np.argsort(ranks.to_numpy(), kind="stable")]


def _row_of(snapshot: Snapshot, run: Run) -> str:
    """The key of the summary run above a trial's. A merged study pools its seeds under one."""
    configuration = snapshot.configurations.get(run.configuration)
    if configuration and configuration.pooled_with:
        return configuration.pooled_with
    return run.configuration
