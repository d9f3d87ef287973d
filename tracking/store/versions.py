"""Which versions of a study a folder shows, in files that survive a copy over the folder.

A copy overwrites `study.json`. So each run also leaves its manifest in `latest/`, under a name that
no other run has, beside a list of the files there that it has replaced. A folder shows every
manifest that no run has replaced. That is one, until a copy brings in a run that ours never saw.
The rule looks only at which files exist, so the direction of a copy does not matter.
"""

import json
import secrets
from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Self

from scenarios import InputError
from scenarios.errors import suggest
from tracking.store.log import write_bytes
from tracking.store.manifest import (
    MANIFEST_FILE,
    Manifest,
    damaged,
    digest,
    manifest_from,
    read_manifest_text,
)
from tracking.store.migrations import upgrade_manifest

LATEST_FOLDER = "latest"
EARLIER_FOLDER = "versions"
ORDER_FILE = ".order-of-versions"
_REPLACED = ".replaced"
_TOKEN_BYTES = 6


@dataclass(frozen=True)
class Version:
    """A manifest as it is stored, which for format 1 is not as it would be written today."""

    text: str
    path: Path | None = None
    """None for a version that was made in memory."""
    folder: Path = Path()
    """The study's, whose cases an upgrade from an earlier format may read."""

    @classmethod
    def read(cls, path: Path, folder: Path) -> Self:
        return cls(read_manifest_text(path), path, folder)

    @classmethod
    def of(cls, manifest: Manifest) -> Self:
        version = cls(manifest.text)
        vars(version)["parsed"] = manifest  # Parsing the text of a large sweep takes seconds.
        return version

    @cached_property
    def name(self) -> str:
        return digest(self.text)

    @cached_property
    def parsed(self) -> Manifest | None:
        """The manifest in today's format, or None if the file is damaged."""
        try:
            return manifest_from(upgrade_manifest(json.loads(self.text), self.folder))
        except (json.JSONDecodeError, KeyError, TypeError):
            return None

    @property
    def manifest(self) -> Manifest:
        if self.parsed is None:
            raise damaged(self.path)
        return self.parsed


class Latest:
    """The versions that a folder shows, as they were when this object was made."""

    def __init__(self, folder: Path) -> None:
        self._folder = folder
        while True:
            self._paths = self._list()
            try:
                self._read()
            except FileNotFoundError:
                if self._list() == self._paths:
                    raise
            if self._list() == self._paths:  # Else a running study has just replaced them.
                return

    def _list(self) -> list[Path]:
        return sorted(self._folder.glob(f"{LATEST_FOLDER}/[!.]*"))

    def _read(self) -> None:
        lists = [path for path in self._paths if path.suffix == _REPLACED]
        runs = [path for path in self._paths if path.suffix == ".json"]
        replaced = {name for path in lists for name in path.read_text(errors="replace").split()}
        found = [Version.read(path, self._folder) for path in runs if path.stem not in replaced]
        self.seen = replaced | {path.stem for path in runs}
        """The names of every run's file that this folder knows of, and of every `study.json`."""

        path = self._folder / MANIFEST_FILE
        if path.is_file():
            # Format 1 writes no other file. A stale `study.json` is one that a run has seen.
            plain = Version.read(path, self._folder)
            if not found or plain.name not in self.seen:
                found.append(plain)
            self.seen.add(plain.name)
        self.versions = list({version.name: version for version in found}.values())

    @property
    def intact(self) -> list[Version]:
        return [version for version in self.versions if version.parsed]

    def is_settled_on(self, names: Iterable[str], union: Manifest) -> bool:
        """Whether the folder is just as `replace` would leave it, given versions of these names."""
        runs = [path.stem.partition("-")[0] for path in self._paths if path.suffix == ".json"]
        plain = self._folder / MANIFEST_FILE
        written = plain.is_file() and plain.read_bytes() == union.text.encode()
        has_one_list = len(self._paths) == len(runs) + 1
        return written and runs == sorted(names) and has_one_list

    def replace(self, versions: list[Version], union: Manifest) -> None:
        """Show these from now on. A crash half-way shows the old ones too, and so hides nothing."""
        folder = self._folder / LATEST_FOLDER
        token = secrets.token_hex(_TOKEN_BYTES)
        for version in versions:
            write_bytes(folder / f"{version.name}-{token}.json", version.text.encode())
        replaced = sorted(self.seen | {union.version})
        write_bytes(folder / f"{token}{_REPLACED}", "\n".join(replaced).encode())
        write_bytes(self._folder / MANIFEST_FILE, union.text.encode())
        # Manifests go before lists, since it is a list that says they are replaced.
        for ending in (".json", _REPLACED):
            for path in self._paths:
                if path.suffix == ending:
                    path.unlink(missing_ok=True)


def archive(folder: Path, versions: Iterable[Version]) -> None:
    """Keep these among the folder's earlier versions."""
    for version in versions:
        write_bytes(folder / EARLIER_FOLDER / f"{version.name}.json", version.text.encode())


def note_replaced(folder: Path, names: list[str]) -> None:
    """Going back to a version runs no trial, so the trials cannot tell which was shown last."""
    if names:
        order = [name for name in order_of_replaced(folder) if name not in names] + names
        write_bytes(folder / ORDER_FILE, "\n".join(order).encode())


def order_of_replaced(folder: Path) -> list[str]:
    """The versions that runs have replaced, the most recent last. Format 1 has none of them."""
    path = folder / ORDER_FILE
    return path.read_text(errors="replace").split() if path.is_file() else []


def folder_of_earlier(path: Path) -> Path | None:
    """The study's folder, if the path is the file of one of its earlier versions."""
    folder = path.parent.parent
    is_version = path.parent.name == EARLIER_FOLDER and path.suffix == ".json" and path.is_file()
    return folder if is_version and is_study(folder) else None


def earlier_paths(folder: Path) -> list[Path]:
    return sorted(folder.glob(f"{EARLIER_FOLDER}/[!.]*.json"))


def earlier_versions(folder: Path) -> list[Version]:
    """Those that can be read. A run keeps even a damaged `study.json` among them."""
    versions = [Version.read(path, folder) for path in earlier_paths(folder)]
    return [version for version in versions if version.parsed]


def version_names(folder: Path) -> list[str]:
    shown = {version.name for version in Latest(folder).versions}
    return sorted(shown | {path.stem for path in earlier_paths(folder)})


def is_study(folder: Path) -> bool:
    return (folder / MANIFEST_FILE).is_file() or any(folder.glob(f"{LATEST_FOLDER}/*-*.json"))


def versions_shown(folder: Path, name: str | None = None) -> list[Version]:
    """The folder's latest versions, or else the one of that name."""
    if not is_study(folder):
        near = [*folder.glob(f"*/{MANIFEST_FILE}"), *folder.parent.glob(f"*/{MANIFEST_FILE}")]
        hint = suggest(folder, (str(path.parent) for path in near))
        raise InputError(f"{folder} holds no study. {hint}")
    latest = Latest(folder).versions
    if name is None:
        return latest
    found = [version for version in latest if version.name == name]
    found += [Version.read(path, folder) for path in earlier_paths(folder) if path.stem == name]
    if not found:
        hint = suggest(name, version_names(folder))
        raise InputError(f"{folder} has no version {name!r}. {hint}")
    return found[:1]
