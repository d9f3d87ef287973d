"""A result's tables agree with the validator, and with arithmetic that a reader can follow."""

import numpy as np
import pytest

from runner import Result
from scenarios import Case, InputError, NamedReserve, NamedReserves, Rule, Schedule
from tests.grids import random_grid
from tests.solved import random_schedule, result_of
from tests.support import random_unit, schedule, unit

KINDS = ("fuel", "startup", "shutdown")


def random_plant(seed):
    rng = np.random.default_rng(seed)
    curves = ["piecewise", "nonconvex", "quadratic", "valve"]
    return Case(
        units=[random_unit(rng, f"G{k}", True, curves) for k in range(6)],
        demand=rng.uniform(50, 300, 12),
        reserve=40,
        renewable_max=30,
        reserve_rule=["deliverable", "capacity", "ramp", "reachable"][seed % 4],
        period_hours=0.25,
    )


@pytest.mark.parametrize("make", [random_plant, random_grid])
@pytest.mark.parametrize("seed", range(12))
def test_the_tables_add_up_to_the_verdict(make, seed):
    case = make(seed)
    result = result_of(case, random_schedule(case, seed))
    costs = result.verdict.costs
    for table in map(result.to_frame, ["schedule", "periods", "units"]):
        for kind in KINDS:
            assert table[f"{kind}_cost"].sum() == pytest.approx(costs[kind])
    of_units = sum(costs.get(kind, 0) for kind in (*KINDS, "profiled", "storage"))
    assert result.to_frame("units")["cost"].sum() == pytest.approx(of_units)
    assert result.to_frame("summary")["cost"][0] == result.verdict.cost

    missing = np.zeros(case.periods)
    imbalance = np.zeros(case.periods)
    for each in result.verdict.violations + result.verdict.concessions:
        missing[each.period - 1] += each.amount * (each.rule == Rule.RESERVE)
        sign = (each.rule == Rule.SURPLUS) - (each.rule == Rule.SHORTFALL)
        imbalance[each.period - 1] += sign * each.amount
    periods = result.to_frame("periods")
    assert list(periods["reserve_margin"].clip(upper=0)) == pytest.approx(-missing, abs=1e-5)
    assert list(periods["imbalance"]) == pytest.approx(imbalance, abs=1e-5)

    def total(*columns):
        return periods.reindex(columns=columns).sum(axis=1).to_numpy()

    given = total("thermal", "renewables_used", "other_profiled", "storage_discharge", "load_shed")
    taken = total("demand", "losses", "storage_charge", "bids_served", "link_losses", "imbalance")
    assert given == pytest.approx(taken, abs=1e-4)


def test_a_half_hourly_plant_by_hand():
    """A starts cold for 90, stops for 7, and starts hot for 30."""
    peaker = unit("A", startup_costs=[(1, 30), (3, 90)], shutdown_cost=7)
    case = Case(
        units=[peaker],
        demand=[60, 20, 50],
        renewable_max=[20, 50, 0],
        period_hours=0.5,
        start="2030-05-01T23:00",
    )
    result = result_of(case, schedule([40, 0, 50]), prices={"period": [1, 3], "price": [20, 21]})
    assert list(result.to_frame()["cost"]) == [490, 7, 530]
    periods = result.to_frame("periods")
    assert list(periods["time"]) == ["2030-05-01T23:00", "2030-05-01T23:30", "2030-05-02T00:00"]
    assert list(periods["renewables_used"]) == [20, 20, 0]
    assert list(periods["renewables_curtailed"]) == [0, 30, 0]
    assert list(periods["price"].fillna(-1)) == [20, -1, 21]
    (row,) = result.to_frame("units").itertuples()
    assert (row.energy, row.hours_on, row.starts, row.cost_per_mwh) == (45, 1, 2, 1027 / 45)


@pytest.mark.parametrize(
    ("rule", "margins"),
    [("capacity", [55, 45]), ("ramp", [15, 15]), ("reachable", [5, 5]), ("deliverable", [5, -5])],
)
def test_the_margin_follows_the_reserve_rule(rule, margins):
    limits = {"ramp_up": 20, "shutdown_limit": 50, "initial_status": 5, "initial_power": 30}
    case = Case(units=[unit(**limits)], demand=[40, 50, 0], reserve=[5, 5, 0], reserve_rule=rule)
    periods = result_of(case, schedule([40, 50, 0])).to_frame("periods")
    assert list(periods["reserve_margin"][:2]) == margins


def test_headroom_in_one_zone_does_not_hide_what_another_lacks():
    zones = [
        NamedReserve(name="north", amount=10, units=["A"]),
        NamedReserve(name="south", amount=20, units=["B"], shortfall_price=100),
    ]
    units = [unit("A"), unit("B"), unit("in no zone")]
    case = Case(units=units, demand=[130, 155], components=[NamedReserves(reserves=zones)])
    plain = schedule([50, 50], [70, 95], [10, 10])
    awards = np.zeros((2, 3, 2))
    awards[0, 0] = 10
    awards[1, 1] = [20, 5]
    result = result_of(case, Schedule(plain.on, plain.power, {"awards": awards}))
    assert list(result.to_frame("reserve_margins")["margin"]) == [40, 10, 40, -15]
    periods = result.to_frame("periods")
    assert list(periods["reserve_available"]) == [80, 55]
    assert list(periods["reserve_margin"]) == [50, -15]
    assert list(result.to_frame("violations")["priced"]) == [1]


@pytest.mark.parametrize("prices", [{}, {"price": ["dear"]}, {"period": [1, 2], "price": [[1]]}])
def test_without_usable_prices_the_summary_says_so(prices):
    result = result_of(Case(units=[unit()], demand=[50]), schedule([50]), prices=prices)
    assert result.to_frame("periods")["price"].isna().all()
    assert "by-hand gave no prices" in result.to_frame("summary")["note_on_prices"][0]


def test_an_algorithm_s_table_gives_way_to_ours_of_its_name():
    result = result_of(Case(units=[unit()], demand=[50]), schedule([50]), units={"x": [1]})
    assert (list(result.to_frame("own_units")), result.to_frame("units")["cost"][0]) == (["x"], 500)
    with pytest.raises(InputError, match=r"no table 'period'. Did you mean 'periods'"):
        result.to_frame("period")


def test_a_result_without_a_schedule_has_only_a_summary():
    result = Result("infeasible", 0.0, message="too little capacity")
    assert result.to_frame("summary")["status"][0] == "infeasible"
    for call in (result.to_frame, result.plot, lambda: result.save("plan.csv")):
        with pytest.raises(InputError, match=r"has no schedule.*too little capacity"):
            call()
