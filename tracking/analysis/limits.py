"""Says under which limits a study's trials ran, and what became of those that broke them."""

import pandas as pd

from scenarios.errors import some_of
from tracking.store.manifest import limits_text


def limit_notes(summary: pd.DataFrame) -> list[str]:
    """Sentences to stand beside a table of results."""
    rows = summary[summary["role"] != "held"]
    pairs = rows[["time_limit", "evaluation_limit"]].drop_duplicates().itertuples(index=False)
    limits = [limits_text(*pair) for pair in pairs]
    if not any(limits):
        has_searches = (rows["evaluations"] > 0).sum() > 1
        caution = ", so a search may win by evaluating more" if has_searches else ""
        return [f"Trials had no limit on time or evaluations{caution}."]

    notes = [f"Each trial was limited to {', or '.join(each or 'nothing' for each in limits)}."]
    counted_none = (rows["evaluations"] == 0) & (rows["feasible"] > 0)
    unbound = rows[rows["evaluation_limit"].notna() & counted_none]
    if names := [repr(name) for name in unbound["algorithm"].unique()]:
        notes.append(f"No evaluations were counted for {some_of(names)}, so no budget binds there.")
    if timeouts := rows["timeouts"].sum():
        notes.append(f"{timeouts:,} trial(s) had no schedule in time, and are timeouts.")
    if late := rows["late"].sum():
        notes.append(f"{late:,} trial(s) answered late, and count with their best found in time.")
    return notes
