"""The study file: its keys, and errors that name the line and the fix."""

import os
import re
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Annotated, Any, Literal, Self, get_args

from pydantic import BaseModel, BeforeValidator, ConfigDict, Field, ValidationError, model_validator

from runner.study.yaml_file import Place, YamlFile
from scenarios import InputError
from scenarios.case import ReserveRule
from scenarios.errors import refuse, suggest
from scenarios.files.options import CostOrder, Decimal

BUILTIN_STUDIES = Path(__file__).parent / "builtin"


def _listed(value: Any) -> Any:
    return list(value) if isinstance(value, list | tuple | range) else [value]


def _switchable(value: Any) -> Any:
    return ({} if value else None) if isinstance(value, bool) else value


def _not_a_flag(value: Any) -> Any:
    if isinstance(value, bool):
        raise ValueError("expected a number, not true or false")
    return value


def _percent(value: Any) -> Any:
    return (
        float(value.strip()[:-1]) / 100
        if isinstance(value, str) and re.fullmatch(r"\s*\d*\.?\d+\s*%", value)
        else value
    )


Share = Annotated[float, BeforeValidator(_percent), BeforeValidator(_not_a_flag), Field(ge=0, le=1)]
Whole = Annotated[int, BeforeValidator(_not_a_flag)]
Positive = Annotated[float, BeforeValidator(_not_a_flag), Field(gt=0)]
Text = Annotated[
    str,
    BeforeValidator(lambda v: os.fspath(v) if isinstance(v, os.PathLike) else v),
    Field(min_length=1),
]
Grid = dict[str, Annotated[list[Any], BeforeValidator(_listed), Field(min_length=1)]]


class Section(BaseModel):
    model_config = ConfigDict(
        extra="forbid", frozen=True, allow_inf_nan=False, coerce_numbers_to_str=True
    )


class _Entry(Section):
    """A list item that may be given as its name alone."""

    name: Text
    label: Text | None = None

    @model_validator(mode="before")
    @classmethod
    def _from_name(cls, value: Any) -> Any:
        return value if isinstance(value, Mapping) else {"name": value}


class CaseChanges(Section):
    load_scale: Positive | None = None
    reserve: float | str | None = None
    reserve_rule: ReserveRule | None = None


class CaseEntry(_Entry, CaseChanges):
    grid: Grid = {}
    columns: dict[str, str] = {}
    cost_order: CostOrder | None = None
    decimal: Decimal | None = None
    encoding: str | None = None


class Range(Section):
    """Two ends, or a list of choices."""

    low: int | float = 0
    high: int | float = 0
    log: bool = False
    choices: list[bool | int | float | str | None] = []

    @model_validator(mode="before")
    @classmethod
    def _from_choices(cls, value: Any) -> Any:
        return {"choices": value} if isinstance(value, list | tuple) else value

    @model_validator(mode="after")
    def _is_a_range(self) -> Self:
        if not self.choices and not (
            self.model_fields_set >= {"low", "high"} and self.low < self.high
        ):
            raise ValueError("give a list of choices, or low and high with low below high")
        if self.log and self.low <= 0:
            raise ValueError("a log scale needs low above 0")
        return self


class Sample(Section):
    method: Literal["random", "sobol", "tpe"] = "sobol"
    count: Annotated[Whole, Field(ge=1)]
    ranges: Annotated[dict[str, Range], Field(min_length=1)]
    batch: Annotated[Whole, Field(ge=1)] = 4


class AlgorithmEntry(_Entry):
    params: dict[str, Any] = {}
    grid: Grid = {}
    sample: Sample | None = None
    published: dict[str, float] = {}


class ForecastError(Section):
    std: Share
    correlation: float = Field(0.8, ge=0, le=1)


class Outages(Section):
    chance: Share
    hours: Annotated[Whole, Field(ge=1)] = 8


class Scenarios(Section):
    mode: Literal["resolve", "hold"] = "resolve"
    draws: Annotated[Whole, Field(ge=1)] = 1
    load_scale: Annotated[list[Positive], BeforeValidator(_listed)] = []
    reserve: Annotated[list[float | str], BeforeValidator(_listed)] = []
    profiles: Text | None = None
    decimal: Decimal | None = None
    load_error: ForecastError | None = None
    wind_error: ForecastError | None = None
    outages: Outages | None = None

    @model_validator(mode="after")
    def _draws_differ(self) -> Self:
        if self.draws > 1 and not (self.load_error or self.wind_error or self.outages):
            raise ValueError(
                "all draws would be equal; add load_error, wind_error or outages, or leave out draws"
            )
        return self


class ReferenceBound(Section):
    gap: float = Field(1e-4, ge=0, lt=1)
    time_limit: Positive | None = 60.0


class Study(Section):
    name: Annotated[Text, Field(max_length=250)]
    description: str = ""
    cases: Annotated[list[CaseEntry], BeforeValidator(_listed), Field(min_length=1)]
    algorithms: Annotated[list[AlgorithmEntry], BeforeValidator(_listed), Field(min_length=1)]
    trials: Annotated[Whole, Field(ge=1)] = 1
    seed: Annotated[Whole, Field(ge=0)] = 0
    time_limit: Positive | None = None
    reserve: float | str | None = None
    scenarios: Scenarios | None = None
    reference_bound: Annotated[ReferenceBound | None, BeforeValidator(_switchable)] = None
    target_gap: Share = 0.001
    child_runs: bool | None = None


@dataclass(frozen=True)
class StudySource:
    study: Study
    file: YamlFile | None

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


class PlacedError(InputError):
    """An error about one key of a section."""

    def __init__(self, message: str, place: Place) -> None:
        super().__init__(message)
        self.place = place


def builtin_studies() -> dict[str, Path]:
    return {path.stem: path for path in sorted(BUILTIN_STUDIES.glob("*.yaml"))}


def load_study(source: str | os.PathLike[str] | Mapping[str, Any]) -> StudySource:
    file = None if isinstance(source, Mapping) else YamlFile(_find(source))
    content = file.content if file else source
    if not isinstance(content, Mapping):
        raise InputError(
            f"{source} must hold keys such as 'cases: [kazarlis-10]' and 'algorithms: [emo-alhn]'"
        )
    try:
        return StudySource(
            Study.model_validate({"name": file.path.stem if file else "study", **content}), file
        )
    except ValidationError as error:
        refuse(
            [f"{_where(file, place)}: {message}" for place, message in explain(error, Study, "key")]
        )
        raise


def _find(source: str | os.PathLike[str]) -> Path:
    path, builtin = Path(source), builtin_studies()
    if path.is_file():
        return path
    if str(source) in builtin:
        return builtin[str(source)]
    near = [*builtin, *map(str, path.parent.glob("*.y*ml"))]
    raise InputError(f"no built-in study or file is named {str(source)!r}. {suggest(source, near)}")


def _where(file: YamlFile | None, place: Sequence[str | int]) -> str:
    return file.where(place) if file else ".".join(map(str, ("study", *place)))


def explain(error: ValidationError, model: type[BaseModel], noun: str) -> list[tuple[Place, str]]:
    """Pydantic's findings in plain words, with the nearest valid name."""
    found: dict[Place, str] = {}
    for problem in error.errors():
        place, section = _section_at(model, problem["loc"])
        key = next((part for part in reversed(place) if isinstance(part, str)), "")
        if problem["type"] == "extra_forbidden":
            message = f"unknown {noun} {key!r}. {suggest(key, section.model_fields)}"
        elif problem["type"] == "missing":
            message = f"the {noun} {key!r} is missing; add it"
        elif problem["type"] == "literal_error":
            choices = [
                word.strip("',") for word in problem["ctx"]["expected"].split() if word != "or"
            ]
            message = f"{key} cannot be {problem['input']!r}. {suggest(problem['input'], choices)}"
        elif problem["type"] == "value_error":
            message = f"{key}: {problem['ctx']['error']}".removeprefix(": ")
        elif problem["type"] == "model_type":
            message = f"{key} must hold keys and values, not {str(problem['input'])[:40]!r}"
        else:
            message = f"{key} is {str(problem['input'])[:40]!r}, but {problem['msg'].lower().replace('input', 'it', 1)}"
        found.setdefault(place, message)
    return list(found.items())


def _section_at(model: type[BaseModel], location: Place) -> tuple[Place, type[BaseModel]]:
    """The place without pydantic's names for the arms of a union, and the section that holds its last key."""
    place = tuple(part for part in location if part not in ("float", "str", "int", "bool"))
    for part in place[:-1]:
        if isinstance(part, str) and part in model.model_fields:
            model = _section_in(model.model_fields[part].annotation) or model
    return place, model


def _section_in(annotation: Any) -> type[BaseModel] | None:
    if (
        isinstance(annotation, type)
        and not get_args(annotation)
        and issubclass(annotation, BaseModel)
    ):
        return annotation
    return next(filter(None, map(_section_in, get_args(annotation))), None)
