"""Named reserves in the model."""

import numpy as np

from algorithms.kernels.highs.linear import ABSENT, LinearModel, Term, value_of
from algorithms.milp.components.contribution import Contribution, Setting, Zone
from scenarios import Case, NamedReserves


def add_named_reserves(
    model: LinearModel, component: NamedReserves, setting: Setting
) -> Contribution:
    """The system's reserve row takes in every amount, so that it stays a knapsack.

    A reserve that any unit may hold then needs nothing more. Each of the others has a variable for
    each class of units that are eligible for the same reserves. The array `awards` comes by class,
    and `awards_of_units` shares it out.
    """
    case = setting.case
    reserves = component.reserves
    amount = setting.field(reserves, "amount")
    price = setting.price(reserves, "shortfall_price")
    is_priced = np.isfinite(price)
    shortfall = model.variables(is_priced & (amount > 0), 0.0, amount, price)
    wordings = [f"the reserve {reserve.name} is short by" for reserve in reserves]
    miss = setting.miss(model, ~is_priced & (amount > 0), wordings, setting.give.reserve_price)
    if setting.give.most:  # Or else missing one reserve by more than its amount would meet others.
        model.bound(miss.variables, 0.0, np.minimum(amount, setting.give.most))
    missing: list[Term] = [(1, shortfall), (1, miss.variables)]

    eligible, class_of = eligibility_classes(case, component)
    is_open = _is_open(eligible)
    restricted = ~is_open[:, None] & (amount > 0)
    awards = model.variables(eligible[:, :, None] & restricted[:, None, :])
    model.rows(restricted, (1, awards.transpose(1, 0, 2)), *missing, low=amount, high=amount)
    classes, periods = np.nonzero((awards != ABSENT).any(axis=0))
    in_class = class_of[setting.members, None] == classes
    setting.units.rows(periods, (-1, awards[:, classes, periods]), reserve=in_class, low=0)

    zones = [
        Zone(
            eligible[k, class_of[setting.members]],
            amount[k],
            np.array([shortfall[k], miss.variables[k]]),
        )
        for k in np.flatnonzero(~is_open)
    ]

    def held(values: np.ndarray) -> np.ndarray:
        """All of a reserve that is open to any unit stands under the first class."""
        by_class = values[awards].clip(0)
        by_class[is_open, 0] = (amount - value_of(missing, values, amount.shape))[is_open]
        return by_class

    return Contribution(
        reserve=missing,
        required_reserve=amount.sum(axis=0),
        arrays={"awards": held},
        misses=[miss],
        zones=zones,
    )


def eligibility_classes(case: Case, component: NamedReserves) -> tuple[np.ndarray, np.ndarray]:
    """By reserve and class, whether the class may hold it; and each unit's class."""
    eligible, class_of = np.unique(component.eligible(case), axis=1, return_inverse=True)
    return eligible, class_of.ravel()


def awards_of_units(
    case: Case, component: NamedReserves, held: np.ndarray, headroom: np.ndarray
) -> np.ndarray:
    """What the classes hold, in proportion to each unit's headroom. Open reserves come last."""
    eligible, class_of = eligibility_classes(case, component)
    is_open = _is_open(eligible)
    awards = np.zeros((len(held), *case.shape))
    for number in range(eligible.shape[1]):
        cells = np.ix_(~is_open, class_of == number)
        awards[cells] = _shared_out(held[~is_open, number], headroom[class_of == number])
    awards[is_open] = _shared_out(held[is_open, 0], (headroom - awards.sum(axis=0)).clip(0))
    return awards


def _is_open(eligible: np.ndarray) -> np.ndarray:
    return eligible.sum(axis=1) == eligible.shape[1]


def _shared_out(wanted: np.ndarray, headroom: np.ndarray) -> np.ndarray:
    """By reserve, unit and period. Where the headroom falls short, each reserve gets less."""
    available = np.maximum(headroom.sum(axis=0), wanted.sum(axis=0))
    share = np.divide(wanted, available, out=np.zeros(wanted.shape), where=available > 0)
    return share[:, None, :] * headroom
