"""What a study would run, and what is stored already. It writes nothing."""

from pathlib import Path

from runner.cli.console import MOST_ROWS, print_table
from runner.execution.executor import missing_trials
from runner.plan.plan import Plan
from runner.plan.splitting import WHOLE, Dealer, Part
from runner.terminal import stdout
from tracking.store.manifest import label
from tracking.store.snapshot import Snapshot
from tracking.store.writer import study_folder


def print_dry_run(plan: Plan, workspace: Path, part: Part = WHOLE) -> None:
    dealer = Dealer(plan, part)
    manifest = plan.manifest()
    snapshot = Snapshot(study_folder(workspace, manifest.name), manifest=manifest)
    missing = [
        (item, dealer.size(item), len(dealer.own(item, left)))
        for item, left in missing_trials(snapshot, manifest.configurations)
    ]
    rows = [
        [
            item.case,
            label(item.algorithm, item.params_text),
            *(f"{n:,}" for n in (size, size - left, left)),
        ]
        for item, size, left in missing[:MOST_ROWS]
    ]
    if rows:
        print_table(["case", "algorithm", "trials", "stored", "to run"], rows, text_columns=2)
    if len(missing) > MOST_ROWS:
        stdout.print(f"… and {len(missing) - MOST_ROWS:,} more configurations")
    total = sum(size for _, size, _ in missing)
    to_run = sum(left for _, _, left in missing)
    stdout.print(f"\n{total:,} trials: {total - to_run:,} stored, {to_run:,} to run.")
    for search in plan.searches[:MOST_ROWS]:
        stdout.print(
            f"A search of {search.entry.label or search.method.name} on {plan.cases[search.case_id].name} adds up to "
            f"{search.sample.count:,} points and its winner. They depend on results, so they cannot be listed."
        )
