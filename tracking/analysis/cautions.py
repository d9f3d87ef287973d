"""What the reader of a study's results must be told, in the terminal and in the report alike."""

import shlex

from scenarios.errors import notices
from tracking.store.manifest import Manifest
from tracking.store.snapshot import Snapshot
from tracking.store.versions import EARLIER_FOLDER

MOST_REFUTATIONS_SAID = 10
MOST_VERSIONS_SAID = 3


def store_notes(snapshot: Snapshot) -> list[str]:
    """For the report: where the trials come from, and what the folder does not show.

    The report may be moved with its folder, so these do not name the folder's path.
    """
    unshown = _unshown_notes(snapshot, "FOLDER")
    return [*origin_notes(snapshot.manifest), *unshown, *_loss_notes(snapshot)]


def origin_notes(manifest: Manifest) -> list[str]:
    """Where the trials come from, unless it is simply one version of the study on one thread."""
    notes = []
    if manifest.is_threaded:
        counts = " or ".join(map(str, manifest.thread_counts))
        notes.append(
            f"Each trial could use {counts} threads. Its time is that on the clock, "
            "so compare it only with times on as many threads."
        )
    if manifest.united:
        notes.append(
            f"These results are the union of {len(manifest.united):,} versions of the study, "
            "from copies that were merged."
        )
    if recovered := sum(configuration.is_recovered for configuration in manifest.configurations):
        notes.append(
            f"A copy overwrote the study.json that described {recovered:,} configuration(s). "
            "Their trials are shown, but their code and seeds are unknown."
        )
    return notes


def _unshown_notes(snapshot: Snapshot, folder: str) -> list[str]:
    """How many stored trials belong to which earlier version, and how to get at them."""
    counts = snapshot.unshown_trials()
    notes = []
    if strays := counts.pop(None, 0):
        notes.append(
            f"{strays:,} stored trial(s) are not shown, as no version in the folder describes "
            "them. Merge the folder that they came from with uclab merge."
        )
    if not counts:
        return notes
    named = list(counts)[:MOST_VERSIONS_SAID]
    shares = [f"{counts[name]:,} of the earlier version {name}" for name in named]
    if more := len(counts) - len(named):
        shares.append(f"the rest of {more:,} more")
    largest = named[0]
    command = shlex.join(["uclab", "merge", f"{folder}/{EARLIER_FOLDER}/{largest}.json", folder])
    notes.append(
        f"{sum(counts.values()):,} stored trial(s) are not shown: {', '.join(shares)}. "
        f"Results({folder!r}, {largest!r}) opens that version, and this adds it to those shown: "
        f"{command}"
    )
    return notes


def _loss_notes(snapshot: Snapshot) -> list[str]:
    """What the folder has lost, or holds in a form that this release cannot show."""
    notes = [
        f"A copy between two folders of format 1 seems to have overwritten trials: {sign}. "
        "If the folders still exist elsewhere, put them together with uclab merge."
        for sign in snapshot.signs_of_overwriting()
    ]
    if unknown := snapshot.unknown_columns():
        notes.append(
            f"The log has columns that this uclab does not know: {', '.join(unknown)}. "
            "They are kept, but not shown; a newer uclab may show them."
        )
    return notes


def refutation_notes(snapshot: Snapshot) -> list[str]:
    """The first of the false bounds, and how many more there are."""
    messages = snapshot.bounds.refutations["message"]
    notes = list(messages.head(MOST_REFUTATIONS_SAID))
    if more := len(messages) - len(notes):
        notes.append(f"There are {more:,} more false bounds.")
    return notes


def announce(snapshot: Snapshot) -> None:
    """Log every note, each at its level."""
    for note in origin_notes(snapshot.manifest) + _unshown_notes(snapshot, str(snapshot.folder)):
        notices.info(note)
    for note in _loss_notes(snapshot):
        notices.warning(note)
    for note in refutation_notes(snapshot):
        notices.error(note)
