"""The version of a piece of our code: a digest of its file and of every file of ours that it imports."""

import hashlib
import re
from functools import cache
from pathlib import Path

_ROOT = Path(__file__).parent.parent
# All our imports have this form. Parsing the files properly would slow every start-up.
_IMPORT = re.compile(rb"^ *from (algorithms[\w.]*) import", re.MULTILINE)


@cache
def _source(module: str) -> bytes:
    path = _ROOT.joinpath(*module.split("."))
    return (
        (path / "__init__.py" if path.is_dir() else path.with_suffix(".py"))
        .read_bytes()
        .replace(b"\r\n", b"\n")
    )


@cache
def source_digest(module: str) -> str:
    reached, pending = set(), [module]
    while pending:
        if (name := pending.pop()) not in reached:
            reached.add(name)
            pending += [match.decode() for match in _IMPORT.findall(_source(name))]
    return hashlib.sha256(b"".join(_source(name) for name in sorted(reached))).hexdigest()[:16]
