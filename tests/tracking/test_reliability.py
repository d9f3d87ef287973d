"""What is made of held trials: reliability with its intervals, ranks, tests and the report."""

import json
import math

import numpy as np
import pytest
from scipy.stats import binomtest

from runner.cli.console import print_summary
from runner.trials.records import table_of
from scenarios import Case, InputError, export_case
from tests.stores import made_up, make_up_study, plan_of
from tests.support import unit
from tracking import Results
from tracking.analysis.comparison import ranking, standings
from tracking.analysis.intervals import bounded_mean_interval
from tracking.analysis.reliability import ENOUGH_LOSSES, UNSEEN_LOSS_FACTOR
from tracking.exports import write_report
from tracking.mirror.run_content import caveat_of
from tracking.report.findings import findings, on_reserve
from tracking.report.reserve_plot import cost_against_reliability
from tracking.report.study_view import StudyView
from tracking.store.log import Log
from tracking.store.snapshot import Snapshot
from tracking.store.writer import record_study

DRAWS = 16
FAMILY = {"mode": "hold", "draws": DRAWS, "load_error": {"std": "3%"}}
KAZARLIS_MWH = 27_100


def held(cost, lost_mwh=0.0, price=None, reserve_mw=0.0):
    """The fields of a held trial that loses that much, in two periods."""
    metrics = {"scenario_failed": float(lost_mwh > 0), "load_missed_periods": 2.0 * (lost_mwh > 0)}
    metrics |= {"load_missed_mw": lost_mwh / 2, "load_missed_mwh": lost_mwh, "surplus_mw": 0.0}
    metrics |= {"reserve_missed_mw": reserve_mw}
    return {
        "cost": cost + lost_mwh * (price or 0),
        "metrics": list(metrics.items()),
        "violation_count": int(lost_mwh > 0 or reserve_mw > 0),
    }


def study(folder, outcome, family=FAMILY, **keys):
    """`outcome` takes a held configuration, a scenario and a trial's number."""
    plan = plan_of(**{"algorithms": ["emo-alhn"], "scenarios": family} | keys)
    record_study(folder, plan.manifest(), plan.cases, plan.sources)
    records = [
        made_up(one, member, **(outcome(one, *one.numbers(member)) if one.holds else {}))
        for one in plan.configurations.values()
        for member in range(one.size)
    ]
    Log(folder / "log").append([table_of(records)])
    return Results(folder)


def held_summary(results):
    return results.summary.query("role == 'held'")


@pytest.mark.parametrize("failures", [0, 1, 7, 50])
def test_a_probability_gets_clopper_and_pearsons_interval(failures):
    exact = binomtest(failures, 50).proportion_ci()
    values = (np.arange(50) < failures).astype(float)
    assert bounded_mean_interval(values, 1.0) == pytest.approx((exact.low, exact.high))


@pytest.mark.parametrize("expected_losses", [15, 60])
def test_the_interval_covers_the_mean_of_rare_losses_with_a_long_tail(expected_losses):
    rng = np.random.default_rng(0)
    chance = expected_losses / 500
    mean = chance * math.exp(1.25**2 / 2)
    covered = []
    for _ in range(400):
        losses = (rng.random(500) < chance) * rng.lognormal(0, 1.25, 500)
        if np.count_nonzero(losses) >= ENOUGH_LOSSES:
            low, high = bounded_mean_interval(losses, UNSEEN_LOSS_FACTOR * losses.max())
            covered.append(low <= mean <= high)
    assert np.mean(covered) >= 0.95


def test_no_failure_in_shared_draws_proves_no_more_than_the_draws_can(tmp_path):
    family = FAMILY | {"load_scale": [0.5, 0.9]}
    results = study(tmp_path, lambda *_: held(100), family, algorithms=["bpso"], trials=2)
    (row,) = held_summary(results).itertuples()
    high = 1 - 0.025 ** (1 / DRAWS)
    assert (row.trials, row.draws, row.lolp, row.lolp_low) == (4 * DRAWS, DRAWS, 0, 0)
    assert row.lolp_high == pytest.approx(high)
    assert row.lolh_high == pytest.approx(high * 24)
    assert row.eue_mwh_high == pytest.approx(high * 0.9 * KAZARLIS_MWH)


def test_the_figures_count_hours_and_the_tail(tmp_path):
    case = Case(units=[unit()], demand=[50] * 4, reserve=5, period_hours=0.5)
    export_case(case, tmp_path / "halves")
    results = study(
        tmp_path / "s",
        lambda _, draw, __: held(100 + draw, 8.0 * (draw < 5), reserve_mw=1),
        FAMILY | {"draws": 30},
        cases=[str(tmp_path / "halves")],
    )
    (row,) = held_summary(results).itertuples()
    assert (row.lolp, row.lolh, row.eue_mwh) == pytest.approx((5 / 30, 5 / 30, 40 / 30))
    assert row.cost_tail_mean == pytest.approx((129 + 128 / 2) / 1.5)
    assert (row.feasible, row.failure_share) == (0, pytest.approx(5 / 30))


def test_levels_without_draws_have_no_interval(tmp_path):
    family = {"mode": "hold", "load_scale": [1, 1.1]}
    results = study(tmp_path, lambda _, level, __: held(100, 6.0 * level), family)
    (row,) = held_summary(results).itertuples()
    assert row.lolp == 0.5
    assert math.isnan(row.lolp_high)


def lean_or_safe(price):
    """emo-alhn costs 100, and loses 10 MWh in half of the draws. ilr costs 200, and loses none."""

    def outcome(one, draw, _):
        if one.algorithm == "ilr":
            return held(200 + draw)
        return held(100 + draw, 10.0 * (draw % 2 == 0), price, reserve_mw=5)

    return outcome


@pytest.mark.parametrize(
    ("price", "winner", "figure", "rule"),
    [
        (None, "ilr", "failures", "reliability first"),
        (2, "emo-alhn", "cost", "expected total cost"),
        (100, "ilr", "cost", "expected total cost"),
    ],
)
def test_methods_rank_by_total_cost_or_else_by_reliability(
    price, winner, figure, rule, tmp_path, capsys
):
    family = FAMILY | {"value_of_lost_load": price}
    results = study(tmp_path, lean_or_safe(price), family, algorithms=["emo-alhn", "ilr"])
    assert held_summary(results).set_index("held_rank").at[1, "method"] == winner
    test = results.comparisons.iloc[-1]
    assert (test["first"], test["test"]) == (winner, f"paired t on {figure}")
    assert test["p"] < 0.02
    assert findings(standings(results.summary), results.comparisons)[-1].winner == winner

    print_summary(results._summary, results._quoted)
    text = " ".join(capsys.readouterr().out.split())
    assert rule in text
    assert ("100.00 (loses 10 MWh)" in text) == (price is None)
    lean = held_summary(results).iloc[0].to_dict()
    assert ("loses 10 MWh" in (caveat_of(lean) or "")) == (price is None)


def test_many_draws_do_not_make_up_for_few_seeds(tmp_path):
    """The means differ by 10 in every draw, but the plans of each method differ by 100."""

    def outcome(one, draw, trial):
        return held(1000 + draw + 100 * trial + 10 * (one.algorithm == "ga"))

    results = study(tmp_path, outcome, algorithms=["bpso", "ga"], trials=2)
    assert results.comparisons["p"].iloc[-1] > 0.5
    row = held_summary(results).iloc[0]
    student = 2.131 * np.std(range(DRAWS), ddof=1) / math.sqrt(DRAWS)
    assert row["mean_high"] - row["mean"] == pytest.approx(student, rel=1e-3)


def test_a_method_does_not_win_by_the_seeds_that_gave_a_plan(tmp_path):
    def fields(one, member):
        is_lost = one.algorithm == "ga" and one.numbers(member)[1] == 1
        if one.holds:
            return None if is_lost else held(50 if one.algorithm == "ga" else 100)
        return {"status": "infeasible"} if is_lost else {}

    family = FAMILY | {"draws": 2}
    make_up_study(tmp_path, fields, algorithms=["bpso", "ga"], trials=2, scenarios=family)
    rows = held_summary(Results(tmp_path))
    assert list(rows["held_share"]) == [1, 0.5]
    assert list(rows["held_rank"]) == [1, 2]


def test_a_plan_and_its_scenarios_are_one_case_in_the_ranks(tmp_path):
    keys = {"family": FAMILY | {"draws": 2}, "algorithms": ["emo-alhn", "ilr"]}
    assert ranking(study(tmp_path / "a", lean_or_safe(None), **keys).summary) is None
    two = study(tmp_path / "b", lean_or_safe(None), cases=["kazarlis-10", "kazarlis-20"], **keys)
    ranks = ranking(two.summary)
    assert ranks.cases == 2
    assert ranks.table.to_numpy().tolist() == [["ilr", 1], ["emo-alhn", 2]]


def test_plans_for_several_reserves_are_drawn_against_their_reliability(tmp_path):
    lost_draws = {"0%": 4, "5%": 1, "10%": 0}

    def outcome(one, draw, _):
        losses = lost_draws.get(one.case.split()[1].removeprefix("reserve="), 0)
        return held(200 - 20 * losses + 50 * (losses == 0), 3.0 * (draw < losses), price=50)

    cases = [{"name": "kazarlis-10", "grid": {"reserve": ["10%", "0%", "5%"]}}, "kazarlis-20"]
    study(tmp_path, outcome, FAMILY | {"draws": 4, "value_of_lost_load": 50}, cases=cases)
    view = StudyView(Snapshot(tmp_path))
    (finding,) = on_reserve(view.reserve_sweeps, view.trials)
    assert finding[:2] == ("kazarlis-10, by reserve, with emo-alhn", "A reserve of 5%")
    assert "Next is 10%, which costs 14.943% more. The difference is not sig" in finding.text
    assert {name.split()[1] for name in view.lesser_levels} == {"reserve=0%", "reserve=10%"}
    left, right = cost_against_reliability(view).axes
    assert left.lines[0].get_xydata().tolist() == [[1, 120], [0.25, 180], [0, 250]]
    assert right.lines[0].get_ydata().tolist() == [270, 217.5, 250]


def test_a_method_that_ignores_the_reserve_does_not_make_none_the_best_level(tmp_path):
    def outcome(one, draw, _):
        is_lean = one.algorithm == "emo-alhn" and "reserve=0%" in one.case
        return held(300) if one.algorithm == "ilr" else held(400, 3.0 * is_lean)

    cases = [{"name": "kazarlis-10", "grid": {"reserve": ["0%", "5%"]}}]
    study(tmp_path, outcome, FAMILY | {"draws": 2}, cases=cases, algorithms=["emo-alhn", "ilr"])
    view = StudyView(Snapshot(tmp_path))
    winners = [finding.winner for finding in on_reserve(view.reserve_sweeps, view.trials)]
    assert winners == ["Every level", "A reserve of 5%"]


def test_a_test_that_favours_the_loser_is_not_cited_for_the_winner(tmp_path):
    def fields(one, member):
        is_lost = one.algorithm == "ga" and one.numbers(member)[1] == 1
        if one.holds:
            return None if is_lost else held(50 if one.algorithm == "ga" else 100)
        return {"status": "infeasible"} if is_lost else {}

    family = FAMILY | {"draws": 3}
    make_up_study(tmp_path, fields, algorithms=["bpso", "ga"], trials=2, scenarios=family)
    results = Results(tmp_path)
    finding = findings(standings(results.summary), results.comparisons)[-1]
    assert finding.winner == "bpso"
    assert "Yet where it has a result, that is significantly better" in finding.text


def test_lost_load_that_is_cheaper_than_fuel_is_warned_of(caplog):
    plan_of(algorithms=["emo-alhn"], scenarios=FAMILY | {"value_of_lost_load": 10.000})
    assert "A plan may then win by losing load" in caplog.text


def test_a_family_without_the_new_keys_is_stored_without_them():
    stored = json.loads(plan_of(scenarios=FAMILY).manifest().text)
    assert "holding" not in stored["family"]
    assert not {"value_of_lost_load", "quick_start"} & stored["study"]["scenarios"].keys()


@pytest.mark.parametrize("key", [{"value_of_lost_load": 500}, {"quick_start": {"hours": 1}}])
def test_a_new_key_reruns_the_held_trials_but_not_the_plan(key):
    before = list(plan_of(scenarios=FAMILY).configurations)
    after = list(plan_of(scenarios=FAMILY | key).configurations)
    assert [a == b for a, b in zip(before, after, strict=True)] == [True, False]


@pytest.mark.parametrize(
    ("family", "words"),
    [
        ({"value_of_lost_load": 500}, "add 'mode: hold'"),
        ({"quick_start": {"hours": 1}}, "needs 'mode: hold'"),
        (FAMILY | {"value_of_lost_load": -1}, "value_of_lost_load"),
        (FAMILY | {"quick_start": True}, "say which units may start"),
        (FAMILY | {"quick_start": {"units": []}}, "say which units may start"),
        (FAMILY | {"quick_start": {"units": ["nobody"]}}, "has no unit 'nobody'"),
        (FAMILY | {"quick_start": {"hours": 0.5}}, "raise hours to 1"),
    ],
)
def test_a_key_that_cannot_act_is_refused(family, words):
    with pytest.raises(InputError, match=words):
        plan_of(scenarios=family)


def test_reserve_levels_of_a_held_family_are_explained(caplog):
    plan_of(scenarios=FAMILY | {"reserve": ["5%", "10%"]})
    assert "share one plan" in caplog.text


def test_the_report_says_how_it_ranks_and_what_the_best_cost_hides(tmp_path, no_pictures):
    study(tmp_path, lean_or_safe(None), algorithms=["emo-alhn", "ilr"])
    page = write_report(Snapshot(tmp_path)).read_text()
    assert "ranked by reliability first" in page
    assert "100.00 (loses 10 MWh)" in page
    assert "<strong>ilr</strong> is most reliable" in page
    assert (tmp_path / "report/reliability.csv").exists()
