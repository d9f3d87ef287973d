"""What the arguments of a merge mean: which study goes into which folder. It follows `cp`."""

from pathlib import Path

from scenarios import InputError
from tracking.store.cases import CASES_FOLDER, CODE_FOLDER
from tracking.store.log_files import LOG_FOLDER
from tracking.store.snapshot import manifest_of
from tracking.store.versions import EARLIER_FOLDER, LATEST_FOLDER, folder_of_earlier, is_study
from tracking.store.writer import LOCK_FILE, study_folder

IDENTITIES_FOLDER = "identities"
_STUDY_PARTS = {
    CASES_FOLDER,
    CODE_FOLDER,
    IDENTITIES_FOLDER,
    EARLIER_FOLDER,
    LATEST_FOLDER,
    LOG_FOLDER,
}
"""All that a merge may have written before the manifest that makes a folder a study."""
_WORKSPACE_PARTS = {"mlflow.db", "mlflow-artifacts"}


def pair_folders(sources: list[Path], target: Path) -> dict[Path, list[Path]]:
    """For each study's folder to write, the sources that go into it. Nothing is written."""
    _require_sound_links(target)
    if target.exists() and not target.is_dir():
        raise InputError(f"{target} is a file; name a study's folder, a workspace or a new folder")
    studies = [folder for source in sources for folder in _studies_in(source)]
    names = {study: _name_of(study) for study in studies}
    into_workspace = _is_workspace(target, sources, set(names.values()))

    pairs: dict[Path, list[Path]] = {}
    for folder, name in names.items():
        destination = study_folder(target, name) if into_workspace else target
        pairs.setdefault(destination, []).append(folder)
    for folder, origins in pairs.items():
        _require_sound_links(folder)
        _require_apart(folder, sources, studies)
        _require_one_study(folder, {origin: names[origin] for origin in origins})
    return pairs


def _require_sound_links(path: Path) -> None:
    for step in (path, *path.parents):
        if step.is_symlink() and not step.exists():
            raise InputError(
                f"{step} is a link that leads nowhere, or in a circle; "
                "mend it or name another target"
            )


def _is_one_study(source: Path) -> bool:
    """Whether the source is a study's folder, or an earlier version in one."""
    return is_study(source) or folder_of_earlier(source) is not None


def _name_of(study: Path) -> str:
    if folder := folder_of_earlier(study):
        return manifest_of(folder, study.stem).name
    return manifest_of(study).name


def _studies_in(source: Path) -> list[Path]:
    if _is_one_study(source):
        return [source]
    if not source.is_dir():
        raise InputError(f"{source} is not a folder; name a study's folder or a workspace")
    studies = _studies_below(source)
    if not studies:
        raise InputError(f"{source} holds no study; name a study's folder or a workspace")
    return studies


def _studies_below(folder: Path) -> list[Path]:
    return sorted(path for path in folder.iterdir() if path.is_dir() and is_study(path))


def _visible_names(folder: Path) -> set[str]:
    return {path.name for path in folder.glob("[!.]*")}


def _is_begun(folder: Path) -> bool:
    """Whether a merge into this new study's folder has stopped before it wrote a manifest."""
    return (folder / LOCK_FILE).exists() and _visible_names(folder) <= _STUDY_PARTS


def _is_workspace(target: Path, sources: list[Path], names: set[str]) -> bool:
    """Whether studies go into folders below the target. `names` are the studies' names."""
    workspaces = [source for source in sources if not _is_one_study(source)]
    if is_study(target) or _is_begun(target):
        if workspaces:
            raise InputError(
                f"{workspaces[0]} is a workspace, but {target} is one study's folder; "
                "name a study's folder in the first, or a workspace as the target"
            )
        return False
    if not target.exists():
        return bool(workspaces)
    entries = _visible_names(target)
    if not entries:
        own_folders = {study_folder(target, name).name for name in names}
        return bool(workspaces) or own_folders != {target.resolve().name}
    begun = any(_is_begun(target / name) for name in entries)
    if not (begun or entries & _WORKSPACE_PARTS or _studies_below(target)):
        raise InputError(f"{target} holds other files, and no study; name a new or empty folder")
    return True


def _require_apart(folder: Path, sources: list[Path], studies: list[Path]) -> None:
    for source in (*studies, *sources):
        if folder.resolve().is_relative_to(source.resolve()):
            raise InputError(
                f"merging into {folder} would change the source {source}; "
                "name the target last, and not among the sources or inside one"
            )


def _require_one_study(folder: Path, names: dict[Path, str]) -> None:
    if is_study(folder):
        names = {folder: manifest_of(folder).name} | names
    elif folder.is_file() or _visible_names(folder) - _STUDY_PARTS:
        raise InputError(f"{folder} is no study, and is in the way; move it or name another target")
    (first, name), *others = names.items()
    for other, other_name in others:
        if other_name != name:
            raise InputError(
                f"{other} holds the study {other_name!r}, but {first} holds {name!r}. "
                "To keep both, name a workspace as the target. If they are parts of one study, "
                f"copy {other} to NEW/{study_folder(Path(), name)}, and run its study with "
                f"'name: {name}' and --out NEW, which reruns nothing"
            )
