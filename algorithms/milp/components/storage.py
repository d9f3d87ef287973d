"""Storage in the model."""

from collections.abc import Mapping
from functools import partial

import numpy as np

from algorithms.kernels.highs.linear import LinearModel, earlier
from algorithms.kernels.tolerances import ROUNDING_MW
from algorithms.milp.components.contribution import Binary, Contribution, Feed, Miss, Setting
from scenarios import Storage

WAYS = ("charge", "discharge")
MISS_WEIGHT = 20
"""Storage is blamed only for its own rules, and never for load that it could have served."""


def add_storage(model: LinearModel, storage: Storage, setting: Setting) -> Contribution:
    units = storage.units
    rates = {}
    for way in WAYS:
        most = setting.field(units, f"max_{way}")
        rates[way] = model.variables(most > 0, 0.0, most, setting.price(units, f"{way}_cost"))
    least_level, most_level = storage.level_limits(setting.case.periods)
    level = model.variables(np.ones(least_level.shape, dtype=bool), least_level, most_level)

    buses = [unit.bus for unit in units]
    return Contribution(
        feeds=[Feed(buses, -1.0, rates["charge"]), Feed(buses, 1.0, rates["discharge"])],
        arrays={**rates, "level": level},
        binaries=_add_directions(model, storage, setting, rates),
        misses=_add_energy_balance(model, storage, setting, rates, level),
    )


def _add_energy_balance(
    model: LinearModel,
    storage: Storage,
    setting: Setting,
    rates: Mapping[str, np.ndarray],
    level: np.ndarray,
) -> list[Miss]:
    """What the level gains beyond the charge and discharge is the inflow that is not spilt."""
    field = partial(setting.field, storage.units)
    hours = setting.case.period_hours
    kept = 1 - field("loss")
    before = earlier(level)
    carried_in = np.zeros(level.shape)
    for i, unit in enumerate(storage.units):
        if unit.cyclic:
            before[i, 0] = level[i, -1]
        else:
            carried_in[i, 0] = kept[i, 0] * unit.initial_level

    every = np.ones(level.shape, dtype=bool)
    names = [unit.name for unit in storage.units]
    price = MISS_WEIGHT * setting.give.price / min(hours, 1.0)
    lacking, excess = (
        setting.miss(model, every, [f"the storage {name} {fault}" for name in names], price, "MWh")
        for fault in ("lacks", "overflows by")
    )
    model.rows(
        every,
        (1, level),
        (-kept, before),
        (-hours * field("charge_efficiency"), rates["charge"]),
        (hours / field("discharge_efficiency"), rates["discharge"]),
        (-1, lacking.variables),
        (1, excess.variables),
        low=carried_in,
        high=carried_in + hours * field("inflow"),
    )
    return [lacking, excess]


def _add_directions(
    model: LinearModel, storage: Storage, setting: Setting, rates: Mapping[str, np.ndarray]
) -> list[Binary]:
    """A direction needs a binary only where it has a least rate, or shuts out the other."""
    field = partial(setting.field, storage.units)
    exclusive = (field("simultaneous") == 0) & (field("max_charge") * field("max_discharge") > 0)
    binaries = []
    for way in WAYS:
        least = field(f"min_{way}")
        switched = exclusive | (least > 0)
        active = model.variables(switched, 0.0, 1.0, integer=True)
        model.rows(switched, (1, rates[way]), (-field(f"max_{way}"), active), high=0)
        model.rows(least > 0, (1, rates[way]), (-least, active), low=0)
        binaries.append(Binary(active, partial(_is_active, way, exclusive)))
    model.rows(exclusive, *((1, binary.variables) for binary in binaries), high=1)
    return binaries


def _is_active(way: str, exclusive: np.ndarray, arrays: Mapping[str, np.ndarray]) -> np.ndarray:
    """Where a relaxed solution does both and may not, the larger rate wins."""
    mostly_charges = arrays["charge"] > arrays["discharge"]
    wins = mostly_charges if way == "charge" else ~mostly_charges
    return (arrays[way] > ROUNDING_MW) & (wins | ~exclusive)
