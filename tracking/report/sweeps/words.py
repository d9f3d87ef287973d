"""What a sweep has shown, in sentences."""

from scenarios.errors import some_of
from tracking.analysis.sweeps.importance import (
    CONFOUNDED,
    INERT,
    MATTERS,
    MATTERS_JOINTLY,
    ONE_SEED,
    TOO_FEW_POINTS,
    UNDECIDED,
    Importance,
)
from tracking.analysis.sweeps.points import Sweep
from tracking.report.findings import Finding
from tracking.store.manifest import value_text

FEW_SEEDS = 5
"""With fewer, even a strong effect often fails its test."""
SMALLEST_SHARE = 0.01
_SENTENCES = {
    MATTERS: "What matters: {}.",
    MATTERS_JOINTLY: "What matters only together with other parameters: {}.",
    UNDECIDED: "What cannot be told from noise: {}.",
    INERT: "What changes nothing: {}.",
    CONFOUNDED: "What only varies along with other parameters, and cannot be judged: {}.",
}


def on_sweep(sweep: Sweep, importance: Importance) -> Finding:
    """The best point, and which parameters matter."""
    figures = sweep.figures
    if not figures["feasible"].any():
        return Finding(sweep.name, "No point", "found a feasible schedule.")
    best = " ".join(f"{name}={value_text(value)}" for name, value in sweep.values.iloc[0].items())
    ties = (figures["place"] == 1).sum() - 1
    standing = f"ties with {ties:,} more for the best" if ties else "is the best"
    sentences = [f"{standing} of {len(figures):,} points.", *_on_parameters(sweep, importance)]
    if importance.points < len(figures):
        unfinished = len(figures) - importance.points
        sentences.append(
            f"That leaves out {unfinished:,} point(s) whose trials are not all stored."
        )
    return Finding(sweep.name, best, " ".join(sentences))


def _on_parameters(sweep: Sweep, importance: Importance) -> list[str]:
    table = importance.table
    verdicts = set(table["verdict"])
    if TOO_FEW_POINTS in verdicts:
        return ["They are too few to say which parameter matters."]
    if ONE_SEED in verdicts:
        return [
            f"With one seed, no effect can be told from noise; set trials to {FEW_SEEDS} or more."
        ]

    sentences = []
    for verdict, sentence in _SENTENCES.items():
        rows = table[table["verdict"] == verdict]
        names = list(rows["parameter"])
        if verdict in (MATTERS, MATTERS_JOINTLY):
            names = [f"{row.parameter} ({row.total:.0%})" for row in rows.itertuples()]
        if names:
            sentences.append(sentence.format(some_of(names)))
    if importance.noise >= SMALLEST_SHARE:
        sentences.append(f"The seeds alone cause {importance.noise:.0%} of the variance.")
    seeds = sweep.trials["seed"].nunique()
    if UNDECIDED in verdicts and 1 < seeds < FEW_SEEDS:
        sentences.append(f"With only {seeds} seeds, even a strong effect may be missed.")
    return sentences
