"""From what a user types to a study's folder, and to one of its versions."""

import os
import shlex
from collections.abc import Callable
from pathlib import Path

from scenarios import InputError
from scenarios.errors import some_of, suggest
from tracking.store.versions import is_study, version_names
from tracking.store.writer import study_folder
from tracking.workspace.history import previous_version

VERSION_MARK = "@"
PREVIOUS = "previous"
CURRENT = "current"


def study_folders(workspace: Path) -> list[Path]:
    """Those that look like a study's, by name. A folder that we may not enter could be one."""
    if not workspace.is_dir():
        return []
    visible = sorted(path for path in workspace.iterdir() if not path.name.startswith("."))
    return [path for path in visible if _may_be_study(path)]


def _may_be_study(path: Path) -> bool:
    try:
        return is_study(path)
    except PermissionError:
        return True


def find_study(text: str, workspace: Path, exists: Callable[[Path], bool] = is_study) -> Path:
    """The folder that the text names: by its path, or by a study's name in the workspace.

    Raises:
        InputError: It names no study, or two.
    """
    found = _folders_named(text, workspace, exists)
    if len(found) > 1:
        raise InputError(
            f"{text} could mean two studies; write ./{found[0]} for the one here, "
            f"or {found[1]} for the one in the workspace"
        )
    if found:
        return found[0]
    if text and os.path.isdir(text):  # noqa: PTH112 - unlike pathlib, it takes a name of any length
        if inside := study_folders(Path(text)):
            raise InputError(f"{text} is a workspace; name a study in it, such as {inside[0]}")
        raise InputError(f"{text} is not a study's folder: it holds no study.json")
    if os.sep in text:
        near = study_folders(Path(text).parent)
        raise InputError(f"{text} holds no study. {suggest(text, map(str, near))}")
    if names := [folder.name for folder in study_folders(workspace)]:
        raise InputError(f"{workspace} holds no study {text!r}. {suggest(text, names)}")
    raise InputError(f"{workspace} holds no studies; name the workspace of {text!r} with --out")


def _folders_named(text: str, workspace: Path, exists: Callable[[Path], bool]) -> list[Path]:
    if not text:  # An unset variable of the shell must not come to mean the working folder.
        return []
    found: dict[Path, Path] = {}
    for folder in (Path(text), study_folder(workspace, text)):
        try:
            if exists(folder):
                found.setdefault(folder.resolve(), folder)
        except PermissionError:
            raise
        except OSError:  # A study's name may be too long for a path.
            continue
    return list(found.values())


def find_version(text: str, workspace: Path) -> tuple[Path, str | None]:
    """The folder and the version that STUDY or STUDY@VERSION names. None is what the folder shows.

    A version is `current`, `previous`, or the start of its name.
    """
    study, mark, version = text.rpartition(VERSION_MARK)
    if not mark or _folders_named(text, workspace, is_study):  # A name may hold the mark itself.
        return find_study(text, workspace), None
    folder = find_study(study, workspace)
    if version == CURRENT:
        return folder, None
    if version == PREVIOUS:
        return folder, previous_version(folder)
    names = [name for name in version_names(folder) if name.startswith(version)]
    if version and len(names) == 1:
        return folder, names[0]
    if version and names:
        raise InputError(f"{text} fits the versions {some_of(names)}; give more of the name")
    raise InputError(
        f"{folder} has no version {version!r}. Write {PREVIOUS}, {CURRENT}, or one of those that "
        f"this shows: uclab list {shlex.quote(str(folder))}"
    )
