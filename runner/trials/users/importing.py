"""Makes a bundle's modules importable for a while, and then puts them away again.

Two algorithms of one study may each have a `helpers.py`, and a notebook may run two versions of
one. So a bundle's modules are in `sys.modules` only while its code runs.
"""

import shutil
import sys
import tempfile
import threading
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from functools import cache
from importlib.machinery import ModuleSpec, PathFinder
from io import BytesIO
from pathlib import Path
from types import ModuleType
from typing import Any

from algorithms.source import cache_root
from runner.trials.users.bundle import Bundle
from runner.trials.versions import bytes_digest

_ONE_AT_A_TIME = threading.RLock()


class Unpacked:
    """A bundle's files on this machine, and the modules that have been imported from them.

    With `shares`, a module that the program has imported itself is used as it is.
    """

    def __init__(self, source: bytes, bundle: Bundle, shares: bool) -> None:
        self.bundle = bundle
        self.folder = _unpack(source)
        self._shares = shares
        self._modules: dict[str, ModuleType] = {}

    @contextmanager
    def importable(self) -> Iterator[None]:
        with _ONE_AT_A_TIME:
            theirs = self._take_out()
            sys.modules.update(self._modules | theirs if self._shares else self._modules)
            sys.meta_path.insert(0, self)
            try:
                yield
            finally:
                sys.meta_path.remove(self)
                loaded = self._take_out().items()
                self._modules = {name: one for name, one in loaded if one is not theirs.get(name)}
                sys.modules.update(theirs)

    def find_spec(self, name: str, *_: Any, **__: Any) -> ModuleSpec | None:
        """Python asks this first. Other names are left alone, so that no file hides a library."""
        if name in self.bundle.modules:
            return PathFinder.find_spec(name, [str(self.folder)])
        return None

    def _take_out(self) -> dict[str, ModuleType]:
        prefixes = tuple(f"{name}." for name in self.bundle.modules)
        names = [name for name in list(sys.modules) if f"{name}.".startswith(prefixes)]
        return {name: sys.modules.pop(name) for name in names}


@cache
def unpacked(source: bytes, shares: bool) -> Unpacked | None:
    """None for the text of one file, which is run from memory."""
    bundle = Bundle.of(source)
    return Unpacked(source, bundle, shares) if bundle else None


def _unpack(source: bytes) -> Path:
    """Into a folder that is named after the content, and that appears whole or not at all."""
    try:
        home = cache_root() / "code"
        home.mkdir(parents=True, exist_ok=True)
        partial = tempfile.mkdtemp(dir=home)
    except (OSError, RuntimeError):  # The second is for an account with no home.
        home = Path(tempfile.mkdtemp(prefix="uclab-code-"))
        partial = tempfile.mkdtemp(dir=home)
    folder = home / bytes_digest(source)
    if not folder.exists():
        with zipfile.ZipFile(BytesIO(source)) as archive:
            archive.extractall(partial)
        with suppress(OSError):  # Another worker was quicker.
            Path(partial).rename(folder)
    shutil.rmtree(partial, ignore_errors=True)
    return folder
