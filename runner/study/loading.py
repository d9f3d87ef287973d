"""Finds a study, reads it, and checks it against the schema."""

import os
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path
from typing import Any

from pydantic import ValidationError

from algorithms.interface import Algorithm
from runner.study.schema import Study
from scenarios import Case, InputError
from scenarios.errors import refuse, suggest
from scenarios.files.pypsa_networks import case_of_network, is_network
from scenarios.files.schema_errors import PlacedError, explain
from scenarios.files.sections import listed
from scenarios.files.yaml_file import YamlFile

BUILTIN_STUDIES = Path(__file__).parent / "builtin"


@dataclass(frozen=True)
class StudySource:
    """A checked study, and the file that it came from unless it was a mapping."""

    study: Study
    file: YamlFile | None
    cases: Mapping[int, Case] = field(default_factory=dict)
    """Those that a mapping gave as objects, by their place in the study's list."""
    functions: Mapping[int, Callable] = field(default_factory=dict)
    """Likewise for algorithms."""

    @property
    def folder(self) -> Path:
        """What the study's paths are relative to."""
        return self.file.path.parent if self.file else Path()

    @contextmanager
    def at(self, *place: str | int) -> Iterator[None]:
        """Name the place in the study that an error inside this block comes from."""
        try:
            yield
        except InputError as error:
            inner = error.place if isinstance(error, PlacedError) else ()
            raise InputError(f"{_where(self.file, (*place, *inner))}: {error}") from None


def builtin_studies() -> dict[str, Path]:
    return {path.stem: path for path in sorted(BUILTIN_STUDIES.glob("*.yaml"))}


def load_study(source: str | os.PathLike[str] | Mapping[str, Any]) -> StudySource:
    """A study from a file, a built-in name or a mapping. One error lists all its faults."""
    file = None if isinstance(source, Mapping) else YamlFile(_find(source))
    content = file.content if file else source
    if not isinstance(content, Mapping):
        raise InputError(
            f"{source} must hold keys such as 'cases: [kazarlis-10]' and 'algorithms: [emo-alhn]'"
        )
    content = dict(content)
    if content.get("cases") is not None:
        content["cases"] = [_with_network_read(entry) for entry in listed(content["cases"])]
    cases = _take_objects(content, "cases", Case, lambda case: case.name)
    functions = _take_objects(content, "algorithms", Callable, name_of_function)
    default_name = file.path.stem if file else "study"
    try:
        study = Study.model_validate({"name": default_name, **content})
    except ValidationError as error:
        faults = explain(error, Study, "key")
        refuse([f"{_where(file, fault.place)}: {fault.message}" for fault in faults])
        raise
    return StudySource(study, file, cases, functions)


def _with_network_read(entry: Any) -> Any:
    """A `pypsa.Network` may stand wherever a `Case` may."""
    if isinstance(entry, Mapping) and is_network(entry.get("name")):
        return {**entry, "name": case_of_network(entry["name"])}
    return case_of_network(entry) if is_network(entry) else entry


def _take_objects(
    content: dict[str, Any], key: str, kind: Any, name_of: Callable[[Any], str]
) -> dict[int, Any]:
    """Put names in place of the objects of a kind that the list holds, and return those."""
    objects = {}
    entries = listed(content.get(key))
    for index, entry in enumerate(entries):
        keys = entry if isinstance(entry, Mapping) else {"name": entry}
        if isinstance(keys.get("name"), kind):
            objects[index] = keys["name"]
            entries[index] = {**keys, "name": name_of(keys["name"])}
            content[key] = entries
    return objects


def name_of_function(function: Any) -> str:
    """Its own, or that of the function that it wraps."""
    if isinstance(function, Algorithm):
        return name_of_function(function.solve)
    if isinstance(function, partial):
        return name_of_function(function.func)
    return getattr(function, "__name__", type(function).__name__)


def _find(source: str | os.PathLike[str]) -> Path:
    path = Path(source)
    if path.is_file():
        return path
    builtin = builtin_studies()
    if str(source) in builtin:
        return builtin[str(source)]
    near = [*builtin, *map(str, path.parent.glob("*.y*ml"))]
    raise InputError(f"no built-in study or file is named {str(source)!r}. {suggest(source, near)}")


def _where(file: YamlFile | None, place: Sequence[str | int]) -> str:
    if file:
        return file.where(place)
    return ".".join(map(str, ("study", *place)))
