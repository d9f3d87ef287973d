"""What a workspace holds, at a glance. It changes no file, and no folder can stop it."""

from dataclasses import dataclass, replace
from pathlib import Path
from typing import Literal

from scenarios import InputError
from tracking.store.migrations.recovery import with_recovered
from tracking.store.union import unite
from tracking.store.versions import version_names, versions_shown
from tracking.store.writer import is_locked
from tracking.workspace.contents import bytes_in
from tracking.workspace.finding import study_folders
from tracking.workspace.tally import Tally, skim_log, tally

State = Literal["running", "complete", "unfinished", "unreadable"]


@dataclass(frozen=True)
class Overview:
    """One folder of a workspace. What could not be read is None, and `problem` says why."""

    folder: Path
    size: int
    """In bytes, without what MLflow holds of the study."""
    is_running: bool
    name: str | None = None
    description: str = ""
    versions: int | None = None
    tally: Tally | None = None
    problem: str | None = None

    @property
    def state(self) -> State:
        if self.is_running:
            return "running"
        if self.tally is None:
            return "unreadable"
        return "complete" if self.tally.is_complete else "unfinished"


def overviews(workspace: Path) -> list[Overview]:
    """One for each folder that looks like a study's, by name."""
    return [overview(folder) for folder in study_folders(workspace)]


def overview(folder: Path) -> Overview:
    known = Overview(folder, bytes_in(folder.resolve()), is_locked(folder))
    try:
        log, unreadable = skim_log(folder)
        manifest = unite(with_recovered(folder, versions_shown(folder), log))
        known = replace(
            known,
            name=str(manifest.name),
            description=str(manifest.study.get("description", "")),
            versions=len(version_names(folder)),
        )
        if unreadable:
            fix = "Restore it, or delete it and run the study again"
            return replace(known, problem=f"{unreadable[0]} cannot be read. {fix}")
        return replace(known, tally=tally(log, manifest))
    except (InputError, OSError) as error:
        return replace(known, problem=str(error))
    except Exception as error:  # Another program's study.json may hold anything.
        return replace(known, problem=f"{folder} is damaged or is not uclab's ({error})")
