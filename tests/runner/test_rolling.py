"""A rolling horizon in one process: its seams, its blocks, its bound and its failures."""

import json
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from algorithms import Context, Solution
from algorithms.interface import stop_requested
from algorithms.lagrange.span_bound import bound_on_span
from runner.trials.rolling.layout import Layout
from runner.trials.rolling.part import Done, from_bytes, to_bytes
from scenarios import Case, InputError, Shedding, Storage, StorageUnit, export_case, validate
from scenarios.horizon.state import first_state, state_after
from scenarios.horizon.windows import schedule_between, window_of
from tests.algorithms.hard_cases import ANY_CURVE, hard_case
from tests.grids import crowded_grid
from tests.support import random_case, unit
from tracking.store.parts import StoredParts
from uclab import Feature, Restriction, algorithm, complete, solve

EXACT = {"gap": 1e-6}


def with_backup(case):
    """Any state can go on: a dear unit covers what is short, and renewables take any surplus."""
    backup = unit("backup", pmin=0, pmax=2000, price=90, initial_status=5)
    room = case.fleet.pmax.sum()
    return replace(
        case,
        units=[*case.units, backup],
        demand=case.demand + room,
        renewable_max=case.renewable_max + room,
        renewable_min=0,
    )


def random_rolling(seed):
    rng = np.random.default_rng(seed)
    window = int(rng.integers(1, 6))
    step = int(rng.integers(1, window + 1))
    return {"window": window, "step": step, "blocks": int(rng.choice([1, 2, 3]))}


@pytest.mark.parametrize("seed", range(8))
def test_a_rolled_schedule_is_valid_as_a_whole_and_its_bound_is_true(seed, monkeypatch):
    """The cases have minimum times longer than a step, start-up steps, ramps and restrictions."""
    monkeypatch.setattr("runner.trials.rolling.layout.LONGEST_SPAN", 4)
    case = with_backup(random_case(seed, periods=11, curves=("quadratic", "piecewise"))[0])
    case = replace(case, restrictions=[each for each in case.restrictions if each.first < 3])
    best = solve(case, params=EXACT)
    rolled = solve(case, params=EXACT, rolling=random_rolling(seed))
    assert rolled.status == "ok", rolled.message
    assert rolled.cost == validate(case, rolled.schedule).cost
    assert rolled.lower_bound <= best.cost + 1e-6
    assert rolled.cost >= best.lower_bound - 1e-6


def cost_in(case, schedule, begin, end):
    state = first_state(case)
    if begin:
        state = state_after(case, case, 0, schedule, begin)
    return validate(window_of(case, state, end), schedule_between(schedule, begin, end)).cost


def cases_for_bounds(seed):
    if seed % 3 == 0:
        return crowded_grid(seed, periods=8)
    return hard_case(seed, periods=8, **({"curves": ANY_CURVE} if seed % 6 == 1 else {}))[0]


@pytest.mark.parametrize("seed", range(9))
def test_no_span_of_a_good_schedule_costs_less_than_its_bound(seed):
    case = cases_for_bounds(seed)
    best = solve(case, params={"gap": 1e-2})
    if best.status != "ok":
        assert best.proven_infeasible
        return
    for begin, end in ((0, 3), (1, 4), (4, 8)):
        bound = bound_on_span(case, begin, end, Context())
        assert -np.inf < bound <= cost_in(case, best.schedule, begin, end) + 1e-4


def test_a_spans_bound_lets_a_unit_have_been_off_but_still_charges_a_later_start():
    slow = unit(min_down=9, startup_costs=((1, 70), (9, 500)), shutdown_cost=1000)
    case = Case(units=[slow], demand=[0, 0, 0, 100])
    assert bound_on_span(case, 1, 4, Context()) == pytest.approx(70 + 100 * 10, abs=1)


def daily_case(days=4, **fields):
    """The days have six periods. The base unit is worth keeping on through the night."""
    base = unit("base", 40, 100, 10, startup_costs=((1, 900),), min_up=8, min_down=8)
    peak = unit("peak", 5, 100, 40, startup_costs=((1, 20),))
    return Case(units=[base, peak], demand=[50, 60, 120, 150, 90, 45] * days, **fields)


@pytest.mark.parametrize("name", ["lagrange-milp", "emo-alhn", "dp"])
@pytest.mark.parametrize("blocks", [1, 2, 50])
def test_any_algorithm_rolls_in_any_number_of_blocks(name, blocks):
    case = daily_case()
    rolled = solve(case, name, rolling={"window": 5, "step": 3, "blocks": blocks})
    assert rolled.cost == pytest.approx(solve(case).cost)
    assert (rolled.lower_bound is not None) == (name == "lagrange-milp")


def test_the_last_window_is_cut_short_and_prices_cover_each_period_once():
    result = solve(daily_case(), rolling={"window": 10, "step": 6})
    windows = result.tables["windows"]
    assert list(zip(windows["first"], windows["last"], strict=True)) == [
        (1, 10),
        (7, 16),
        (13, 22),
        (19, 24),
    ]
    assert result.tables["prices"]["period"].tolist() == list(range(1, 25))
    assert result.tables["prices"]["price"] == pytest.approx([10, 10, 40, 40, 10, 10] * 4)


def test_a_seam_joins_a_block_without_solving_it_again():
    battery = StorageUnit(name="S", max_level=40, max_charge=20, max_discharge=20, cyclic=True)
    case = daily_case(days=8, components=[Storage(units=[battery])])
    serial, blocked = (solve(case, rolling={"window": 12, "blocks": n}) for n in (1, 2))
    assert blocked.cost == pytest.approx(serial.cost)
    purposes = blocked.tables["windows"]["purpose"].tolist()
    assert purposes == ["window"] * 3 + ["lead-in"] * 2 + ["window"] * 4 + ["seam"]


def stored_case(demand, *further):
    battery = StorageUnit(name="S", max_level=50, max_charge=25, max_discharge=50, initial_level=50)
    return Case(
        units=[unit(pmin=0)], demand=demand, components=[Storage(units=[battery]), *further]
    )


def test_storage_is_not_emptied_because_a_window_ends():
    result = solve(stored_case([100, 100, 100, 100, 150, 100]), rolling={"window": 2, "step": 2})
    assert result.schedule.arrays["level"][0].tolist() == pytest.approx([50, 50, 50, 50, 0, 0])


@pytest.mark.parametrize("further", [[], [Shedding(price=1000)]], ids=["hard", "priced"])
def test_stored_energy_is_used_before_load_is_lost(further):
    result = solve(stored_case([100, 150, 100, 100], *further), rolling={"window": 2, "step": 2})
    assert result.cost == pytest.approx(400 * 10)


def test_a_store_that_begins_empty_is_filled_for_the_next_window():
    battery = StorageUnit(name="S", max_level=50, max_charge=25, max_discharge=50)
    case = Case(
        units=[unit(pmin=0)], demand=[50, 50, 120, 50], components=[Storage(units=[battery])]
    )
    assert solve(case, rolling={"window": 2, "step": 2}).cost == pytest.approx(270 * 10)


@pytest.mark.parametrize(
    "fields",
    [
        {"min_level": [0] * 9 + [900, 0, 0], "max_charge": 100},
        {"min_level": [0] * 9 + [900, 0, 0], "max_charge": 0, "initial_level": 1000},
        {"loss": 0.05, "max_charge": 4, "cyclic": True},
    ],
    ids=["a floor to charge for", "a floor to save for", "too leaky to stay half full"],
)
def test_a_store_is_kept_able_to_meet_its_later_limits(fields):
    storage = Storage(units=[StorageUnit(name="S", max_level=1000, max_discharge=50, **fields)])
    case = Case(units=[unit(pmin=0, pmax=400)], demand=[100] * 12, components=[storage])
    result = solve(case, rolling={"window": 3, "step": 2})
    assert result.status == "ok", result.message


def test_no_unit_starts_whose_minimum_time_would_reach_a_distant_outage():
    units = [unit("base", 0, 200, 5, min_up=12, initial_status=-5), unit("peak", 0, 200, 50)]
    case = Case(
        units=units, demand=[100] * 12, restrictions=[Restriction("base", "outage", 10, 10)]
    )
    assert solve(case, rolling={"window": 2}).cost == pytest.approx(10 * 5000 + 2 * 500)


def test_a_unit_that_was_off_is_dispatched_on_a_curve_with_valve_points():
    valve = unit("valve", 50, 200, 20, valve_amplitude=9, valve_frequency=0.1, initial_status=-1)
    case = Case(units=[unit(), valve], demand=[60, 180])

    def method(case, params, context):
        return complete(case, case.demand > np.array([[0], [100]]))

    assert solve(case, method, rolling={"window": 1}).status == "ok"


def test_a_stop_that_an_algorithm_could_not_be_warned_of_ends_the_trial_there():
    slow = unit("slow", 10, 100, 50, ramp_up=80, ramp_down=10, initial_status=5)
    case = Case(units=[unit(pmin=0), slow], demand=[100, 100, 50, 50], reserve=[50, 50, 0, 0])

    @algorithm(features=[Feature.RAMPS])
    def method(case, params, context):
        schedule = solve(case).schedule
        return Solution(schedule.on, schedule.power)

    result = solve(case, method, rolling={"window": 2, "step": 2})
    assert (result.status, result.metrics["periods_kept"]) == ("infeasible", 2)
    assert "slow must stay on in period 3" in result.message


def needing_evaluations(case, params, context):
    """It needs one evaluation for each 10 MW of the first period."""
    needed = int(case.demand[0] // 10)
    if context.evaluations_left() >= needed:
        context.evaluate(np.ones((needed, *case.shape)))
    while context.ledger.evaluations < needed and not context.expired():
        context.evaluate(np.zeros(case.shape), repair=False)


@pytest.mark.parametrize("blocks", [1, 2])
def test_a_hard_window_borrows_from_the_later_ones(blocks):
    case = Case(units=[unit()], demand=[90] + [10] * 7)
    rolling = {"window": 1, "blocks": blocks, "lead_in": 0}
    assert solve(case, needing_evaluations, evaluations=48, rolling=rolling).status == "ok"


def test_a_limit_that_is_too_small_is_named_and_leaves_the_bound():
    case = Case(units=[unit()], demand=[10, 90, 10])
    result = solve(case, needing_evaluations, evaluations=5, rolling={"window": 1, "bound": True})
    assert "the window of period 2 has no schedule. Period 1 is kept." in result.message
    assert "of the evaluations; raise the limit" in result.message
    assert result.lower_bound == pytest.approx(110 * 10, abs=1)


def test_a_merge_takes_the_parts_of_unfinished_trials(tmp_path):
    source, target = (StoredParts(tmp_path / name) for name in "ab")
    content = to_bytes(Done(bound=7.0))
    for trial_id in ("open-0", "done-0"):
        source.put(trial_id, 3, content)
    target.take_from(source, finished={"done-0"})
    assert (target.get("open-0", 3), target.get("done-0", 3)) == (content, None)


def overloaded_case():
    case = daily_case(start="2020-07-05T00:00")
    return replace(case, demand=np.where(np.arange(24) == 15, 260, case.demand))


def test_a_window_with_no_schedule_names_its_dates_and_keeps_what_came_before():
    result = solve(overloaded_case(), rolling={"window": 6, "step": 3, "blocks": 2})
    assert (result.status, result.proven_infeasible, result.cost) == ("infeasible", True, None)
    assert result.message == (
        "the window of periods 13 to 18 (2020-07-05T12:00 to 2020-07-05T17:00) has no schedule. "
        "Periods 1 to 12 are kept. The cause: period 16: demand 260 MW, but at most 200 MW can run"
    )
    assert result.metrics["periods_kept"] == 12
    assert result.schedule.power.sum(axis=0)[:12] == pytest.approx(daily_case().demand[:12])


def test_a_dead_end_that_short_sight_has_led_to_is_no_proof():
    base = unit("base", 40, 100, 10, min_up=4)
    case = Case(units=[base, unit("peak", 5, 100, 40)], demand=[50, 50, 10, 10])
    result = solve(case, rolling={"window": 2, "step": 2})
    assert (result.status, result.proven_infeasible) == ("infeasible", False)
    assert "period 3: demand 10 MW, but at least 40 MW must run" in result.message
    assert "try a longer window" in result.message
    assert solve(case, rolling={"window": 3, "step": 1}).status == "ok"


def all_on(case):
    return Solution(np.ones(case.shape), case.demand[None])


@pytest.mark.parametrize("status", ["error", "timeout"])
def test_an_error_or_ctrl_c_keeps_the_windows_before_it(status):
    def method(case, params, context):
        if case.demand[0] == 30 and status == "error":
            raise KeyError("mine")
        if case.demand[0] == 30:
            stop_requested.set()
            return None
        return all_on(case)

    try:
        result = solve(Case(units=[unit()], demand=[10, 20, 30]), method, rolling={"window": 1})
    finally:
        stop_requested.clear()
    assert (result.status, result.metrics["periods_kept"]) == (status, 2)
    assert result.schedule.power.tolist() == [[10, 20, 0]]


def test_the_windows_share_the_limits_and_draw_different_numbers():
    seen = []

    def search(case, params, context):
        seen.append((context.evaluations_left(), context.time_left(), context.rng.random()))
        while not context.expired():
            context.evaluate(np.ones(case.shape))

    case = Case(units=[unit()], demand=[50] * 8)
    result = solve(case, search, evaluations=10, time_limit=400, rolling={"window": 2, "step": 2})
    budgets, seconds, numbers = zip(*seen, strict=True)
    assert (budgets, result.evaluations) == ((2, 2, 3, 3), 10)
    assert 90 < seconds[0] <= 100
    assert len(set(numbers)) == 4


def test_a_part_comes_back_whole_from_its_bytes():
    from runner.api import prepared_trial

    case = stored_case([80, 90, 100, 70])
    with prepared_trial(case, "lagrange-milp", None, 0, None, None, 1, {"window": 2}) as trial:
        sent = trial.assemble(lambda part: from_bytes(to_bytes(trial.do_part(part))))
    direct = solve(case, rolling={"window": 2})
    assert (sent.cost, sent.lower_bound) == (direct.cost, direct.lower_bound)
    for name in ("prices", "storage"):
        pd.testing.assert_frame_equal(*(pd.DataFrame(one.tables[name]) for one in (sent, direct)))


def test_blocks_begin_at_windows_and_cover_the_year():
    layout = Layout(periods=8784, window=48, step=24, blocks=2, lead_in=30, bound=True)
    assert layout.block_list == [(0, 0, 4368), (4320, 4368, 8784)]
    assert (layout.windows, len(layout.spans)) == (365 + 2 + 1, 53)


def test_the_command_rolls_and_writes_what_is_kept(cli):
    export_case(overloaded_case(), "plant")
    windows = "--window", 6, "--step", 3
    code, output, _ = cli("solve", "plant", *windows, "--periods", 12, "--json")
    assert code == 0
    assert json.loads(output)["gap"] < 0.05
    code, _, errors = cli("solve", "plant", *windows, "--out", "kept.csv")
    assert code == 1
    assert "Periods 1 to 12 are kept" in errors
    assert cli("check", "plant", "kept.csv", "--periods", 12)[0] == 0


@pytest.mark.parametrize(
    ("options", "advice"),
    [
        ("--step 24", "--step 24 needs --window, or else a unit"),
        ("--blocks 2", "--blocks needs --window"),
        ("--window 4 --step 6", "a step of 6 would skip periods"),
        ("--window 4 --step 0", "step"),
    ],
)
def test_the_command_refuses_windows_that_make_no_sense(cli, options, advice):
    code, _, errors = cli(*f"solve kazarlis-10 {options}".split())
    assert code == 2
    assert advice in " ".join(errors.split())


def test_a_misspelt_key_is_refused():
    with pytest.raises(InputError, match="window"):
        solve("kazarlis-10", rolling={"windows": 4})
