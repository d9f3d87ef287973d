"""The remains of a removed study: its folder under a hidden name, until its files are deleted."""

import os
from pathlib import Path

from scenarios import InputError
from scenarios.errors import notices, some_of
from tracking.mirror.removal import delete_path
from tracking.store.writer import LOCK_FILE, holding
from tracking.workspace.contents import contents_of

REMAINS = ".uclab-removing"
"""How the hidden name ends."""
IN_USE_ADVICE = "stop it, and then remove the study"
_NOTHING_TO_KEEP = ".nothing-to-keep"
"""Marks that the user's files are out. Once ours begin to go, some could pass for the user's."""


def remains_of(folder: Path) -> Path:
    """Where the folder is while it is being deleted."""
    return folder.parent / f".{folder.name}{REMAINS}"


def is_remains(path: Path) -> bool:
    is_named_so = path.name.startswith(".") and path.name.endswith(REMAINS)
    return is_named_so and path.is_dir() and not path.is_symlink()


def remains_in(workspace: Path) -> list[Path]:
    """What interrupted removals have left."""
    return sorted(filter(is_remains, workspace.glob(f".*{REMAINS}")))


def home_of(remains: Path) -> Path:
    """The inverse of `remains_of`."""
    return remains.with_name(remains.name.removeprefix(".").removesuffix(REMAINS))


def clear_remains(remains: Path) -> None:
    """Move the user's files back to where the study was, and delete all else."""
    mark = remains / _NOTHING_TO_KEEP
    lock = remains / LOCK_FILE
    try:
        with holding(remains, IN_USE_ADVICE):
            if not mark.exists():
                _hand_back(remains)
                mark.touch()
            for path in sorted(set(remains.iterdir()) - {mark, lock}):
                delete_path(path)
        # A network's file system cannot delete a folder in which a file is still open.
        delete_path(remains)
    except KeyboardInterrupt:
        notices.warning("Interrupted. The same command deletes the files that remain.")
        raise
    except OSError as error:
        raise OSError(
            f"{error}. The study is removed, but some of its files remain in {remains}. "
            "Mend that, and the same command deletes them"
        ) from None


def _hand_back(remains: Path) -> None:
    home = home_of(remains)
    files = contents_of(remains).users
    if taken := [str(path) for path in files if os.path.lexists(home / path)]:
        raise InputError(
            f"{remains} holds files of yours whose places in {home} are taken: {some_of(taken)}. "
            "Move them elsewhere, and run the same command again"
        )
    for path in files:
        (home / path).parent.mkdir(parents=True, exist_ok=True)
        (remains / path).rename(home / path)
