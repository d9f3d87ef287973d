"""What a version needs of one file. For our own files it is kept on disk, by their bytes.

Every driver and worker would otherwise spend most of a second on parsing the same hundred files.
"""

import ast
import hashlib
import json
import sys
import warnings
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import NamedTuple
from uuid import uuid4

from algorithms.source import cache_root, module_file
from runner.trials import imports, normal_form
from runner.trials.imports import Import, Imports, imports_in
from runner.trials.normal_form import code_digest


class Code(NamedTuple):
    """One file's digest, and what it takes from our packages."""

    digest: str
    imports: Imports


def parsed(source: bytes, module: str | None) -> Code:
    """A user's file has no module name."""
    # Loading the file has given its warnings already.
    with warnings.catch_warnings(action="ignore"):
        tree = ast.parse(source)
    return Code(code_digest(tree), imports_in(tree, module))


def parsed_once(source: bytes, module: str) -> Code:
    """The same for one of our modules. A cache that cannot be read or written only costs time."""
    try:
        named = f"{_parser_digest()} {module} {module_file(module).name} ".encode()
        path = cache_root() / "parsed" / hashlib.sha256(named + source).hexdigest()
    except (OSError, RuntimeError):  # The second is for an account with no home.
        return parsed(source, module)
    with suppress(OSError, ValueError, TypeError):
        digest, used, passed_on = json.loads(path.read_bytes())
        origins = {name: Import(*origin) for name, origin in passed_on}
        return Code(digest, Imports({Import(*each) for each in used}, origins))

    code = parsed(source, module)
    content = [code.digest, list(code.imports.used), list(code.imports.passed_on.items())]
    with suppress(OSError):
        path.parent.mkdir(parents=True, exist_ok=True)
        unfinished = path.with_suffix(f".{uuid4().hex}")
        unfinished.write_text(json.dumps(content))
        unfinished.replace(path)
    return code


@cache
def _parser_digest() -> str:
    files = (__file__, imports.__file__, normal_form.__file__)
    sources = b"".join(Path(file).read_bytes() for file in files)
    return hashlib.sha256(sys.version.encode() + sources).hexdigest()
