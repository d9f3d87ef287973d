"""`uclab compare`, on made-up costs whose figures and tests can be worked out by hand."""

import json
import shutil
from pathlib import Path

import pandas as pd
import pytest

from tests.stores import files_in, only
from tests.support import ROOT

COST = 600_000.0
HELD = {"mode": "hold", "draws": 8, "load_error": {"std": 0.05}}


def costs(*excesses, **fields):
    """An outcome: each member costs so much above `COST`, or has no schedule if that is None."""

    def outcome(configuration, member):
        if excesses[member] is None:
            return {"status": "infeasible"}
        return {"cost": COST + excesses[member]} | fields

    return outcome


def holding(excess, lost_mwh):
    """An outcome for a held study, whose scenarios cost and lose a little more each."""

    def outcome(configuration, member):
        if not configuration.holds:
            return {}
        lost = lost_mwh * (1 + member)
        measures = {"load_missed": lost, "reserve_missed": 0, "surplus": 0}
        metrics = [
            (f"{name}_{unit}", float(amount))
            for name, amount in measures.items()
            for unit in ("mw", "mwh", "periods")
        ]
        return {"cost": COST + excess * (10 + member), "metrics": metrics}

    return outcome


def no_plan(configuration, member):
    return None if configuration.holds else {"status": "timeout"}


def bpso(**params):
    return [{"name": "bpso", "params": params}]


@pytest.fixture
def compare(cli):
    def answer(*arguments):
        code, out, err = cli("compare", *arguments, "--json")
        assert code == 0, err
        return json.loads(out)

    return answer


def pairs(answer):
    """The methods of each match, by side."""
    matches = {}
    for row in answer["rows"]:
        matches.setdefault(row["match"], {})[row["side"]] = row["algorithm"]
    return list(matches.values())


def test_figures_changes_and_the_test_of_independent_trials(cli, compare, make_up):
    make_up("a", costs(10, 20, 30, 40, seconds=2.0), trials=4)
    make_up("b", costs(1, 2, 3, 4), trials=4, seed=1, evaluations=50, algorithms=bpso(particles=5))
    first, second = compare("a", "results/b")["rows"]
    assert (first["best"], first["mean"], first["feasible_share"]) == (COST + 10, COST + 25, 1)
    assert first["gap"] == pytest.approx(1 - 201_414.70 / first["mean"])
    assert second["mean_change"] == pytest.approx(-22.5 / (COST + 25))
    assert second["seconds_change"] == -0.5
    assert second["differences"] == ["particles 20 → 5", "evaluations none → 50", "seed 0 → 1"]
    # Of the 70 ways to choose four of eight ranks, two are as one-sided.
    assert (second["test"], second["p"]) == ("Mann-Whitney", pytest.approx(2 / 70))
    assert second["verdict"] == "better"
    out = cli("compare", "a", "b")[1]
    assert "From A to B, in every matched row: particles 20 → 5." in out
    assert "B better 4/4 600,001.00 600,002.50 -0.004%" in " ".join(out.split())


def test_one_algorithm_on_the_same_seeds_is_tested_in_pairs(compare, make_up):
    make_up("s", costs(10, 20, 30, 40, 50, 60), trials=6)
    make_up("s", costs(11, 22, 33, 44, 55, 66), trials=6, algorithms=bpso(particles=5))
    _, second = compare("s")["rows"]
    # All six pairs fall one way, as two of the 64 patterns of signs do.
    assert (second["test"], second["p"]) == ("Wilcoxon on 6 pairs of trials", 2 / 64)
    assert second["verdict"] == "worse"


def test_the_previous_version_is_the_one_that_was_run_last_even_without_new_trials(
    compare, make_up
):
    for evaluations in (200, 30, 200, 60):
        make_up("s", costs(0, 1), trials=2, evaluations=evaluations)
    _, second = compare("s")["rows"]
    assert second["differences"] == ["evaluations 200 → 60"]


def test_trials_that_two_versions_share_are_never_tested(compare, make_up):
    outcome = costs(*range(12))
    make_up("s", outcome, trials=2)
    make_up("s", outcome, trials=12)
    _, more = compare("s@previous", "s@current")["rows"]
    assert (more["p"], more["verdict"]) == (None, "behind, untested")
    assert "share 2 trial(s)" in more["untested_because"]

    make_up("s", outcome, trials=12, algorithms=[{"name": "bpso", "label": "swarm"}])
    _, renamed = compare("s")["rows"]
    assert (renamed["verdict"], renamed["differences"]) == ("same trials", [])


def test_one_trial_is_tested_only_if_its_method_has_no_chance_in_it(compare, make_up):
    make_up("many", costs(*range(1, 7)), trials=6)
    make_up("once", costs(0), seed=1)
    make_up("exact", costs(0), algorithms=["emo-alhn"], trials=6)
    _, once, exact = compare("many", "once", "exact")["rows"]
    assert (once["p"], once["untested_because"]) == (None, "B has only one trial")
    assert (exact["test"], exact["p"]) == ("sign test", 2 / 64)
    assert exact["differences"] == ["algorithm bpso → emo-alhn"]


def test_holm_s_correction_runs_over_the_whole_comparison(compare, make_up):
    make_up("a", costs(10, 20, 30, 40), trials=4)
    for seed, name in enumerate("bc", 1):
        make_up(name, costs(1, 2, 3, 4), trials=4, seed=seed)
    for row in compare("a", "b", "c")["rows"][1:]:
        assert (row["against"], row["p_holm"]) == ("A", pytest.approx(4 / 70))
        assert row["verdict"] == "ahead, not significant"


def test_cases_are_matched_by_their_data_and_not_by_their_names(compare, make_up):
    make_up("a")
    scaled = {"name": "three-unit", "load_scale": 0.9, "label": "three-unit"}
    make_up("b", cases=[scaled, {"name": "three-unit", "label": "plant"}])
    answer = compare("a", "b")
    assert [(row["case"], row["side"], row["against"]) for row in answer["rows"]] == [
        ("three-unit [A's]", "A", None),
        ("three-unit [A's]", "B", "A"),
        ("three-unit [B's]", "B", None),
    ]
    assert answer["notes"] == [
        "The name three-unit stands for other data in B than in A, so those costs are not "
        "compared. They differ in demand.",
        "B's plant has the same data as A's three-unit.",
    ]


def test_sweeps_are_matched_point_by_point_and_leftovers_stay_apart(compare, make_up):
    make_up("a", algorithms=[{"name": "bpso", "grid": {"particles": [10, 20]}}, "emo-alhn"])
    make_up("b", algorithms=[{"name": "bpso", "grid": {"particles": [20, 40]}}], seed=1)
    answer = compare("a", "b")
    assert pairs(answer) == [
        {"A": "bpso particles=10"},
        {"A": "bpso particles=20", "B": "bpso particles=20"},
        {"A": "emo-alhn"},
        {"B": "bpso particles=40"},
    ]
    assert [answer["rows"][k]["verdict"] for k in (0, -1)] == ["only in A", "only in B"]


def test_a_method_does_not_win_by_its_survivors(compare, make_up):
    make_up("a", costs(10, 20, 30), trials=3)
    make_up("b", costs(1, None, None), trials=3, seed=1)
    _, second = compare("a", "b")["rows"]
    assert second["mean_change"] < 0
    assert second["verdict"] == "behind, not significant"
    assert second["caveats"] == ["B's costs are those of its feasible trials alone"]


def test_a_side_that_is_typically_cheaper_but_dearer_on_average_is_mixed(compare, make_up):
    make_up("a", costs(*range(20, 30)), trials=10)
    make_up("b", costs(*range(9), 1000), trials=10, seed=1)
    assert compare("a", "b")["rows"][1]["verdict"] == "mixed"


@pytest.mark.parametrize(
    ("fields", "keys", "difference"),
    [({"host": "far"}, {}, "→ far"), ({}, {"threads": 2}, "threads 1 → 2")],
)
def test_seconds_on_other_hosts_or_threads_are_not_compared(
    compare, make_up, fields, keys, difference
):
    make_up("a")
    make_up("b", costs(0, **fields), **keys)
    _, second = compare("a", "b")["rows"]
    assert (second["seconds"], second["seconds_change"]) == (1, None)
    assert second["differences"][0].endswith(difference)
    assert "seconds are not compared" in second["caveats"][0]


def test_families_are_compared_on_the_scenarios_that_both_have_and_by_draws(compare, make_up):
    family = {"load_scale": [0.9, 1.0], "load_error": {"std": 0.05}}
    make_up("a", costs(*range(6)), scenarios=family | {"draws": 3})
    dearer = costs(1, 3, 5, 7, 9, 11, 1000, 1000)
    make_up("b", dearer, scenarios=family | {"draws": 4}, algorithms=bpso(particles=5))
    make_up("c", scenarios=family, seed=1)
    answer = compare("a", "b", "c")
    _, second, third = answer["rows"]
    assert (second["trials"], second["mean"]) == (6, COST + 6)
    assert second["p"] == 2 / 8  # Three draws, and not six scenarios.
    assert third["verdict"] == "only in C"
    assert "They differ in the scenarios' seed." in answer["notes"][0]


def test_an_unfinished_side_says_so(compare, make_up):
    make_up("a", trials=3)
    make_up("b", only(0, 1), trials=3, seed=1)
    make_up("c", only(), trials=3, seed=2)
    _, second, third = compare("a", "b", "c")["rows"]
    assert second["caveats"] == ["B has stored 2 of its 3 trials"]
    assert (third["verdict"], third["mean_change"]) == ("not compared", None)


@pytest.mark.parametrize(
    ("price", "verdict", "test"),
    [({}, "worse", "failures"), ({"value_of_lost_load": 1}, "better", "cost")],
)
def test_held_commitments_go_by_their_own_ranking(compare, make_up, price, verdict, test):
    make_up("a", holding(excess=2, lost_mwh=0), scenarios=HELD | price)
    make_up("b", holding(excess=1, lost_mwh=2), scenarios=HELD | price, evaluations=9)
    *_, held = compare("a", "b")["rows"]
    assert held["mean_change"] < 0
    assert (held["verdict"], held["test"]) == (verdict, f"paired t on {test}")
    assert (held["lolp"], held["eue_mwh"], held["best"]) == (1, 9, None)
    assert held["differences"] == ["evaluations none → 9"]


def test_a_method_without_a_plan_ranks_below_one_that_loses_load(cli, make_up):
    make_up("a", holding(excess=1, lost_mwh=2), scenarios=HELD)
    make_up("b", no_plan, scenarios=HELD, evaluations=9)
    held = " ".join(cli("compare", "a", "b")[1].partition("Held commitments:")[2].split())
    assert "B behind, untested 0 0% [2]" in held
    assert "[2] B found no commitment to hold." in held


def test_a_bound_that_the_other_side_refutes_is_named(compare, make_up):
    make_up("a", costs(1000, lower_bound=COST + 900))
    make_up("b", costs(0), seed=1)
    answer = compare("a", "b")
    (message,) = answer["false_bounds"]
    assert "A claims that no schedule costs less than 600,900.00" in message
    first, second = answer["rows"]
    assert first["caveats"] == ["A has a false bound here, so do not trust its gap"]
    assert "another bound" in second["caveats"][0]


def test_the_files_hold_every_row_of_a_table_that_is_cut(cli, compare, make_up, monkeypatch):
    monkeypatch.setattr("runner.cli.compare_tables.MOST_ROWS", 1)
    make_up("a", algorithms=["emo-alhn", "bpso"])
    make_up("b", seed=1)
    out = cli("compare", "a", "b", "--save", "both.csv")[1]
    assert "These are 2 of 3 rows" in out
    assert "1 only in A" in out
    answer = compare("a", "b", "--save", "both.json")
    assert json.loads(Path("both.json").read_text()) == answer
    table = pd.read_csv("both.csv")
    assert list(table) == list(answer["rows"][0])
    assert table["mean"].tolist() == [COST, COST, COST + 100]


def test_stores_of_both_formats_are_compared_and_left_unchanged(compare, tmp_path):
    for name in ("format-1", "format-2"):
        shutil.copytree(ROOT / "tests/tracking" / name, tmp_path / "old" / name)
    before = sorted(tmp_path.rglob("*")), files_in(tmp_path)
    answer = compare("format-1", "format-2@77d8", "format-2", "--out", "old")
    assert {"A": "own", "B": "own", "C": "own"} in pairs(answer)
    assert [side["stored"] for side in answer["sides"]] == [9, 1, 4]
    assert "code version 09a8ee29 → 2889bf75" in answer["rows"][2]["differences"]
    assert (sorted(tmp_path.rglob("*")), files_in(tmp_path)) == before


def test_bad_input_names_the_fix(cli, make_up, tmp_path):
    make_up("first")
    make_up("at@home")
    shutil.copytree(make_up("twin"), tmp_path / "twin")
    refusals = {
        "frist first": "Did you mean 'first'",
        "first": "has no earlier version",
        "first@zz first": "uclab list results/first",
        "first results/first": "are both version",
        "results first": "is a workspace",
        "twin first": "write ./twin for the one here",
        "first at@home --out x.csv": "give --save x.csv",
        "first at@home --save x.txt": "must end in .csv or .json",
        "first at@home --save nowhere/x.csv": "a folder that exists",
        "first at@home --save results/first/study.json": "would change the study",
    }
    for arguments, fix in refusals.items():
        code, out, err = cli("compare", *arguments.split())
        assert (code, out) == (2, "")
        assert fix in err
