"""Thermal units whose limits and costs vary in time."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

import numpy as np

from scenarios.columns import column
from scenarios.components.component import NO_INJECTION, Component, Injection
from scenarios.components.thermal.faults import ROUNDING_MW
from scenarios.components.thermal.unit import Unit
from scenarios.errors import suggest
from scenarios.limits import MOST_CURVE_POINTS

if TYPE_CHECKING:
    from scenarios.case import Case

SLOPE_ROUNDING = 1e-9
"""Published curves are rounded, so a straight line may dip by this share of its slope."""


@dataclass(frozen=True, eq=False, kw_only=True)
class Variation:
    """A convex cost curve for each period, which takes the place of a unit's own.

    The curve's ends are the unit's limits in that period, and must lie within its `pmin` and
    `pmax`. Ramps and the limits at a start and a stop stay as they are.

    Attributes:
        unit: The thermal unit's name.
        outputs: The MW at each point of the curve, of shape (points, periods). They never fall.
        costs: The cost of a period on at each of those outputs, in the same shape.
    """

    unit: str = field(metadata=column("text", "The unit's name"))
    outputs: np.ndarray = field(metadata=column("MW", "Output at the point", nonnegative=True))
    costs: np.ndarray = field(metadata=column("$/h", "Cost of a period on at that output"))

    @property
    def slopes(self) -> np.ndarray:
        """Of each segment in each period; 0 where it has no width."""
        width = np.diff(self.outputs, axis=0)
        return np.diff(self.costs, axis=0) / np.where(width > 0, width, np.inf)

    def fuel_cost(self, power: np.ndarray) -> np.ndarray:
        """The cost of each period on, at these outputs."""
        filled = np.clip(power - self.outputs[:-1], 0.0, np.diff(self.outputs, axis=0))
        return self.costs[0] + (self.slopes * filled).sum(axis=0)


@dataclass(frozen=True, eq=False, kw_only=True)
class Variations(Component):
    """The thermal units of a case that vary in time. A schedule needs no array for them.

    Attributes:
        units: At most one for each thermal unit.
    """

    kind = "varying units"

    units: tuple[Variation, ...]

    def faults(self, case: "Case") -> Iterator[str]:
        if not all(isinstance(each, Variation) for each in self.units):
            yield "give a list that holds only objects of the class Variation"
            return
        units = dict(zip(case.unit_names, case.units, strict=True))
        for name, count in Counter(each.unit for each in self.units).items():
            if count > 1:
                yield f"{name} is listed {count} times; merge them"
        for each in self.units:
            if each.unit not in units:
                yield f"there is no thermal unit {each.unit!r}. {suggest(each.unit, units)}"
            elif fault := _curve_fault(each, units[each.unit]):
                yield f"{each.unit}: {fault}"
            else:
                fixed = case.fixed_power[case.unit_names.index(each.unit)]
                for t in np.flatnonzero((fixed < each.outputs[0]) | (fixed > each.outputs[-1]))[:1]:
                    fault = f"in period {t + 1} its fixed output is off its curve"
                    yield f"{each.unit}: {fault}; correct one"

    def injection_limits(self, case: "Case") -> Injection:
        return NO_INJECTION

    def steepest_price(self, case: "Case") -> float:
        return max(
            (float(np.abs(each.slopes).max(initial=0.0)) for each in self.units), default=0.0
        )


def _curve_fault(variation: Variation, unit: Unit) -> str | None:
    outputs = variation.outputs
    if outputs.ndim != 2 or outputs.shape != variation.costs.shape or not len(outputs):
        return "outputs and costs must both have the shape (points, periods)"
    if len(outputs) > MOST_CURVE_POINTS:
        return f"the curve has more than {MOST_CURVE_POINTS} points; merge some"
    width = np.diff(outputs, axis=0)
    slopes = np.where(width > 0, variation.slopes, np.nan)
    steepest_before = np.fmax.accumulate(slopes, axis=0)
    jumps = (width == 0) & (np.diff(variation.costs, axis=0) != 0)
    dips = steepest_before - slopes > SLOPE_ROUNDING * np.abs(steepest_before).clip(1)
    outside = (outputs < unit.pmin) | (outputs > unit.pmax)
    faults = {
        "its outputs fall; list the points by rising output": width < 0,
        "its cost jumps at one output; give equal outputs equal costs": jumps,
        "its marginal cost falls; a curve that varies must be convex": dips,
        f"it leaves the unit's {unit.pmin:g} to {unit.pmax:g} MW; widen those": outside,
    }
    for fault, cells in faults.items():
        if cells.any():
            return f"in period {cells.any(axis=0).argmax() + 1} {fault}"
    return None


def unit_on_curves(
    outputs: np.ndarray, costs: np.ndarray, **fields: Any
) -> tuple[Unit, Variation | None]:
    """A unit with a convex curve for each period, and its variation if it needs one.

    It also needs one if it begins outside its limits, since its own must then be wider.

    Args:
        outputs: As in a `Variation`.
        costs: As in a `Variation`.
        fields: Those of a `Unit`, but for its limits and its fuel cost.
    """
    pmin = float(outputs.min())
    pmax = float(outputs.max())
    varies = (outputs != outputs[:, :1]).any() or (costs != costs[:, :1]).any()
    initial = fields.get("initial_power") if fields.get("initial_status", 0) > 0 else None
    if initial is not None and not pmin - ROUNDING_MW <= initial <= pmax + ROUNDING_MW:
        varies = True
        pmin = min(pmin, initial)
        pmax = max(pmax, initial)
    if not varies:
        points = dict(zip(outputs[:, 0].tolist(), costs[:, 0].tolist(), strict=True))
        return Unit(pmin=pmin, pmax=pmax, cost_points=tuple(points.items()), **fields), None

    # Methods that know only fixed curves see the straight line that fits the ends on average.
    span = (outputs[-1] - outputs[0]).sum()
    slope = float((costs[-1] - costs[0]).sum() / span) if span else 0.0
    at_no_load = float((costs[0] - slope * outputs[0]).mean())
    unit = Unit(pmin=pmin, pmax=pmax, cost_const=at_no_load, cost_linear=slope, **fields)
    return unit, Variation(unit=unit.name, outputs=outputs, costs=costs)
