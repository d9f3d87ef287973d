"""Accounts for the trials in the log that a folder does not show."""

from pathlib import Path

import pandas as pd

from tracking.store.log_files import LogRows
from tracking.store.manifest import Manifest
from tracking.store.schema import TRIAL_KEY
from tracking.store.versions import earlier_versions


def unshown_trials(folder: Path, log: LogRows, shown: Manifest) -> dict[str | None, int]:
    """How many stored trials each earlier version would add to those shown, the largest first.

    A trial counts under one version only, or under None if no stored version has it. Those that
    computed reference bounds do not count.
    """
    trials = log.frame(TRIAL_KEY).drop_duplicates()
    trials = trials[~_belong_to(shown, trials)]
    if trials.empty:
        return {}
    manifests = {version.name: version.manifest for version in earlier_versions(folder)}
    references = {
        one.id
        for manifest in manifests.values()
        for one in manifest.configurations
        if one.role == "reference"
    }
    trials = trials[~trials["configuration"].isin(references)]
    members = pd.DataFrame({name: _belong_to(one, trials) for name, one in manifests.items()})

    counts: dict[str | None, int] = {}
    while members.any(axis=None):
        largest = members.sum().idxmax()
        counts[largest] = int(members[largest].sum())
        members = members[~members[largest]]
    if strays := len(trials) - sum(counts.values()):
        counts[None] = strays
    return counts


def _belong_to(manifest: Manifest, trials: pd.DataFrame) -> pd.Series:
    keys = trials["configuration"].astype("str")
    trial_counts = keys.map({one.id: one.trials for one in manifest.configurations})
    scenario_counts = keys.map({one.id: one.scenarios for one in manifest.configurations})
    has_scenario = trials["scenario"].isna() | (trials["scenario"] < scenario_counts)
    return (trials["trial"] < trial_counts) & has_scenario
