"""The order in which a study's trials run, since some need the results of others."""

from pathlib import Path

import numpy as np

from runner.execution.backlog import MissingTrials
from runner.execution.executor import Missing, TrialExecutor, missing_trials
from runner.execution.progress import ProgressDisplay
from runner.plan.plan import Plan
from runner.plan.splitting import Dealer
from runner.plan.tuning import Tuner
from scenarios.errors import notices
from tracking.store.manifest import Configuration
from tracking.store.snapshot import Snapshot
from tracking.store.writer import update_manifest


class Rounds:
    """Runs the ordinary trials, then those that hold their commitments, and then the searches."""

    def __init__(
        self,
        plan: Plan,
        folder: Path,
        executor: TrialExecutor,
        progress: ProgressDisplay,
        dealer: Dealer,
    ) -> None:
        self._plan = plan
        self._folder = folder
        self._executor = executor
        self._progress = progress
        self._dealer = dealer
        self._counted: set[str] = set()
        """The configurations that a round has taken on. A search may ask for one again."""

    def run(self) -> None:
        missing = self._take_on(list(self._plan.configurations.values()))
        self._progress.say_stored()
        self._executor.run([trials for trials in missing if not trials.configuration.holds])
        held = [trials for trials in missing if trials.configuration.holds and len(trials.members)]
        if held:
            self._executor.run(self._with_commitments(held))
        self._run_searches()

    def _stored(self) -> Snapshot:
        """The plan's own trials, whatever a copy may bring into the folder meanwhile."""
        return Snapshot(self._folder, manifest=self._plan.manifest())

    def _take_on(self, configurations: list[Configuration]) -> Missing:
        """Add new configurations to the bar, and return this part's missing trials of them."""
        new = {each.id: each for each in configurations if each.id not in self._counted}
        self._counted.update(new)
        missing = [
            MissingTrials(configuration, self._dealer.own(configuration, members))
            for configuration, members in missing_trials(self._stored(), new.values())
        ]
        total = sum(self._dealer.size(configuration) for configuration in new.values())
        to_run = sum(len(trials.members) for trials in missing)
        self._progress.expect(total, stored=total - to_run)
        return missing

    def _with_commitments(self, held: Missing) -> Missing:
        """Give the executor the commitments to hold, and return the trials that have one."""
        snapshot = self._stored()
        solved = snapshot.records[snapshot.records["status"] == "ok"]
        runnable = []
        for configuration, members in held:
            bases = solved[solved["configuration"] == configuration.holds]
            for trial_id in bases["trial_id"]:
                schedule = snapshot.schedule(trial_id)
                self._executor.inputs[trial_id] = None if schedule is None else schedule.on
            base_trials = members % configuration.trials
            has_commitment = np.isin(base_trials, bases["trial"])
            lacking = len(np.unique(base_trials[~has_commitment]))
            if lacking:
                method = configuration.method
                place = f"{method}, {configuration.case}"
                notices.warning(f"{place}: {lacking} trial(s) gave no commitment to hold.")
            runnable.append(MissingTrials(configuration, members[has_commitment]))
        return runnable

    def _run_searches(self) -> None:
        """Run what the tuners ask for until they ask no more, and then their winners."""
        tuners = [Tuner(self._plan, search) for search in self._plan.searches]
        while True:
            asked = [configuration for tuner in tuners for configuration in tuner.ask()]
            if not asked:
                break
            self._run_added(asked)
            records = self._stored().records
            for tuner in tuners:
                tuner.tell(records)
        winners = [configuration for tuner in tuners for configuration in tuner.winner()]
        if winners:
            self._run_added(winners)

    def _run_added(self, configurations: list[Configuration]) -> None:
        """Run configurations that a tuner has just added to the plan."""
        update_manifest(self._folder, self._plan.manifest())
        self._executor.run(self._take_on(configurations))
