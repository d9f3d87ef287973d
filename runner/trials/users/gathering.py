"""Finds all the files of a user's algorithm: the modules that it imports, and its data."""

import ast
import os
import re
import warnings
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import NamedTuple

from runner.trials.users.bundle import Bundle
from runner.trials.users.origins import is_installed, place_of
from scenarios import InputError
from tracking.store.manifest import MANIFEST_FILE

MOST_BYTES = 100 * 2**20
PACKAGE_FILE = "__init__.py"

_MARKS_OF_OTHER_FOLDERS = (MANIFEST_FILE, "mlflow.db", "pyvenv.cfg")
"""Results and virtual environments may lie inside a package, and are no part of it."""
_OUTPUT_ENDINGS = (".log", ".out", ".pyc")
_ENDING = re.compile(r"\.(?!py$)[a-z]\w{0,7}")
_PATTERN = re.compile(r"[\w/-]{0,100}\*[\w-]{0,100}\.\w{1,8}")
_WAYS_TO_FIND_DATA = {"__file__", "resources", "files", "get_data"}
_WAYS_TO_IMPORT = {"import_module", "__import__"}


class Gathered(NamedTuple):
    """A user's code, ready to be sent."""

    entry: str
    """The path of the file that has the function, below the folder that it is imported from."""
    source: bytes


class _Needs(NamedTuple):
    """What a file's text shows that it needs."""

    modules: set[str]
    """Top-level names, and "" for a relative import."""
    data: set[str]
    """Its strings, if it looks for files beside itself."""
    imports_any: bool = False
    """Whether it imports a module whose name is known only when it runs."""


def gather(path: Path, study_folder: Path) -> Gathered:
    """The file with all that it needs. Paths in a study are relative to `study_folder`."""
    path = path.absolute()
    root = _root_of(path)
    gatherer = Gatherer(root, study_folder)
    entry = path.relative_to(root)
    if len(entry.parts) > 1:
        gatherer.add_module(entry.parts[0], root / entry.parts[0])
    gatherer.add_file(path, root)
    if list(gatherer.files) == [path.name]:
        return Gathered(path.name, gatherer.files[path.name])
    return Gathered(entry.as_posix(), gatherer.bundle().packed())


def _root_of(path: Path) -> Path:
    """The file's folder; or, if it is written as part of a package, the folder of that package."""
    packages = []
    folder = Path(os.path.normpath(path)).parent
    while (folder / PACKAGE_FILE).is_file() and folder.name.isidentifier():
        packages.append(folder)
        folder = folder.parent
    imported = _needs_of(path.read_bytes()).modules
    if not packages and "" in imported and folder.name.isidentifier():
        packages.append(folder)  # A package need not have the file that marks one.
    is_part = packages and (path.name == PACKAGE_FILE or imported & {"", packages[-1].name})
    if not is_part:
        return path.parent
    if is_installed(packages[-1].name):
        raise InputError(
            f"the package {packages[-1]} has the name of an installed one; give it another"
        )
    return packages[-1].parent


class Gatherer:
    """Follows imports and names of data from file to file."""

    def __init__(self, root: Path, study_folder: Path) -> None:
        self.files: dict[str, bytes] = {}
        self._modules: set[str] = set()
        self._root = root
        self._study_folder = study_folder.resolve()
        self._bytes = 0

    def bundle(self) -> Bundle:
        return Bundle(self.files, sorted(self._modules))

    def add_imports(self, names: Iterable[str]) -> None:
        for name in sorted(names):
            if name not in self._modules and (place := place_of(name, self._root)):
                self.add_module(name, place)

    def add_module(self, name: str, place: Path) -> None:
        """A package is taken whole. One that holds the study holds more than the algorithm."""
        self._modules.add(name)
        holds_study = self._study_folder.is_relative_to(place.resolve())
        for path in _files_in(place):
            if path.suffix == ".py" or not holds_study:
                self.add_file(path, place.parent)

    def add_file(self, path: Path, root: Path) -> None:
        name = path.relative_to(root).as_posix()
        if name in self.files:
            return
        self._bytes += path.stat().st_size
        if self._bytes > MOST_BYTES:
            raise InputError(
                f"with {path}, the algorithm's files have over {MOST_BYTES >> 20} MB. "
                "Move large data out of its folder, and give their path as a parameter"
            )
        self.files[name] = path.read_bytes()
        if path.suffix != ".py":
            return
        needs = _needs_of(self.files[name])
        self.add_imports(needs.modules)
        if needs.imports_any:
            self.add_imports(sibling.stem for sibling in root.glob("*.py"))
        for text in sorted(needs.data):
            for data in data_named(text, path.parent):
                self.add_file(data, root)


def _files_in(place: Path) -> Iterator[Path]:
    if place.is_file():
        if place.suffix not in _OUTPUT_ENDINGS:
            yield place
    elif place.is_dir() and not any((place / mark).exists() for mark in _MARKS_OF_OTHER_FOLDERS):
        for path in sorted(place.iterdir()):
            is_loop = path.is_symlink() and place.resolve().is_relative_to(path.resolve())
            if not path.name.startswith((".", "__pycache__")) and not is_loop:
                yield from _files_in(path)


def data_named(text: str, folder: Path) -> Iterator[Path]:
    """The files that a string may mean: by a path down from the folder, a pattern or an ending."""
    relative = Path(f"*{text}" if _ENDING.fullmatch(text) else text)
    if not relative.parts or relative.is_absolute() or ".." in relative.parts:
        return
    if _PATTERN.fullmatch(str(relative)):
        for path in sorted(folder.glob(str(relative))):
            yield from _files_in(path)
    # Unlike the methods of Path, the functions of os.path take any text.
    elif os.path.exists(folder / relative):  # noqa: PTH110
        yield from _files_in(folder / relative)


def _needs_of(source: bytes) -> _Needs:
    try:
        with warnings.catch_warnings(action="ignore"):
            nodes = list(ast.walk(ast.parse(source)))
    except (SyntaxError, ValueError, RecursionError):
        return _Needs(set(), set())  # Loading the file says what is wrong with it.

    modules: set[str] = set()
    imports_any = False
    for node in nodes:
        if isinstance(node, ast.Import):
            modules.update(alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            modules.add("" if node.level else node.module or "")
        elif isinstance(node, ast.Call) and _name_of(node.func) in _WAYS_TO_IMPORT:
            named = _strings(node.args[:1])
            modules.update(named)
            imports_any |= not named
    looks_for_data = any(_name_of(node) in _WAYS_TO_FIND_DATA for node in nodes)
    top_level = {module.partition(".")[0] for module in modules}
    return _Needs(top_level, _strings(nodes) if looks_for_data else set(), imports_any)


def _name_of(node: ast.AST) -> str | None:
    if isinstance(node, ast.Name):
        return node.id
    return node.attr if isinstance(node, ast.Attribute) else None


def _strings(nodes: Iterable[ast.AST]) -> set[str]:
    constants = (node.value for node in nodes if isinstance(node, ast.Constant))
    return {value for value in constants if isinstance(value, str)}
