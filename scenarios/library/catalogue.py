"""Which names there are, and the files that each stands for."""

import csv
from fnmatch import fnmatchcase
from functools import cache
from pathlib import Path
from typing import NamedTuple
from urllib.parse import quote

from scenarios.errors import InputError, suggest
from scenarios.library.publishers import COLLECTIONS, Collection

FILES_TABLE = Path(__file__).with_name("files.csv")
PUBLIC_HOST = "https://raw.githubusercontent.com"


class PublicFile(NamedTuple):
    """One published file."""

    collection: Collection
    commit: str
    path: str
    """Below the collection's folder."""
    size: int
    sha256: str

    @property
    def name(self) -> str:
        """That of the case that it is, or is part of."""
        if self.collection.is_one_folder:
            return self.collection.name
        return self.place.removesuffix(".gz").removesuffix(".json")

    @property
    def place(self) -> str:
        """Its path in the cache."""
        return f"{self.collection.name}/{self.path}"

    def url(self, base: str = PUBLIC_HOST) -> str:
        collection = self.collection
        path = f"{collection.repository}/{self.commit}/{collection.folder}{self.path}"
        return f"{base.rstrip('/')}/{quote(path)}"


@cache
def files_by_name() -> dict[str, list[PublicFile]]:
    collections = {each.name: each for each in COLLECTIONS}
    files: dict[str, list[PublicFile]] = {}
    with FILES_TABLE.open(encoding="utf-8", newline="") as table:
        for row in csv.DictReader(table):
            collection = collections[row["collection"]]
            file = PublicFile(
                collection, row["commit"], row["path"], int(row["bytes"]), row["sha256"]
            )
            files.setdefault(file.name, []).append(file)
    return files


def files_of(name: str) -> list[PublicFile]:
    """Raises InputError, with the nearest name, if there is no such name."""
    if name not in files_by_name():
        raise InputError(f"no public case is named {name!r}. {suggest(name, public_names())}")
    return files_by_name()[name]


def public_names() -> list[str]:
    """The name of every public case."""
    return [name for name, files in files_by_name().items() if files[0].collection.holds_cases]


def is_public_name(name: str) -> bool:
    """Whether this is exactly the name of a public case."""
    return name in public_names()


def names_matching(pattern: str) -> list[str]:
    """The public names that fit a pattern, or none. A `*` also passes over slashes."""
    return [name for name in public_names() if fnmatchcase(name, pattern)]


def public_collections() -> dict[Collection, list[str]]:
    """Each collection with the names of its cases, for a listing."""
    names: dict[Collection, list[str]] = {}
    for name in public_names():
        names.setdefault(files_of(name)[0].collection, []).append(name)
    return names
