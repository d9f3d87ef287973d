"""What must be said beside a cost: the rules that its schedules broke at a price."""

import pandas as pd

from scenarios.errors import megawatts
from tracking.store.snapshot import Snapshot


def caveat_figures(snapshot: Snapshot) -> pd.DataFrame:
    """For each configuration whose valid schedules make concessions, what they concede.

    Returns:
        `caveats` counts such trials, `conceded` lists the rules, and `caveat` is the whole phrase.
    """
    valid = snapshot.trials.dropna(subset="cost")
    sizes = valid["configuration"].value_counts()
    rows = {}
    for key, trials in valid.dropna(subset="caveat").groupby("configuration"):
        amounts = snapshot.concessions.loc[trials["trial_id"]].dropna(axis=1, how="all")
        caveat, *others = trials["caveat"].unique()
        if others or len(trials) < sizes[key]:
            caveat = "; ".join(_across_trials(amounts[rule], sizes[key]) for rule in amounts)
        rows[key] = (len(trials), ", ".join(amounts), caveat)
    table = pd.DataFrame.from_dict(rows, "index", columns=["caveats", "conceded", "caveat"])
    return table.astype({"caveats": int, "conceded": "str", "caveat": "str"})


def _across_trials(amounts: pd.Series, trials: int) -> str:
    share = f"{amounts.count():,} of {trials:,} trials"
    return f"{amounts.name} in {share}, by up to {megawatts(amounts.max())}"


def conceding(summary: pd.DataFrame) -> pd.DataFrame:
    """The rows of the summary whose costs come with a caveat."""
    return summary.dropna(subset="caveat") if "caveat" in summary else summary.iloc[:0]
