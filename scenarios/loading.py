"""From a name or a path to a case."""

import os
from pathlib import Path

from scenarios.builtin import BUILTIN_CASES, builtin_case
from scenarios.case import Case
from scenarios.errors import InputError, suggest
from scenarios.files.pglib import read_pglib
from scenarios.files.tables import read_tables


def load_case(source: str | os.PathLike[str]) -> Case:
    """Read a built-in case, a pglib-uc JSON file or a folder of tables."""
    if isinstance(source, str) and (case := builtin_case(source)):
        return case
    path = Path(source)
    if not path.exists():
        raise InputError(f"no built-in case, file or folder is named {str(source)!r}. {suggest(source, BUILTIN_CASES)}")
    return read_tables(path) if path.is_dir() else read_pglib(path)
