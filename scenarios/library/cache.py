"""Checked copies of the public files, on this machine."""

import hashlib
import os
import shutil
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from scenarios.errors import InputError, notices
from scenarios.library.catalogue import PublicFile, files_by_name, files_of
from scenarios.library.download import (
    MIRROR_VARIABLE,
    NO_DOWNLOADS,
    DownloadError,
    base_url,
    download,
)

CACHE_VARIABLE = "UCLAB_CASE_CACHE"


def cache_folder() -> Path:
    if os.environ.get(CACHE_VARIABLE):
        return Path(os.environ[CACHE_VARIABLE]).expanduser().absolute()
    return Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache") / "uclab" / "cases"


def is_cached(name: str) -> bool:
    """Whether `fetch` would need no download."""
    return not _lacking(files_of(name))


def fetch(name: str) -> Path:
    """The file or folder of a public case, which is downloaded unless the cache holds it intact.

    Its licence and citation are given as a notice.

    Raises:
        InputError: The name is unknown, or the files cannot be had. The message then says where
            to get them, and where to put them.
    """
    files = files_of(name)
    if lacking := _lacking(files):
        _download_all(name, lacking)
    collection = files[0].collection
    notices.warning(
        f"{name} is from github.com/{collection.repository}. "
        f"Licence: {collection.licence}. Please cite {collection.citation}."
    )
    return cache_folder() / (collection.name if collection.is_one_folder else files[0].place)


def fill_cache(folder: Path) -> list[str]:
    """Copy the public files at any depth of a folder into the cache, whatever they are called.

    Returns:
        The names of which the folder holds a file, and which now need no download.

    Raises:
        InputError: It is no folder or holds no public file, or the cache cannot be written.
    """
    if not folder.is_dir():
        raise InputError(f"{folder} is no folder; name the one that holds the files")
    by_size: dict[int, list[PublicFile]] = {}
    for files in files_by_name().values():
        for file in files:
            by_size.setdefault(file.size, []).append(file)

    found = {
        file: path
        for path in folder.rglob("*")
        for file in by_size.get(_size_of(path), [])
        if _is_copy_of(file, path)
    }
    if not found:
        raise InputError(
            f"no file in {folder} has the checksum of a public case. They must be as published: "
            "not unpacked, and with their line endings unchanged"
        )
    for file, path in found.items():
        with _locked(file) as target:
            if not _is_copy_of(file, target):
                partial = target.with_name(f"{target.name}.part")
                shutil.copyfile(path, partial)
                partial.replace(target)

    names = sorted({file.name for file in found})
    for name in names:
        if lacking := _lacking(files_of(name)):
            notices.warning(f"{name} still lacks {', '.join(file.path for file in lacking)}.")
    return [name for name in names if is_cached(name)]


def _download_all(name: str, files: list[PublicFile]) -> None:
    for file in files:
        if _size_of(cache_folder() / file.place) >= 0 and _lacking([file]):
            notices.warning(f"{cache_folder() / file.place} is damaged: its checksum is wrong.")
    base = base_url()
    if base is None:
        raise _not_to_be_had(name, f"{MIRROR_VARIABLE} is {NO_DOWNLOADS!r}")
    kilobytes = sum(file.size for file in files) / 1000
    notices.warning(f"Downloading {name} ({kilobytes:,.0f} kB) into {cache_folder()}.")
    try:
        for file in files:
            with _locked(file) as target:
                # Another process may have brought it while this one waited.
                if not _is_copy_of(file, target):
                    download(file, base, target)
    except DownloadError as error:
        raise _not_to_be_had(name, str(error)) from None


def _not_to_be_had(name: str, reason: str) -> InputError:
    lines = [f"cannot download {name}: {reason}. Get it in another way:"]
    for file in _lacking(files_of(name)):
        lines += [f"  from {file.url()}", f"    to {cache_folder() / file.place}"]
    lines.append("Or put it anywhere in a folder, and run: python -m scenarios.library FOLDER")
    return InputError("\n".join(lines))


@contextmanager
def _locked(file: PublicFile) -> Iterator[Path]:
    """The file's place in the cache, to which no other process writes meanwhile."""
    from filelock import FileLock

    target = cache_folder() / file.place
    try:
        target.parent.mkdir(parents=True, exist_ok=True)
        with FileLock(cache_folder() / ".locks" / file.sha256):
            yield target
    except OSError as error:
        raise InputError(
            f"cannot write {target}: {error.strerror or error}. "
            f"Set {CACHE_VARIABLE} to a folder that can be written"
        ) from None


def _lacking(files: list[PublicFile]) -> list[PublicFile]:
    return [file for file in files if not _is_copy_of(file, cache_folder() / file.place)]


def _size_of(path: Path) -> int:
    """Negative for all but an ordinary file."""
    try:
        return path.stat().st_size if path.is_file() else -1
    except OSError:
        return -1


def _is_copy_of(file: PublicFile, path: Path) -> bool:
    if _size_of(path) != file.size:
        return False
    try:
        return hashlib.sha256(path.read_bytes()).hexdigest() == file.sha256
    except OSError:
        return False
