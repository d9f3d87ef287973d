"""Named reserves in the model."""

import numpy as np

from algorithms.kernels.highs.linear import LinearModel, value_of
from algorithms.milp.components.contribution import Contribution, Setting
from scenarios import NamedReserves


def add_named_reserves(
    model: LinearModel, component: NamedReserves, setting: Setting
) -> Contribution:
    """The system's reserve row takes in every amount, so that it stays a knapsack.

    A reserve that any unit may hold then needs nothing more: it is shared out afterwards from the
    headroom that the others leave. Only those others have a variable for each unit.
    """
    case = setting.case
    reserves = component.reserves
    amount = setting.field(reserves, "amount")
    price = setting.price(reserves, "shortfall_price")
    is_priced = np.isfinite(price)
    shortfall = model.variables(is_priced & (amount > 0), 0.0, amount, price)
    wordings = [f"the reserve {reserve.name} is short by" for reserve in reserves]
    miss = setting.miss(model, ~is_priced & (amount > 0), wordings)
    if setting.give.most:  # Or else missing one reserve by more than its amount would meet others.
        model.bound(miss.variables, 0.0, np.minimum(amount, setting.give.most))
    missing = [(1, shortfall), (1, miss.variables)]

    eligible = component.eligible(case)
    is_open = eligible.sum(axis=1) == len(case.units)
    restricted = ~is_open[:, None] & (amount > 0)
    has_award = eligible[:, :, None] & restricted[:, None, :]
    awards = model.variables(has_award)
    model.rows(restricted, (1, awards.transpose(1, 0, 2)), *missing, low=amount, high=amount)
    model.rows(has_award.any(axis=0), *setting.thermal.reserve, (-1, awards), low=0)

    def all_awards(values: np.ndarray) -> np.ndarray:
        awarded = values[awards].clip(0)
        headroom = value_of(setting.thermal.reserve, values, case.shape)
        left = (headroom - awarded.sum(axis=0)).clip(0)
        wanted = (amount - value_of(missing, values, amount.shape)) * is_open[:, None]
        available = np.maximum(left.sum(axis=0), wanted.sum(axis=0))
        share = np.divide(wanted, available, out=np.zeros(amount.shape), where=available > 0)
        return awarded + share[:, None, :] * left

    return Contribution(
        reserve=missing,
        required_reserve=amount.sum(axis=0),
        arrays={"awards": all_awards},
        misses=[miss],
    )
