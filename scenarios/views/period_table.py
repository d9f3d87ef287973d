"""The table with a row for each period: the balance, the reserve, the price and the costs."""

from typing import TYPE_CHECKING

import numpy as np

from scenarios.case import Case
from scenarios.components.links import Links
from scenarios.components.operation import Operation
from scenarios.components.profiled import ProfiledUnit, ProfiledUnits
from scenarios.records import stacked
from scenarios.verdict import SYSTEM_TOLERANCE_MW
from scenarios.views.reserves import system_margins

if TYPE_CHECKING:
    from scenarios.views.schedule_view import ScheduleView

MW_DECIMALS = 6
"""Far below the validator's tolerances, and above the noise of a sum."""

Columns = dict[str, np.ndarray]

_SUMS_OF_ARRAYS = {
    "charge": "storage_charge",
    "discharge": "storage_discharge",
    "level": "storage_level",
    "served": "bids_served",
    "shed": "load_shed",
}


def period_table(view: "ScheduleView") -> Columns:
    """A column for something that only some cases have is there only if this case has it."""
    case = view.case
    operation = view.operation
    reserve = system_margins(case, operation)
    own_renewables, imbalance = _balance(case, operation)
    megawatts = {
        "demand": case.demand,
        **({"losses": case.losses} if case.losses.any() else {}),
        "thermal": operation.power.sum(axis=0),
        **_renewables(case, operation, own_renewables),
        **_further_components(case, operation),
        **({"imbalance": imbalance} if imbalance.any() else {}),
        "reserve_required": reserve.required,
        "reserve_available": reserve.available,
        "reserve_margin": reserve.margin,
    }
    costs = {f"{kind}_cost": cells.sum(axis=0) for kind, cells in view.thermal_costs.items()}
    return {
        "period": np.arange(1, case.periods + 1),
        **{name: rounded(values) for name, values in megawatts.items()},
        "price": rounded(view.prices),
        "units_on": operation.on.sum(axis=0),
        **costs,
        "thermal_cost": np.sum(list(costs.values()), axis=0),
    }


def rounded(megawatts: np.ndarray) -> np.ndarray:
    """Adding 0 turns −0 into 0."""
    return np.round(megawatts, MW_DECIMALS) + 0.0


def is_renewable(unit: ProfiledUnit) -> bool:
    """Steady power at a price, such as an import, is not; nor is a unit that may take power."""
    follows_the_weather = np.ndim(unit.pmax) > 0
    is_free = np.max(unit.cost) <= 0
    return bool(np.min(unit.pmin) >= 0 and (follows_the_weather or is_free))


def _balance(case: Case, operation: Operation) -> tuple[np.ndarray, np.ndarray]:
    """The case's own renewables take what load is left. What is then too much or too little."""
    left = case.demand + case.losses - operation.power.sum(axis=0)
    for component in case.components:
        left = left - component.injection(case, operation).least
    used = np.clip(left, case.renewable_min, case.renewable_max)
    return used, np.where(np.abs(used - left) > SYSTEM_TOLERANCE_MW, used - left, 0.0)


def _renewables(case: Case, operation: Operation, used: np.ndarray) -> Columns:
    available = case.renewable_max
    others = {}
    if profiled := case.component(ProfiledUnits):
        power = operation.arrays["profiled"]
        counts = np.array([is_renewable(unit) for unit in profiled.units], dtype=bool)
        available = available + stacked(profiled.units, "pmax", case.periods)[counts].sum(axis=0)
        used = used + power[counts].sum(axis=0)
        if not counts.all():
            others["other_profiled"] = power[~counts].sum(axis=0)
    return {
        "renewables_available": available,
        "renewables_used": used,
        "renewables_curtailed": (available - used).clip(min=0),
        **others,
    }


def _further_components(case: Case, operation: Operation) -> Columns:
    columns = {
        column: operation.arrays[array].sum(axis=0)
        for array, column in _SUMS_OF_ARRAYS.items()
        if array in operation.arrays
    }
    if links := case.component(Links):
        columns["link_losses"] = np.zeros(case.periods) - links.injection(case, operation).least
    return columns
