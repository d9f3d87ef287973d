"""What the reader of a study's results must be told, in the terminal and in the report alike."""

from scenarios.errors import notices
from tracking.store.manifest import Manifest
from tracking.store.snapshot import Snapshot

MOST_REFUTATIONS_SAID = 10


def origin_notes(manifest: Manifest) -> list[str]:
    """Where the trials come from, unless it is simply one version of the study."""
    notes = []
    if manifest.united:
        notes.append(
            f"These results are the union of {len(manifest.united):,} versions of the study, "
            "from copies that were merged."
        )
    if recovered := sum(item.is_recovered for item in manifest.configurations):
        notes.append(
            f"A copy overwrote the study.json that described {recovered:,} configuration(s). "
            "Their trials are shown, but their code and seeds are unknown."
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
    for note in origin_notes(snapshot.manifest):
        notices.info(note)
    for note in refutation_notes(snapshot):
        notices.error(note)
