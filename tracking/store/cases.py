"""The cases and the users' code in a study's folder. Each file is named after its content."""

import gzip
import zlib
from functools import lru_cache
from pathlib import Path

from scenarios import Case, InputError
from scenarios.case import case_from_json
from scenarios.families import Family
from tracking.store.manifest import Configuration, Manifest

CASES_FOLDER = "cases"
CODE_FOLDER = "code"
ARCHIVE_SIGNATURE = b"PK\x03\x04"
"""How the code of a user's algorithm begins if it is more than one file."""
_ENDING = ".json.gz"
_NO_GZIP_FILE = (OSError, EOFError, zlib.error)
_NO_CASE = (InputError, ValueError, LookupError, TypeError, AttributeError, RecursionError)


def case_path(folder: Path, case_id: str) -> Path:
    return folder / CASES_FOLDER / f"{case_id}{_ENDING}"


def stored_case_ids(folder: Path) -> list[str]:
    paths = folder.glob(f"{CASES_FOLDER}/[!.]*{_ENDING}")
    return sorted(path.name.removesuffix(_ENDING) for path in paths)


def code_path(folder: Path, version: str, source: bytes) -> Path:
    ending = "zip" if source.startswith(ARCHIVE_SIGNATURE) else "py"
    return folder / CODE_FOLDER / f"{version}.{ending}"


def stored_code(folder: Path) -> dict[str, Path]:
    """By version."""
    paths = sorted(folder.glob(f"{CODE_FOLDER}/[!.]*"))
    return {path.stem: path for path in paths if path.suffix in (".py", ".zip")}


@lru_cache(maxsize=8)
def stored_case(folder: Path, case_id: str) -> Case:
    return read_case(case_path(folder, case_id))


def read_case(path: Path) -> Case:
    """Raise an InputError that names the file, whatever is wrong with it."""
    try:
        return case_from_json(gzip.decompress(path.read_bytes()).decode())
    except _NO_GZIP_FILE + _NO_CASE:
        message = f"{path} is missing or damaged; delete it and run the study again to rewrite it"
        raise InputError(message) from None


def case_of(
    folder: Path, manifest: Manifest, configuration: Configuration, scenario: int | None
) -> Case:
    """What a trial of the configuration solved."""
    case = stored_case(folder, configuration.case_id)
    family = manifest.family_of(configuration)
    if family and scenario is not None:
        return Family(**family).scenario(case, scenario, is_held=bool(configuration.holds))
    return case
