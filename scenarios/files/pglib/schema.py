"""The keys of a pglib-uc file, and what each may hold."""

from typing import Annotated, TypeVar

from pydantic import BaseModel, ConfigDict, Field

Entry = TypeVar("Entry")

# Every number is parsed as a float, so whole numbers are floats that are multiples of 1.
_Flag = Annotated[float, Field(strict=False, ge=0, le=1, multiple_of=1)]
_Periods = Annotated[float, Field(ge=0, le=1_000_000, multiple_of=1)]
# One fault for each list: a huge list of faulty entries must not become a huge list of errors.
_List = Annotated[list[Entry], Field(fail_fast=True)]


class _Strict(BaseModel):
    """Converts nothing, and keeps unknown keys so that the reader can name them."""

    model_config = ConfigDict(strict=True, allow_inf_nan=False, extra="allow")


class StartupStep(_Strict):
    """The cost of a start after at least `lag` periods off."""

    lag: _Periods
    cost: float


class CostPoint(_Strict):
    """A corner of a piecewise linear cost curve."""

    mw: float
    cost: float


class Thermal(_Strict):
    """A thermal generator. The keys that end in `t0` give its state before the horizon."""

    must_run: _Flag
    power_output_minimum: float
    power_output_maximum: float
    ramp_up_limit: float
    ramp_down_limit: float
    ramp_startup_limit: float
    ramp_shutdown_limit: float
    time_up_minimum: _Periods
    time_down_minimum: _Periods
    power_output_t0: float
    unit_on_t0: _Flag
    time_up_t0: _Periods
    time_down_t0: _Periods
    startup: _List[StartupStep]
    piecewise_production: Annotated[_List[CostPoint], Field(min_length=1)]


class Renewable(_Strict):
    """A generator whose output is free, between limits for each period."""

    power_output_minimum: _List[float]
    power_output_maximum: _List[float]


class Document(_Strict):
    """A whole file."""

    time_periods: Annotated[_Periods, Field(ge=1)]
    demand: _List[float]
    reserves: _List[float]
    thermal_generators: Annotated[dict[str, Thermal], Field(min_length=1)]
    renewable_generators: dict[str, Renewable]
