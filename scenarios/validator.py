"""Prices a schedule and lists the rules that it breaks. It shares no code with the solvers."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from enum import StrEnum
from typing import NamedTuple

import numpy as np

from scenarios.case import OFF, ON, Case
from scenarios.errors import InputError, megawatts
from scenarios.schedule import Schedule

UNIT_TOLERANCE_MW = 1e-4
SYSTEM_TOLERANCE_MW = 1e-3


class Rule(StrEnum):
    SHORTFALL = "demand not met"
    SURPLUS = "output above demand"
    RESERVE = "reserve not met"
    MIN_OUTPUT = "below minimum output"
    MAX_OUTPUT = "above maximum output"
    OUTPUT_WHEN_OFF = "output when off"
    RAMP_UP = "ramp-up limit"
    RAMP_DOWN = "ramp-down limit"
    STARTUP_LIMIT = "start-up limit"
    SHUTDOWN_LIMIT = "shut-down limit"
    MIN_UP = "minimum up time"
    MIN_DOWN = "minimum down time"
    MUST_RUN = "must run"
    OUTAGE = "out of service"
    FIXED_OUTPUT = "fixed output"


_COUNTED_IN_PERIODS = (Rule.MIN_UP, Rule.MIN_DOWN, Rule.MUST_RUN, Rule.OUTAGE)


@dataclass(frozen=True)
class Violation:
    """`unit` is None for a rule of the whole system. `amount` is in MW, or in periods for a rule on time."""

    rule: Rule
    unit: str | None
    period: int
    amount: float

    def __str__(self) -> str:
        amount = (
            f"{self.amount:g} h" if self.rule in _COUNTED_IN_PERIODS else megawatts(self.amount)
        )
        return f"period {self.period}{'' if self.unit is None else f', {self.unit}'}: {self.rule}, by {amount}"


@dataclass(frozen=True)
class Verdict:
    fuel_cost: float
    startup_cost: float
    shutdown_cost: float
    violations: tuple[Violation, ...]
    other_costs: Mapping[str, float] = field(default_factory=dict, hash=False)
    """The costs of the case's further components, by name."""

    @property
    def costs(self) -> dict[str, float]:
        """Every kind of cost, by name."""
        thermal = {
            "fuel": self.fuel_cost,
            "startup": self.startup_cost,
            "shutdown": self.shutdown_cost,
        }
        return thermal | dict(self.other_costs)

    @property
    def cost(self) -> float:
        thermal = self.fuel_cost + self.startup_cost + self.shutdown_cost
        return thermal + sum(self.other_costs.values())

    @property
    def feasible(self) -> bool:
        return not self.violations


class _History(NamedTuple):
    """Each cell of a schedule beside the period before it."""

    on: np.ndarray
    power: np.ndarray
    starts: np.ndarray
    stops: np.ndarray
    spell: np.ndarray
    """How long the unit had been in its previous state."""
    before: np.ndarray
    """The previous output, NaN if unknown."""


def validate(case: Case, schedule: Schedule) -> Verdict:
    """Price the schedule, and find every rule of the case that it breaks."""
    history = _history(case, schedule)
    fleet = case.fleet
    violations = [
        Violation(rule, case.units[i].name, int(t) + 1, float(excess[i, t]))
        for rule, excess in _unit_excess(case, history).items()
        if (broken := excess > UNIT_TOLERANCE_MW).any()
        for i, t in np.argwhere(broken)
    ] + [
        Violation(rule, None, int(t) + 1, float(excess[t]))
        for rule, excess in _system_excess(case, history).items()
        for t in np.flatnonzero(excess > SYSTEM_TOLERANCE_MW)
    ]
    return Verdict(
        fuel_cost=float(fleet.fuel_cost(history.power)[history.on].sum()),
        startup_cost=float(
            fleet.startup_cost(np.nonzero(history.starts)[0], history.spell[history.starts]).sum()
        ),
        shutdown_cost=float(history.stops.sum(axis=1) @ fleet.shutdown_cost),
        violations=tuple(sorted(violations, key=lambda violation: violation.period)),
    )


def _history(case: Case, schedule: Schedule) -> _History:
    flags, power = np.asarray(schedule.on), np.asarray(schedule.power, dtype=float)
    if flags.shape != case.shape or power.shape != case.shape:
        raise InputError(
            f"on and power must have the shape {case.shape}, not {flags.shape} and {power.shape}"
        )
    on = flags == 1
    if not (on | (flags == 0)).all() or not np.isfinite(power).all():
        raise InputError("on must hold only 0 and 1, and power only finite numbers")
    status = case.fleet.initial_status[:, None]
    was_on = np.concatenate([status > 0, on[:, :-1]], axis=1)
    period, first_change = np.arange(case.periods), -np.abs(status)
    last_change = np.maximum.accumulate(np.where(on != was_on, period, first_change), axis=1)
    spell = period - np.concatenate([first_change, last_change[:, :-1]], axis=1)
    before = np.concatenate([case.fleet.initial_power[:, None], power[:, :-1]], axis=1)
    return _History(on, power, on & ~was_on, was_on & ~on, spell, before)


def _unit_excess(case: Case, history: _History) -> dict[Rule, np.ndarray]:
    """By how much each cell breaks each rule. NaN, where a rule has nothing to compare, breaks nothing."""
    fleet = case.fleet
    on, power, starts, stops, spell, before = history
    rise = np.where(on & ~starts, power - before, 0.0)
    return {
        Rule.MIN_OUTPUT: (fleet.pmin[:, None] - power) * on,
        Rule.MAX_OUTPUT: (power - fleet.pmax[:, None]) * on,
        Rule.OUTPUT_WHEN_OFF: np.abs(power) * ~on,
        Rule.RAMP_UP: rise - fleet.ramp_up[:, None],
        Rule.RAMP_DOWN: -rise - fleet.ramp_down[:, None],
        Rule.STARTUP_LIMIT: power * starts - fleet.startup_limit[:, None],
        Rule.SHUTDOWN_LIMIT: before * stops - fleet.shutdown_limit[:, None],
        Rule.MIN_UP: (fleet.min_up[:, None] - spell) * stops,
        Rule.MIN_DOWN: (fleet.min_down[:, None] - spell) * starts,
        Rule.MUST_RUN: (case.forced == ON) & ~on,
        Rule.OUTAGE: (case.forced == OFF) & on,
        Rule.FIXED_OUTPUT: np.abs(power - case.fixed_power) * on,
    }


def _system_excess(case: Case, history: _History) -> dict[Rule, np.ndarray]:
    left = case.demand + case.losses - history.power.sum(axis=0)
    return {
        Rule.SHORTFALL: left - case.renewable_max,
        Rule.SURPLUS: case.renewable_min - left,
        Rule.RESERVE: case.reserve - _reserve(case, history).sum(axis=0),
    }


def _reserve(case: Case, history: _History) -> np.ndarray:
    """What each unit could still add. A unit at a fixed output adds nothing."""
    fleet = case.fleet
    on, power, starts, stops, _, before = history
    ceiling = fleet.pmax[:, None]
    if case.reserve_rule == "ramp":
        ceiling = np.minimum(ceiling, power + fleet.ramp_up[:, None])
    elif case.reserve_rule == "deliverable":
        ceiling = np.fmin(
            ceiling, np.where(starts, fleet.startup_limit[:, None], before + fleet.ramp_up[:, None])
        )
        ceiling[:, :-1] = np.minimum(
            ceiling[:, :-1], np.where(stops[:, 1:], fleet.shutdown_limit[:, None], np.inf)
        )
    return np.maximum(ceiling - power, 0.0) * (on & np.isnan(case.fixed_power))
