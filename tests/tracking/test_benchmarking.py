"""Tests against fixed costs, targets, the table of cases by methods, and IOHanalyzer's files."""

import json
import zipfile

import numpy as np
import pandas as pd
import pytest

from scenarios import InputError
from tests.tracking.made_up import FAILED, cases, searched, snapshot_of, words_of
from tracking.analysis.targets import share_reached
from tracking.exports import write_for_iohanalyzer, write_report
from tracking.report.benchmarking.convergence_plots import over_evaluations
from tracking.report.benchmarking.rank_plot import critical_difference_diagram
from tracking.report.benchmarking.tables import matrix_table, ranks_table, targets_table
from tracking.report.benchmarking.target_plot import target_distribution
from tracking.report.study_view import StudyView
from tracking.report.table_files import to_markdown

pytestmark = pytest.mark.usefixtures("no_pictures")

SWARM = [
    searched({1: 1200.0, 10: 1005.0, 40: 1000.0}, evaluations=100),
    searched({5: 1020.0, 30: 1005.0}, evaluations=100),
    searched({1: 1050.0}, evaluations=60),  # It stopped by itself.
    FAILED,
]


def swarm_and_list(folder, swarm=SWARM):
    def outcome(configuration, member):
        return swarm[member] if configuration.code == "bpso" else {"cost": 1002.0}

    keys = {"cases": cases("A"), "algorithms": ["bpso", "mpl"], "evaluations": 100}
    return snapshot_of(folder, outcome, trials=len(swarm), **keys)


@pytest.fixture(scope="module")
def view(tmp_path_factory):
    return StudyView(swarm_and_list(tmp_path_factory.mktemp("targets")))


def test_the_expected_running_time_charges_the_trials_that_never_arrive(view):
    table = targets_table(view)
    swarm, by_list = table.frame.to_dict("records")
    assert swarm["ert_10%"] == (10 + 5 + 1 + 100) / 3
    assert swarm["ert_1%"] == (10 + 30 + 60 + 100) / 2
    assert swarm["ert_0%"] == 40 + 100 + 60 + 100
    assert (by_list["reached_0.3%"], by_list["reached_0.1%"]) == (1, 0)
    assert np.isnan(by_list["ert_1%"])
    assert list(table.text["within 1%"]) == ["100 (2/4)", "1/1"]


def test_a_target_that_no_trial_reaches_shows_what_was_spent(tmp_path):
    table = targets_table(StudyView(swarm_and_list(tmp_path, SWARM[1:])))
    assert table.text["best found"][0] == "> 260 (0/3)"
    assert np.isnan(table.frame["ert_0%"][0])


def test_the_distribution_counts_pairs_of_a_trial_and_a_target(view):
    (line,) = target_distribution(view).axes[0].lines
    shares = dict(line.get_xydata())
    # Of 4 × 8 pairs: by evaluation 1 the third trial has one target, by 5 the second has two,
    # by 10 the first has three; in the end they have 1, 3 and 8.
    assert [shares[count] * 32 / 100 for count in (1, 5, 10, 100)] == [1, 3, 6, 12]


def test_every_case_weighs_the_same_in_the_distribution():
    hits = [pd.DataFrame([[1.0]] * 9), pd.DataFrame([[np.inf]])]
    assert list(share_reached(hits, np.array([1]))) == [0.5]


@pytest.mark.parametrize("draw", [over_evaluations, target_distribution])
def test_a_method_that_prices_nothing_is_named_and_not_drawn(draw, view):
    figure = draw(view)
    assert [line.get_label() for line in figure.axes[0].lines] == ["bpso"]
    assert "no evaluations were counted: mpl." in figure.get_suptitle()


def test_failures_hold_the_median_curve_up(tmp_path):
    view = StudyView(swarm_and_list(tmp_path, [SWARM[0], FAILED, FAILED]))
    (line,) = over_evaluations(view).axes[0].lines
    assert not np.isfinite(line.get_xydata()[:, 1]).any()


def test_a_search_that_only_fails_on_a_case_is_judged_on_that_case_too(tmp_path):
    def outcome(configuration, member):
        return FAILED if configuration.case == "hard" else searched({1: 1000.0}, 100)

    snapshot = snapshot_of(tmp_path, outcome, cases=cases("easy", "hard"), evaluations=100)
    (line,) = target_distribution(StudyView(snapshot)).axes[0].lines
    assert line.get_ydata()[-1] == 50


def test_iohanalyzer_gets_every_run_from_evaluation_1_to_its_last(view):
    folder = write_for_iohanalyzer(view.snapshot)
    (index_file,) = folder.glob("*/*.json")
    index = json.loads(index_file.read_text())
    assert (index["algorithm"]["name"], index["function_name"]) == ("bpso", "A")
    (scenario,) = index["scenarios"]
    runs = [(run["evals"], run["best"]["evals"], run["best"]["y"]) for run in scenario["runs"]]
    assert runs == [(100, 40, 1000), (100, 30, 1005), (60, 1, 1050), (100, 1, 2400)]
    # No schedule is worth twice the dearest.
    assert (index_file.parent / scenario["path"]).read_text().split("evaluations raw_y\n") == [
        "",
        "1 1200.0\n10 1005.0\n40 1000.0\n100 1000.0\n",
        "1 2400.0\n5 1020.0\n30 1005.0\n100 1005.0\n",
        "1 1050.0\n60 1050.0\n",
        "1 2400.0\n100 2400.0\n",
    ]
    with zipfile.ZipFile(folder / "iohanalyzer.zip") as archive:
        assert json.loads(archive.read("method-1/IOHprofiler_f1.json")) == index


def test_an_export_outlives_a_new_page_but_not_new_results(tmp_path):
    snapshot = swarm_and_list(tmp_path)
    folder = write_for_iohanalyzer(snapshot)
    write_report(snapshot, again=True)
    assert (folder / "iohanalyzer.zip").exists()
    write_report(swarm_and_list(tmp_path, SWARM * 2))
    assert not folder.exists()


def test_deterministic_methods_get_a_sentence_and_no_table_of_tests(tmp_path):
    def outcome(configuration, member):
        return {"cost": 1000.0 + len(configuration.code)}

    snapshot = snapshot_of(tmp_path, outcome, cases=cases("A"), algorithms=["dp", "mpl"])
    words = words_of(snapshot)
    assert "Both are deterministic, so this needs no test." in words
    assert "No test is needed: deterministic methods give the same cost with every seed" in words
    assert 'id="comparisons"' not in (tmp_path / "report.html").read_text()
    with pytest.raises(InputError, match="has counted evaluations"):
        write_for_iohanalyzer(snapshot)
    assert not [path for path in (tmp_path / "report").iterdir() if path.is_dir()]


def test_one_trial_of_a_random_method_asks_for_more(tmp_path):
    snapshot = snapshot_of(tmp_path, lambda *_: {}, algorithms=["bpso", "mpl"])
    assert "If one is random, set trials to 10 or more." in words_of(snapshot)


def test_the_table_of_cases_by_methods_marks_each_against_the_best(tmp_path):
    def outcome(configuration, member):
        if configuration.algorithm == "lucky":
            return FAILED if member == 0 else {"cost": 900.0}
        costs = {"best": 1000, "close": 1000.5, "far": 1100, "case": 1200}
        return {"cost": costs[configuration.algorithm] + float(member)}

    labels = ["best", "close", "far", "lucky"]
    swarms = [
        {"name": "bpso", "label": name, "params": {"particles": 2 + k}}
        for k, name in enumerate(labels)
    ]
    keys = {"cases": cases("A"), "algorithms": [*swarms, {"name": "mpl", "label": "case"}]}
    table = matrix_table(StudyView(snapshot_of(tmp_path, outcome, trials=14, **keys)))
    heading, _, means, spreads, feasible, *_ = to_markdown(table).splitlines()
    assert heading == r"| case\_ | best | close | far | lucky | case |"
    assert means == "| A | **1,006.50** | 1,007.00 ≈ | 1,106.50 − | 900.00 + | 1,200.00 − |"
    assert spreads == "|  | ± 4.18 | ± 4.18 | ± 4.18 | ± 0.00 |  |"
    assert feasible == "|  |  |  |  | 13/14 feasible |  |"


def test_costs_that_print_alike_are_bold_alike(tmp_path):
    costs = {"dp": 1000.001, "mpl": 1000.002, "ilr": 1000.01}
    keys = {"cases": cases("A"), "algorithms": list(costs)}
    snapshot = snapshot_of(tmp_path, lambda one, _: {"cost": costs[one.code]}, **keys)
    assert matrix_table(StudyView(snapshot)).bold == {(0, "dp"), (0, "mpl")}


@pytest.mark.parametrize("count", [2, 4])
def test_the_diagram_names_its_test_or_the_table_says_why_there_is_none(count, tmp_path):
    def outcome(configuration, member):
        return {"cost": 1000.0 + len(configuration.code)}

    methods = ["dp", "mpl", "emo-alhn", {"name": "ilr", "cases": ["A"]}]
    view = StudyView(
        snapshot_of(tmp_path, outcome, cases=cases(*"ABCD"[:count]), algorithms=methods)
    )
    figure = critical_difference_diagram(view)
    notes = " ".join(ranks_table(view.ranking).notes)
    assert "did not run on every case: ilr." in notes
    if count == 2:
        assert figure is None
        assert "too few for a critical-difference diagram" in notes
    else:
        assert "Nemenyi" in figure.get_suptitle()
        # 2.343·√(3·4/(6·4)) = 1.66 joins each rank with the next, but not 1 with 3.
        bars = [list(line.get_xdata()) for line in figure.axes[0].lines if line.get_linewidth() > 2]
        assert bars == [[1, 2], [2, 3]]
