"""A further kind of thing needs one function in the MILP, and nothing else there."""

import numpy as np
import pytest

from algorithms import Context, NoSchedule
from algorithms.milp import milp
from algorithms.milp.components import BUILDERS
from algorithms.milp.components.contribution import Contribution
from algorithms.milp.exact import ExactParams
from runner import solve
from scenarios import Case, InputError, Schedule, validate
from tests.scenarios.toy_component import Purchases, registered_purchases  # noqa: F401
from tests.support import unit

pytestmark = pytest.mark.usefixtures("registered_purchases")


def add_purchases(model, purchases, setting):
    every = np.ones(setting.case.periods, dtype=bool)
    bought = model.variables(
        every, high=purchases.limit, cost=purchases.price / setting.problem.money
    )
    held = model.variables(every & purchases.holds_reserve)
    model.rows(every, (1, bought), (1, held), high=purchases.limit)
    return Contribution(supply=[(1, bought)], reserve=[(1, held)], arrays={"bought": bought})


@pytest.fixture(autouse=True)
def builder(monkeypatch):
    monkeypatch.setitem(BUILDERS, "purchases", add_purchases)


def case_with_purchases(demand, **fields):
    """A costs 10 a MW up to 100 MW. Up to 30 MW can be bought, cheaply in the first period."""
    purchases = Purchases(limit=30, price=[5, 50])
    return Case(units=[unit()], demand=demand, components=[purchases], **fields)


@pytest.mark.parametrize(
    ("reserve", "bought", "cost"),
    [(0, [30, 20], 30 * 5 + 20 * 10 + 20 * 50 + 1000), (5, [30, 25], 350 + 25 * 50 + 950)],
)
def test_the_model_buys_where_that_is_cheap_or_needed(reserve, bought, cost):
    case = case_with_purchases([50, 120], reserve=reserve)
    solution = milp.solve(case, ExactParams(gap=0), Context())
    verdict = validate(case, Schedule(solution.on, solution.power, solution.arrays))
    assert verdict.feasible
    assert solution.arrays["bought"] == pytest.approx(bought)
    assert (verdict.cost, solution.lower_bound) == pytest.approx((cost, cost))


def test_a_component_can_hold_reserve():
    """With the 10 MW that could still be bought, A need not be held back for the reserve."""
    purchases = Purchases(limit=30, price=50, holds_reserve=True)
    case = Case(units=[unit()], demand=[120], reserve=10, components=[purchases])
    solution = milp.solve(case, ExactParams(gap=0), Context())
    verdict = validate(case, Schedule(solution.on, solution.power, solution.arrays))
    assert verdict.feasible
    assert verdict.cost == pytest.approx(100 * 10 + 20 * 50)


def test_a_proof_of_infeasibility_counts_what_can_be_bought():
    with pytest.raises(NoSchedule, match="period 2: demand is short by 10 MW") as verdict:
        milp.solve(case_with_purchases([50, 140]), ExactParams(), Context())
    assert verdict.value.proven


@pytest.mark.parametrize("name", ["milp", "lagrange-milp"])
def test_it_is_refused_until_the_algorithm_lists_it(name):
    with pytest.raises(InputError, match="which has purchases"):
        solve(case_with_purchases([50, 120]), name)


def test_a_users_algorithm_that_declares_nothing_is_given_the_case(tmp_path):
    (tmp_path / "buyer.py").write_text(
        "from algorithms import Solution\n"
        "def solve(case, params, context):\n"
        "    return Solution([[1, 1]], [[50, 100]], arrays={'bought': [0, 20]})\n"
    )
    result = solve(case_with_purchases([50, 120]), str(tmp_path / "buyer.py"))
    assert (result.cost, result.verdict.costs["purchases"]) == (1500 + 1000, 1000)
