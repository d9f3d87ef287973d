"""The keys of a study file, with their types and defaults. docs/studies.md says what they mean."""

import re
from collections.abc import Mapping
from datetime import date
from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, Field, model_validator

from scenarios.case import ReserveRule
from scenarios.files.options import CostOrder, Decimal
from scenarios.files.sections import Section, Text, listed

_PERCENTAGE = re.compile(r"\s*(?P<number>\d*\.?\d+)\s*%")


def _switchable(value: Any) -> Any:
    """`true` stands for a section with its defaults, and `false` for none."""
    if value is True:
        return {}
    if value is False:
        return None
    return value


def _not_a_flag(value: Any) -> Any:
    if isinstance(value, bool):
        raise ValueError("expected a number, not true or false")
    return value


def _percent(value: Any) -> Any:
    match = _PERCENTAGE.fullmatch(value) if isinstance(value, str) else None
    return float(match["number"]) / 100 if match else value


def _date_as_text(value: Any) -> Any:
    """YAML takes 2020-07-05 for a date."""
    return value.isoformat() if isinstance(value, date) else value


Share = Annotated[float, BeforeValidator(_percent), BeforeValidator(_not_a_flag), Field(ge=0, le=1)]
Whole = Annotated[int, BeforeValidator(_not_a_flag)]
Positive = Annotated[float, BeforeValidator(_not_a_flag), Field(gt=0)]
Grid = dict[str, Annotated[list[Any], BeforeValidator(listed), Field(min_length=1)]]


class _Entry(Section):
    """A list item that may be given as its name alone."""

    name: Text
    label: Text | None = None

    @model_validator(mode="before")
    @classmethod
    def _from_name(cls, value: Any) -> Any:
        return value if isinstance(value, Mapping) else {"name": value}


class CaseChanges(Section):
    """What a study or a command may change in a case, and a case's grid may sweep."""

    load_scale: Positive | None = None
    reserve: float | str | None = None
    reserve_rule: ReserveRule | None = None
    first: Annotated[Whole | str | None, BeforeValidator(_date_as_text)] = None
    periods: Annotated[Whole, Field(ge=1)] | None = None
    flow_cutoffs: bool | None = None


class CaseEntry(_Entry, CaseChanges):
    """An item of `cases`: a case, its changes, and how to read its tables."""

    grid: Grid = {}
    columns: dict[str, str] = {}
    cost_order: CostOrder | None = None
    decimal: Decimal | None = None
    encoding: str | None = None
    delimiter: str | None = None
    step: str | None = None
    load: Text | None = None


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
        has_ends = self.model_fields_set >= {"low", "high"} and self.low < self.high
        if not self.choices and not has_ends:
            raise ValueError("give a list of choices, or low and high with low below high")
        if self.log and self.low <= 0:
            raise ValueError("a log scale needs low above 0")
        return self


class Sample(Section):
    """`count` points from ranges of parameters. A tpe search asks for `batch` at a time."""

    method: Literal["random", "sobol", "tpe"] = "sobol"
    count: Annotated[Whole, Field(ge=1)]
    ranges: Annotated[dict[str, Range], Field(min_length=1)]
    batch: Annotated[Whole, Field(ge=1)] = 4


class AlgorithmEntry(_Entry):
    """An item of `algorithms`: an algorithm, and the parameters to run it with."""

    params: dict[str, Any] = {}
    grid: Grid = {}
    sample: Sample | None = None
    cases: Annotated[list[Text], BeforeValidator(listed)] = []
    """The only cases that it runs on; by default, all."""
    published: dict[str, float] = {}
    published_seconds: dict[str, Positive] = {}


class QuotedEntry(Section):
    """An item of `quoted`: a method that is not run, with the figures that a paper gives for it."""

    name: Text
    published: Annotated[dict[str, float], Field(min_length=1)]
    published_seconds: dict[str, Positive] = {}


class ForecastError(Section):
    """A random error, as a share of the forecast, correlated from one period to the next."""

    std: Share
    correlation: float = Field(0.8, ge=0, le=1)


class Outages(Section):
    """The chance that a unit fails in a scenario, and how long it then stays out."""

    chance: Share
    hours: Annotated[Whole, Field(ge=1)] = 8


class QuickStart(Section):
    """The units that may start in a held scenario: by their minimum times, by name, or both."""

    hours: Positive | None = None
    units: Annotated[list[Text], BeforeValidator(listed)] = []

    @model_validator(mode="before")
    @classmethod
    def _is_spelt_out(cls, value: Any) -> Any:
        if not isinstance(value, Mapping) or all(held in (None, []) for held in value.values()):
            raise ValueError(
                "say which units may start: {hours: 1} for those whose minimum times are at most "
                "that, or {units: [NAME, ...]}"
            )
        return value


class Scenarios(Section):
    """A family of scenarios of each case: its levels, and random draws at each level."""

    mode: Literal["resolve", "hold"] = "resolve"
    draws: Annotated[Whole, Field(ge=1)] = 1
    load_scale: Annotated[list[Positive], BeforeValidator(listed)] = []
    reserve: Annotated[list[float | str], BeforeValidator(listed)] = []
    profiles: Text | None = None
    decimal: Decimal | None = None
    step: str | None = None
    load_error: ForecastError | None = None
    wind_error: ForecastError | None = None
    outages: Outages | None = None
    value_of_lost_load: Positive | None = None
    quick_start: QuickStart | None = None

    @property
    def is_random(self) -> bool:
        return bool(self.load_error or self.wind_error or self.outages)

    @model_validator(mode="after")
    def _draws_differ(self) -> Self:
        if self.draws > 1 and not self.is_random:
            raise ValueError(
                "all draws would be equal; add load_error, wind_error or outages, "
                "or leave out draws"
            )
        return self

    @model_validator(mode="after")
    def _has_no_idle_key(self) -> Self:
        if self.mode == "hold":
            return self
        if self.value_of_lost_load:
            raise ValueError(
                "value_of_lost_load prices what a held commitment loses; add 'mode: hold', or "
                "give the case a price for shedding, which the algorithms then see"
            )
        if self.quick_start:
            raise ValueError(
                "quick_start needs 'mode: hold'; where each scenario is solved, any unit may start"
            )
        return self


class ReferenceBound(Section):
    """When the solver that bounds each case may stop."""

    gap: float = Field(1e-4, ge=0, lt=1)
    time_limit: Positive | None = 60.0


class Rolling(Section):
    """Each window of so many periods is solved, and its first `step` periods are kept."""

    window: Annotated[Whole, Field(ge=1)]
    step: Annotated[Whole, Field(ge=1)] | None = None
    blocks: Annotated[Whole, Field(ge=1)] = 1
    lead_in: Annotated[Whole, Field(ge=0)] | None = None
    bound: bool | None = None

    @model_validator(mode="after")
    def _leaves_no_hole(self) -> Self:
        if self.step and self.step > self.window:
            raise ValueError(
                f"a step of {self.step} would skip periods; give the window's {self.window} at most"
            )
        return self


class Study(Section):
    """The top level of a study file."""

    name: Annotated[Text, Field(max_length=250)]
    description: str = ""
    cases: Annotated[list[CaseEntry], BeforeValidator(listed), Field(min_length=1)]
    algorithms: Annotated[list[AlgorithmEntry], BeforeValidator(listed), Field(min_length=1)]
    trials: Annotated[Whole, Field(ge=1)] = 1
    seed: Annotated[Whole, Field(ge=0)] = 0
    time_limit: Positive | None = None
    evaluations: Annotated[Whole, Field(ge=1)] | None = None
    threads: Annotated[Whole, Field(ge=1)] = 1
    rolling: Rolling | None = None
    control: bool = False
    quoted: list[QuotedEntry] = []
    flow_cutoffs: bool = False
    reserve: float | str | None = None
    scenarios: Scenarios | None = None
    reference_bound: Annotated[ReferenceBound | None, BeforeValidator(_switchable)] = None
    target_gap: Share = 0.001
    child_runs: bool | None = None
