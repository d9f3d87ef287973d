"""A kind of component that is listed in the registry works throughout the model."""

import pickle
from dataclasses import dataclass, field, replace

import numpy as np
import pytest

from scenarios import Case, Feature, InputError, Rule, export_case, load_case, validate
from scenarios.adjust import one_period, with_demand
from scenarios.bounds import refutes
from scenarios.capacity import plain_infeasibility
from scenarios.case import case_digest, case_from_json, case_to_json
from scenarios.columns import column
from scenarios.components.component import Component
from scenarios.components.registry import KINDS
from scenarios.families import Family
from scenarios.features import features_of
from scenarios.identity import problem_digest
from scenarios.known_bounds import known_bound
from tests.scenarios.toy_component import (
    PurchaseRule,
    Purchases,
    registered_purchases,  # noqa: F401 - a fixture
)
from tests.support import schedule, unit

pytestmark = pytest.mark.usefixtures("registered_purchases")


@dataclass(frozen=True, eq=False)
class Town:
    """A record within a component."""

    name: str
    load: np.ndarray = field(metadata=column("MW", "Its part of the demand", nonnegative=True))
    units: tuple[str, ...] = ()


@dataclass(frozen=True, eq=False)
class Towns(Component):
    """Holds records, refers to units, follows the demand, and states no limits."""

    kind = "towns"
    towns: tuple[Town, ...]

    def faults(self, case):
        for town in self.towns:
            for name in set(town.units) - set(case.unit_names):
                yield f"{town.name}: there is no unit {name!r}"

    def with_demand(self, ratio):
        return Towns(tuple(replace(town, load=town.load * ratio) for town in self.towns))


@pytest.fixture
def registered_towns():
    KINDS.append(Towns)
    yield
    KINDS.remove(Towns)


def buying_case(demand=(80, 120), **fields):
    """One unit of 10 to 100 MW at 10 a MW, and up to 30 MW from outside at 25, then 40."""
    purchases = Purchases(**{"limit": 30, "price": [25, 40]} | fields)
    return Case(units=[unit()], demand=demand, components=[purchases])


def town_case(*towns):
    return Case(units=[unit("A"), unit("B", price=20)], demand=[80, 120], components=[Towns(towns)])


def buying(outputs, bought):
    return replace(schedule(outputs), arrays={"bought": bought})


def test_its_injection_counts_in_the_balance_and_its_cost_in_the_verdict():
    verdict = validate(buying_case(), buying([80, 100], [0, 20]))
    assert verdict.feasible
    assert verdict.costs == {"fuel": 1800, "startup": 0, "shutdown": 0, "purchases": 800}
    assert verdict.cost == 2600

    unbalanced = validate(buying_case(), buying([80, 100], [5, 10]))
    found = [(each.rule, each.period, each.amount) for each in unbalanced.violations]
    assert found == [(Rule.SURPLUS, 1, 5), (Rule.SHORTFALL, 2, 10)]


def test_it_has_rules_of_its_own():
    sale, excess = validate(buying_case(), buying([85, 80], [-5, 40])).violations
    assert sale.rule is PurchaseRule.SALE
    assert str(excess) == "period 2, outside: above the purchase limit, by 10 MW"


@pytest.mark.parametrize(
    ("arrays", "message"),
    [
        ({}, r"lacks the array 'bought'.*purchases.*shape \(2,\)"),
        ({"bought": [[0, 20]]}, r"'bought' must have the shape \(2,\), not \(1, 2\)"),
        ({"bought": [0, np.nan]}, "'bought' must hold only finite numbers"),
        ({"bought": ["none", 20]}, "'bought' must hold numbers"),
        ({"bought": [0, 20], "sold": [0, 0]}, "no use for the schedule's array 'sold'"),
    ],
)
def test_a_schedule_needs_exactly_its_arrays(arrays, message):
    with pytest.raises(InputError, match=message):
        validate(buying_case(), replace(schedule([80, 100]), arrays=arrays))


@pytest.mark.parametrize(
    ("fields", "message"),
    [
        ({"limit": [30, -1]}, "purchases: limit is -1 in period 2; .* 0 or more"),
        ({"price": [np.nan, 1]}, "purchases: price is nan in period 1; .* finite"),
        ({"limit": [1, 2, 3]}, "purchases: limit has 3 values for 2 periods"),
        ({"limit": "plenty"}, "purchases: limit must be an array of numbers"),
    ],
)
def test_its_data_are_checked_by_their_declarations(fields, message):
    with pytest.raises(InputError, match=message):
        buying_case(**fields)


def test_records_within_it_are_checked_and_so_are_its_own_faults(registered_towns):
    with pytest.raises(InputError, match="towns: Ash: load is -1 in period 2"):
        town_case(Town("Ash", [1, -1]))
    with pytest.raises(InputError, match="towns: Ash: there is no unit 'Z'"):
        town_case(Town("Ash", 1, units=("Z",)))


def test_a_kind_must_be_listed_and_may_come_only_once():
    with pytest.raises(InputError, match=r"Towns is no known kind.*registry\.py"):
        town_case()
    case = buying_case()
    with pytest.raises(InputError, match="purchases twice"):
        replace(case, components=2 * case.components)


def test_it_is_stored_and_pickled_whole_and_cannot_be_changed(registered_towns):
    towns = Towns((Town("Ash", [1.5, 2], units=("A",)), Town("Elm", 3)))
    case = replace(buying_case(), components=[towns, *buying_case().components])
    for copy in (case_from_json(case_to_json(case)), pickle.loads(pickle.dumps(case))):
        purchases, copied_towns = copy.components
        ash, elm = copied_towns.towns
        assert purchases.price.tolist() == [25, 40]
        assert ash.units == ("A",)
        assert ash.load.tolist() == [1.5, 2]
        assert elm.load.tolist() == [3, 3]
        assert case_digest(copy) == case_digest(case)
        with pytest.raises(ValueError, match="read-only"):
            ash.load[0] = 0


def test_a_stored_kind_that_this_version_lacks_is_refused():
    text = case_to_json(buying_case()).replace("purchases", "tides")
    with pytest.raises(InputError, match="no component of the kind 'tides'"):
        case_from_json(text)


def test_its_data_count_in_the_identity_but_not_their_spelling_or_defaults():
    cases = [buying_case(), buying_case(limit=31), replace(buying_case(), components=())]
    assert len(set(map(case_digest, cases))) == len(cases)
    assert case_digest(buying_case(limit=[30.0, 30.0])) == case_digest(buying_case())
    assert '"price"' not in case_to_json(buying_case(price=0))


def test_units_that_a_component_may_refer_to_are_not_interchangeable(registered_towns):
    case = town_case(Town("Ash", 1, units=("A",)))
    swapped = replace(case, units=[unit("B"), unit("A", price=20)])
    assert problem_digest(swapped) != problem_digest(case)


def test_it_is_a_feature_that_must_be_named():
    feature = Feature("purchases")
    assert features_of(buying_case()) == {feature}
    assert feature not in set(Feature)
    assert pickle.loads(pickle.dumps(feature)) == feature
    with pytest.raises(ValueError, match="not a valid Feature"):
        Feature("purchase")


def test_sums_prove_infeasibility_only_past_its_limits():
    assert plain_infeasibility(buying_case(demand=[80, 130])) is None
    finding = plain_infeasibility(buying_case(demand=[80, 131]))
    assert finding == "period 2: demand 131 MW, but at most 130 MW can run"


def test_sums_count_a_unit_that_cannot_come_down_in_time():
    slow = unit(initial_status=5, initial_power=100, ramp_down=30)  # It may stop from 40 MW.
    assert plain_infeasibility(Case(units=[slow], demand=[70, 40, 0])) is None
    finding = plain_infeasibility(Case(units=[slow], demand=[70, 39, 0]))
    assert finding == "period 2: demand 39 MW, but at least 40 MW must run"


def test_a_component_that_states_no_limits_leaves_nothing_to_prove(registered_towns):
    assert plain_infeasibility(replace(town_case(), demand=[80, 9999])) is None


def test_a_bound_allows_for_the_tolerances_at_its_price():
    case = buying_case(demand=[130, 130], price=1e6)
    exact = validate(case, buying([100, 100], [30, 30]))
    shaved = validate(case, buying([100, 100], [29.9991, 29.9991]))
    assert shaved.feasible
    assert not refutes(case, shaved.cost, bound=exact.cost)
    assert refutes(case, shaved.cost, bound=exact.cost + 1000)


def test_one_period_takes_its_part_of_each_series():
    verdict = validate(one_period(buying_case(), 1), buying([100], [20]))
    assert verdict.feasible
    assert verdict.other_costs == {"purchases": 20 * 40}


def test_scenarios_keep_it():
    family = Family(load_scales=[0.5], reserves=["5%"], load_error=(0.1, 0), outages=(1, 1))
    (purchases,) = family.scenario(buying_case(), 0).components
    assert purchases.limit.tolist() == [30, 30]


def test_it_may_follow_every_change_of_demand(registered_towns):
    case = town_case(Town("Ash", [40, 60]))
    family = Family(profiles={"flat": {"demand": [50, 50]}}, load_scales=[2], load_error=(0.1, 0))
    for changed in (with_demand(case, np.array([10, 30])), family.scenario(case, 0)):
        (ash,) = changed.components[0].towns
        assert ash.load == pytest.approx(changed.demand / 2)


def test_a_built_in_case_with_it_has_no_known_bound():
    case = load_case("kazarlis-10")
    assert known_bound(case) is not None
    assert known_bound(replace(case, components=[Purchases(limit=30)])) is None


@pytest.mark.parametrize("target", ["case.json", "tables"])
def test_an_export_names_it_as_lost(tmp_path, target):
    assert "purchases: left out" in export_case(buying_case(), tmp_path / target)
