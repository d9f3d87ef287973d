"""The cases in a study's folder. Each file is named after its content."""

import gzip
import zlib
from functools import lru_cache
from pathlib import Path

from scenarios import Case, InputError
from scenarios.case import case_from_json
from scenarios.families import Family
from tracking.store.manifest import Configuration, Manifest

_ENDING = ".json.gz"


def case_path(folder: Path, case_id: str) -> Path:
    return folder / "cases" / f"{case_id}{_ENDING}"


def stored_case_ids(folder: Path) -> list[str]:
    return sorted(path.name.removesuffix(_ENDING) for path in folder.glob(f"cases/[!.]*{_ENDING}"))


@lru_cache(maxsize=8)
def stored_case(folder: Path, case_id: str) -> Case:
    return read_case(case_path(folder, case_id))


def read_case(path: Path) -> Case:
    try:
        return case_from_json(gzip.decompress(path.read_bytes()).decode())
    except (OSError, EOFError, zlib.error):
        message = f"{path} is missing or damaged; delete it and run the study again to rewrite it"
        raise InputError(message) from None


def case_of(folder: Path, manifest: Manifest, item: Configuration, scenario: int | None) -> Case:
    """What a trial of the configuration solved."""
    case = stored_case(folder, item.case_id)
    family = manifest.family_of(item)
    return Family(**family).scenario(case, scenario) if family and scenario is not None else case
