"""Tells a user's own modules from those that every node has: Python's, ours and installed ones."""

import importlib.util
import site
import sys
import sysconfig
from functools import cache
from importlib.machinery import EXTENSION_SUFFIXES, PathFinder
from pathlib import Path

from runner.trials.imports import OUR_PACKAGES


def is_installed(name: str) -> bool:
    """Whether a module of this top-level name is not the user's, whatever file bears it too."""
    if name in sys.stdlib_module_names or name in OUR_PACKAGES:
        return True
    return PathFinder.find_spec(name, [str(folder) for folder in _installation()]) is not None


def is_users(module_name: str | None) -> bool:
    """Whether a module that is loaded is a script, a notebook or a file of the user's."""
    if module_name is None or module_name == "__main__":
        return True
    top, _, _ = module_name.partition(".")
    if top in sys.stdlib_module_names or top in OUR_PACKAGES:
        return False
    module = sys.modules.get(module_name)
    if module is None:
        return not is_installed(top)
    file = getattr(module, "__file__", None)
    if not file or not file.endswith(".py"):
        return False
    return not _is_in_installation(file) and not _has_compiled_parts(top)


def place_of(name: str, beside: Path) -> Path | None:
    """The file or folder of a user's module: in `beside`, or else wherever Python finds it."""
    if not name.isidentifier() or name == "__main__" or is_installed(name):
        return None
    spec = PathFinder.find_spec(name, [str(beside)])
    if spec is None:
        try:
            spec = None if _has_compiled_parts(name) else importlib.util.find_spec(name)
        except (ImportError, ValueError):
            return None
    if spec is None:
        return None
    places = [*(spec.submodule_search_locations or ()), spec.origin]
    if not places[0] or _is_in_installation(places[0]) or not Path(places[0]).exists():
        return None
    return Path(places[0])


@cache
def _has_compiled_parts(name: str) -> bool:
    """A library that is built from a checkout counts as installed: its build cannot be sent."""
    try:
        spec = importlib.util.find_spec(name)
    except (ImportError, ValueError):
        return False
    if spec is None or spec.origin is None:
        return False
    folders = spec.submodule_search_locations or ()
    files = (file for folder in folders for file in Path(folder).rglob("*"))
    return any(file.name.endswith(tuple(EXTENSION_SUFFIXES)) for file in files)


@cache
def _is_in_installation(path: str) -> bool:
    resolved = Path(path).resolve()
    is_site = {"site-packages", "dist-packages"} & set(resolved.parts)
    return bool(is_site) or any(map(resolved.is_relative_to, _installation()))


@cache
def _installation() -> list[Path]:
    folders = [sysconfig.get_path("stdlib"), site.getusersitepackages(), *site.getsitepackages()]
    return [Path(folder).resolve() for folder in folders]
