"""What a study would run, and what is stored already. It writes nothing."""

from pathlib import Path
from typing import NamedTuple

from runner.cli.console import MOST_ROWS, print_table
from runner.execution.executor import missing_trials
from runner.plan.plan import Plan
from runner.plan.splitting import WHOLE, Dealer, Part
from runner.terminal import stdout
from runner.trials.rolling.layout import layout_of
from tracking.store.manifest import Configuration
from tracking.store.snapshot import Snapshot
from tracking.store.writer import study_folder


class _Count(NamedTuple):
    """How many trials of a configuration fall to this part, and how many of them are missing."""

    configuration: Configuration
    trials: int
    to_run: int

    def cells(self) -> list[str]:
        method = self.configuration.method
        stored = self.trials - self.to_run
        figures = [f"{number:,}" for number in (self.trials, stored, self.to_run)]
        return [self.configuration.case, method, *figures]


def print_dry_run(plan: Plan, workspace: Path, part: Part = WHOLE) -> None:
    counts = _count(plan, workspace, part)
    if counts:
        rows = [count.cells() for count in counts[:MOST_ROWS]]
        print_table(["case", "algorithm", "trials", "stored", "to run"], rows, text_columns=2)
    if len(counts) > MOST_ROWS:
        stdout.print(f"… and {len(counts) - MOST_ROWS:,} more configurations")
    total = sum(count.trials for count in counts)
    to_run = sum(count.to_run for count in counts)
    stdout.print(f"\n{total:,} trials: {total - to_run:,} stored, {to_run:,} to run.")
    if (threads := plan.source.study.threads) > 1:
        stdout.print(f"Each trial reserves {threads} cores.")
    layouts = [(count.to_run, layout_of(count.configuration)) for count in counts]
    if windows := sum(trials * layout.windows for trials, layout in layouts if layout):
        stdout.print(f"Those to run have {windows:,} windows.")
    for search in plan.searches[:MOST_ROWS]:
        method = search.entry.label or search.method.name
        case = plan.cases[search.case_id].name
        stdout.print(
            f"A search of {method} on {case} adds up to {search.sample.count:,} points and its "
            "winner. They depend on results, so they cannot be listed."
        )


def _count(plan: Plan, workspace: Path, part: Part) -> list[_Count]:
    dealer = Dealer(plan, part)
    manifest = plan.manifest()
    snapshot = Snapshot(study_folder(workspace, manifest.name), manifest=manifest)
    return [
        _Count(configuration, dealer.size(configuration), len(dealer.own(configuration, missing)))
        for configuration, missing in missing_trials(snapshot, manifest.configurations)
    ]
