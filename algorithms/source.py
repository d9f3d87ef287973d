"""A digest of the exact bytes of a module and of its callees, to name numba's cache folder.

Every start-up needs it, so imports are found by pattern, without parsing. It is not an algorithm's
version, which ignores comments: see runner/trials/versions.py.
"""

import hashlib
import os
import re
from collections.abc import Iterator
from functools import cache
from pathlib import Path

_ROOT = Path(__file__).parent.parent
_FROM_IMPORT = re.compile(r"^ *from (algorithms[\w.]*|\.[\w.]*) import (\([^)]*|.*)", re.MULTILINE)
_PLAIN_IMPORT = re.compile(r"^ *import (algorithms[\w.]*)", re.MULTILINE)


@cache
def source_digest(module: str) -> str:
    """Changes with any byte of the module, or of a module of `algorithms` that it reaches."""
    reached: set[str] = set()
    pending = [module]
    while pending:
        name = pending.pop()
        if name not in reached:
            reached.add(name)
            pending += _imported_by(name)
    sources = b"".join(_source(name) for name in sorted(reached))
    return hashlib.sha256(sources).hexdigest()[:16]


def cache_root() -> Path:
    """Where what can be made again is kept, in folders that are named by such digests."""
    if os.environ.get("NUMBA_CACHE_DIR"):
        return Path(os.environ["NUMBA_CACHE_DIR"])
    if os.environ.get("XDG_CACHE_HOME"):
        return Path(os.environ["XDG_CACHE_HOME"]) / "uclab"
    return Path.home() / ".cache" / "uclab"


def module_file(module: str) -> Path:
    """Where one of our modules or packages has its code, if it exists."""
    path = _ROOT.joinpath(*module.split("."))
    return path / "__init__.py" if path.is_dir() else path.with_suffix(".py")


def absolute_name(imported: str, importer: str) -> str:
    """The full name of a module that `importer` may have named with leading dots."""
    name = imported.lstrip(".")
    dots = len(imported) - len(name)
    if not dots:
        return name
    package = module_file(importer).relative_to(_ROOT).parts[:-dots]
    return ".".join([*package, name]).rstrip(".")


@cache
def _source(module: str) -> bytes:
    return module_file(module).read_bytes().replace(b"\r\n", b"\n")


@cache
def _imported_by(module: str) -> list[str]:
    return [name for name in _names_in_imports(module) if module_file(name).is_file()]


def _names_in_imports(module: str) -> Iterator[str]:
    """Whatever may be a module: a name that is imported from a package may be one too."""
    text = _source(module).decode()
    yield from _PLAIN_IMPORT.findall(text)
    for imported, names in _FROM_IMPORT.findall(text):
        origin = absolute_name(imported, module)
        yield origin
        if module_file(origin).name == "__init__.py":
            yield from (f"{origin}.{name}" for name in re.findall(r"\w+", names))
