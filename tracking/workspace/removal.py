"""Removes a study from MLflow and from the store, in steps after any of which it can be resumed.

1. The runs go, while the folder is whole, since only the folder tells whose they are.
2. The folder gets a hidden name. From that instant the study is gone, and its name is free.
3. `remains` gives the user's own files back, and deletes the rest.
"""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path
from urllib.parse import unquote

from scenarios import InputError
from scenarios.errors import notices
from tracking.mirror.client import own_database
from tracking.mirror.database_removal import find_in_database, remove_from_database
from tracking.mirror.removal import RunsFound, Subject, artifact_folders
from tracking.mirror.run_ownership import IDENTITIES, configurations_ever
from tracking.mirror.server_removal import find_on_server, remove_from_server
from tracking.store.manifest import MANIFEST_FILE, Manifest
from tracking.store.schema import TRIAL_KEY
from tracking.store.versions import Latest, earlier_versions, is_study, version_names
from tracking.store.writer import holding
from tracking.workspace.contents import Contents, bytes_in, contents_of
from tracking.workspace.finding import study_folders
from tracking.workspace.remains import IN_USE_ADVICE, remains_of
from tracking.workspace.tally import skim_log

_NOTHING_REMOVED = "Nothing was removed"
_STORE_IS_WHOLE = (
    "The study's folder is whole: the same command finishes the removal, and uclab sync undoes it"
)


@dataclass(frozen=True)
class Removal:
    """All that removing a study would do."""

    subject: Subject
    contents: Contents
    trials: int
    """Of all versions, without those that computed reference bounds."""
    unreadable_files: int
    """Files of the log whose trials could not be counted."""
    versions: int
    in_database: RunsFound | None
    on_servers: dict[str, RunsFound]
    """By tracking address."""
    identities: list[str]
    """The values of the tag by which a shared MLflow knows the study's runs, if one has any."""

    @property
    def size(self) -> int:
        """The bytes that go from the study's folder."""
        going = [*self.contents.ours, *self.contents.in_the_way]
        return sum(bytes_in(self.subject.folder / path) for path in going)

    @property
    def places(self) -> list[RunsFound]:
        return [found for found in (self.in_database, *self.on_servers.values()) if found]

    @property
    def artifacts(self) -> list[Path]:
        """The runs' folders in the workspace."""
        run_ids = [run_id for found in self.places for run_id in found.ids]
        return artifact_folders(self.subject.folder.parent, run_ids)

    @property
    def strands_runs(self) -> bool:
        """Whether some server has had runs of the study, and none of those named has any."""
        is_found = any(found.ids or found.of_copies for found in self.on_servers.values())
        return bool(self.identities) and not is_found


@contextmanager
def planned_removal(folder: Path, uris: Sequence[str]) -> Iterator[Removal]:
    """Hold the study, and find what would go. In this block, `carry_out` removes it.

    Args:
        folder: The study's folder.
        uris: The shared MLflows that it was logged to. The workspace's own always counts.

    Raises:
        InputError: The folder is a link, is not a study that this release may change, or is in use.
        ConnectionError: MLflow fails.
    """
    if folder.is_symlink():
        raise InputError(
            f"{folder} is a link to {folder.resolve()}, and remove follows no link. "
            "Name that folder to remove the study, or delete the link yourself"
        )
    folder = folder.resolve()
    _name_of_study(folder)  # Before the lock, whose file must not be left in a foreign folder.
    with holding(folder, IN_USE_ADVICE):
        yield _plan(folder, uris)


def carry_out(removal: Removal) -> Path:
    """Steps 1 and 2. Give the remains, for `clear_remains` once the study is no longer held."""
    subject = removal.subject
    try:
        # A server is the likeliest to fail, and its runs alone can be had back with their notes.
        for uri, found in removal.on_servers.items():
            if found.has_work:
                remove_from_server(subject, uri, found)
        if removal.in_database and removal.in_database.has_work:
            remove_from_database(subject, removal.in_database)
        return subject.folder.rename(remains_of(subject.folder))
    except KeyboardInterrupt:
        if is_study(subject.folder):
            notices.warning(f"Interrupted. {_STORE_IS_WHOLE}.")
        raise
    except OSError as error:
        raise OSError(f"{error}. {_STORE_IS_WHOLE}") from None


def _plan(folder: Path, uris: Sequence[str]) -> Removal:
    name = _name_of_study(folder)
    subject = Subject(folder, name, _configurations_of_namesakes(folder, name))
    shared = [uri for uri in dict.fromkeys(uris) if not own_database(folder.parent, uri)]
    try:
        in_database = find_in_database(subject)
        on_servers = {uri: find_on_server(subject, uri) for uri in shared}
    except ConnectionError as error:
        raise ConnectionError(f"{error}. {_NOTHING_REMOVED}") from None
    contents = contents_of(folder)
    trials, unreadable_files = _count_trials(folder)
    return Removal(
        subject=subject,
        contents=contents,
        trials=trials,
        unreadable_files=unreadable_files,
        versions=len(version_names(folder)),
        in_database=in_database,
        on_servers=on_servers,
        identities=[path.name for path in contents.ours if path.parent.name == IDENTITIES],
    )


def _manifests(folder: Path) -> list[Manifest]:
    """Those that can be read, the current ones first."""
    return [version.manifest for version in (*Latest(folder).intact, *earlier_versions(folder))]


def _name_of_study(folder: Path) -> str:
    if manifests := _manifests(folder):
        return manifests[0].name
    if contents_of(folder).has_record:  # Its manifest is damaged.
        return unquote(folder.name)
    raise InputError(f"{folder} is not a study's folder: its {MANIFEST_FILE} is not uclab's")


def _configurations_of_namesakes(folder: Path, name: str) -> frozenset[str]:
    """A copy beside the study, such as a backup, has the same experiment and the same runs."""
    known: set[str] = set()
    for other in study_folders(folder.parent):
        with suppress(InputError, OSError):  # Another folder's faults must not stop this removal.
            if other.resolve() != folder and _name_of_study(other) == name:
                known |= {one.id for each in _manifests(other) for one in each.configurations}
                known |= configurations_ever(other)
    return frozenset(known)


def _count_trials(folder: Path) -> tuple[int, int]:
    """The trials in the log, and the number of its files that cannot be read."""
    log, unreadable = skim_log(folder)
    try:
        trials = log.frame(TRIAL_KEY).drop_duplicates()
    except InputError:
        return 0, len(unreadable) + len(log.files)
    listed = [one for manifest in _manifests(folder) for one in manifest.configurations]
    references = [one.id for one in listed if one.role == "reference"]
    return int((~trials["configuration"].isin(references)).sum()), len(unreadable)
