"""What it means to take a study's runs out of MLflow, wherever they are kept."""

import shutil
from collections.abc import Iterable
from pathlib import Path
from typing import NamedTuple

from tracking.mirror.database import ARTIFACTS
from tracking.mirror.runs import Run

OUR_ARTIFACTS = {"trials.parquet", "schedules.parquet", "best_schedule.png", "report.html"}


class Subject(NamedTuple):
    """The study whose runs are to go."""

    folder: Path
    name: str
    """That of the study, and so of its experiment."""
    spared: frozenset[str]
    """The configurations of other folders in the workspace that hold a study of this name."""


class RunsFound(NamedTuple):
    """What one database or server holds of a study."""

    place: str
    """The database's path, or the tracking address."""
    ids: list[str]
    """The runs that go."""
    annotated: int
    """How many of them have a user's notes, tags or name."""
    of_copies: int
    """Runs that stay because another copy of the study needs them."""
    of_others: int
    """Runs in the same experiment that are not this study's, and stay."""
    deleted_before: int = 0
    """On a server: runs of this study that are among the deleted ones already."""
    ends_experiment: bool = False
    """In the workspace's database: whether the experiment goes too, as nothing else is in it."""
    restores_experiment: bool = False
    """On a server: whether the experiment is deleted, and has to be restored."""

    @property
    def has_work(self) -> bool:
        return bool(self.ids) or self.ends_experiment or self.restores_experiment


def count_annotated(runs: Iterable[Run]) -> int:
    return sum(bool(run.additions) for run in runs)


def artifact_folders(workspace: Path, run_ids: Iterable[str]) -> list[Path]:
    """Those of these runs in the workspace itself. What lies behind a link is not in it."""
    artifacts = workspace / ARTIFACTS
    if artifacts.is_symlink() or not artifacts.is_dir():
        return []
    # An id comes from a database, so it is looked up and never made into a path.
    wanted = set(run_ids)
    return sorted(path for path in artifacts.iterdir() if path.name in wanted)


def attachments(folders: Iterable[Path]) -> list[Path]:
    """The files and links among runs' artifacts that uclab did not put there."""
    found = []
    for folder in folders:
        ours = {folder / "artifacts" / name for name in OUR_ARTIFACTS}
        found += [path for path in _leaves(folder) if path not in ours]
    return found


def _leaves(path: Path) -> list[Path]:
    if path.is_symlink() or not path.is_dir():
        return [path]
    return [leaf for entry in sorted(path.iterdir()) for leaf in _leaves(entry)]


def delete_path(path: Path) -> None:
    """A file, a folder with all that it holds, or a link without what it leads to."""
    if path.is_symlink() or not path.is_dir():
        path.unlink(missing_ok=True)
    else:
        shutil.rmtree(path)
