"""A sweep's table, and the importance of its parameters."""

import itertools

import numpy as np
import pandas as pd
import pytest
import scipy.stats

from runner.cli.console import print_summary
from tests.tracking.made_up import FAILED, cases, snapshot_of, words_of
from tracking import Results
from tracking.analysis.sweeps import importance
from tracking.analysis.sweeps.importance import importance_of
from tracking.report.study_view import StudyView
from tracking.report.sweeps.importance_plot import importance_and_pair

pytestmark = pytest.mark.usefixtures("no_pictures")


def grid(**levels):
    return pd.DataFrame(itertools.product(*levels.values()), columns=list(levels))


def judged(values, results, is_deterministic=False):
    results = np.asarray(results, dtype=float).reshape(len(values), -1)
    found = importance_of(values.astype(object), results, is_deterministic)
    return found.table.set_index("parameter")


def test_a_grid_is_split_as_by_hand():
    # The variances of 2a, b and ab are 4, 1 and 1.
    points = grid(a=[-1, 1], b=[-1, 1], idle=["x", "y", None])
    table = judged(points, 2 * points.a + points.b + points.a * points.b, is_deterministic=True)
    assert list(table.index) == ["a", "b", "idle"]
    assert list(table["alone"]) == pytest.approx([4 / 6, 1 / 6, 0])
    assert list(table["total"]) == pytest.approx([5 / 6, 2 / 6, 0])
    assert list(table["verdict"]) == [importance.MATTERS, importance.MATTERS, importance.INERT]


def test_parameters_that_only_matter_together_are_found():
    points = grid(a=[-1, 1], b=[-1, 1])
    table = judged(points, points.a * points.b, is_deterministic=True)
    assert set(table["verdict"]) == {importance.MATTERS_JOINTLY}


def test_two_levels_get_the_paired_t_test_however_often_an_idle_parameter_copies_them():
    by_level = np.array([[1.0, 3.0, 2.5, 4.0, 2.0], [2.0, 3.5, 2.0, 5.5, 3.0]])
    points = grid(a=[0, 1], idle=range(20))
    expected = scipy.stats.ttest_rel(*by_level).pvalue
    # Holm's correction counts a's two tests.
    assert judged(points, by_level[points.a]).at["a", "p_holm"] == pytest.approx(2 * expected)


def test_noise_alone_seldom_passes_for_an_effect():
    rng = np.random.default_rng(0)
    points = grid(a=range(3), idle=range(4))
    tables = [judged(points, rng.normal(size=(3, 5))[points.a]) for _ in range(60)]
    assert sum(table.at["a", "p_holm"] < 0.05 for table in tables) <= 5


def test_a_random_sample_recovers_known_shares():
    # For uniform x, 12x has the variance 12, and 30(x − ½)² has 900/180 = 5. The choice adds 4.
    rng = np.random.default_rng(0)
    points = pd.DataFrame(rng.random((1000, 3)), columns=["line", "bowl", "idle"])
    points["choice"] = rng.choice(["x", "y"], 1000)
    means = 12 * points.line + 30 * (points.bowl - 0.5) ** 2 + 4 * (points.choice == "x")
    table = judged(points, means.to_numpy()[:, None] + 0.5 * rng.normal(size=(1000, 5)))
    assert list(table.index) == ["line", "bowl", "choice", "idle"]
    assert list(table["total"]) == pytest.approx([12 / 21, 5 / 21, 4 / 21, 0], abs=0.04)
    assert table.at["idle", "verdict"] == importance.UNDECIDED


def test_a_parameter_gets_no_credit_for_moving_along_as_a_search_closes_in():
    rng = np.random.default_rng(0)
    spread = np.geomspace(1, 0.05, 60)[:, None]
    points = pd.DataFrame(spread * (0.5 + rng.random((60, 2))), columns=["real", "idle"])
    results = points.real.rank(pct=True).to_numpy()[:, None] + 0.05 * rng.normal(size=(60, 5))
    assert points.idle.corr(pd.Series(results.mean(axis=1))) > 0.7
    table = judged(points, results)
    assert list(table["verdict"]) == [importance.MATTERS, importance.UNDECIDED]
    assert table.at["idle", "total"] < 0.01


@pytest.mark.parametrize(
    ("points", "seeds", "verdict"),
    [
        (grid(a=range(3), b=range(3)), 1, importance.ONE_SEED),
        (pd.DataFrame({"a": [1, 2, 3, 4], "b": [2, 4, 1, 3]}), 5, importance.TOO_FEW_POINTS),
        (pd.DataFrame({"a": range(20), "b": range(20)}), 5, importance.CONFOUNDED),
    ],
)
def test_it_says_when_nothing_can_be_told(points, seeds, verdict):
    table = judged(points, np.random.default_rng(0).random((len(points), seeds)))
    assert set(table["verdict"]) == {verdict}
    assert table["p_holm"].isna().all()


@pytest.fixture(scope="module")
def swept(tmp_path_factory):
    """Larger swarms cost less, but the largest fails in most trials. Inertia does nothing."""

    def outcome(configuration, member):
        particles = configuration.params["particles"]
        if particles == 40 and member > 0:
            return FAILED
        return {"cost": 1040.0 - particles + member}

    swarms = {"name": "bpso", "grid": {"inertia": [0.5, 1.0], "particles": [10, 20, 40]}}
    keys = {"cases": cases("A", "B"), "algorithms": [swarms], "trials": 9}
    return snapshot_of(tmp_path_factory.mktemp("sweep"), outcome, **keys)


def test_the_report_ranks_the_points_with_a_column_for_each_parameter(swept):
    words = words_of(swept)
    assert "inertia=0.5 particles=20 ties with 1 more for the best of 6 points." in words
    assert "What matters: particles" in words
    assert "What changes nothing: inertia." in words
    table = pd.read_csv(swept.folder / "report/sweep-1.csv")
    assert list(table["particles"]) == [20, 20, 10, 10, 40, 40]
    assert list(table["place"]) == [1, 1, 2, 2, 3, 3]
    assert list(table["above"]) == pytest.approx([2.4, 2.4, 3.4, 3.4, 0, 0])


def test_the_terminal_does_so_too(swept, capsys):
    results = Results(swept.folder)
    print_summary(results._summary, results._quoted)
    heading, _, *rows = (line.split()[:5] for line in capsys.readouterr().out.splitlines())
    assert heading == ["case", "algorithm", "inertia", "particles", "feasible"]
    assert rows[0] == ["A", "bpso", "0.5", "20", "9/9"]
    assert rows[5] == ["A", "bpso", "1", "40", "1/9"]


def test_the_picture_of_the_pair_marks_the_best_and_the_failures(swept):
    _, pair, _ = importance_and_pair(StudyView(swept)).axes
    assert (pair.get_xlabel(), pair.get_ylabel()) == ("particles", "inertia")
    assert [text.get_text() for text in pair.texts[:3]] == ["3.4", "2.4\n★", "0\n×"]


def test_a_parameter_that_only_some_points_set_is_a_choice(tmp_path):
    (tmp_path / "mine.py").write_text("def solve(case, params, context): pass")
    sets = [{"a": 1}, {"b": [2]}, {"a": 3, "b": [1]}, {}]
    algorithms = [{"name": str(tmp_path / "mine.py"), "params": params} for params in sets]
    snapshot = snapshot_of(tmp_path / "s", lambda *_: {}, algorithms=algorithms, trials=2)
    ((sweep, _),) = StudyView(snapshot).sweeps
    assert list(sweep.values["a"]) == [1, "(not set)", 3, "(not set)"]


def test_an_unfinished_point_is_left_out_but_one_that_was_given_up_counts_as_failed(tmp_path):
    def outcome(configuration, member):
        particles = configuration.params["particles"]
        if particles > 4 and member > 1:
            return None
        return FAILED if particles == 6 else {"cost": 1000.0 + member}

    keys = {"algorithms": [{"name": "bpso", "grid": {"particles": [2, 3, 4, 5, 6]}}], "trials": 6}
    ((_, found),) = StudyView(snapshot_of(tmp_path, outcome, cases=cases("A"), **keys)).sweeps
    assert (found.points, found.table.at[0, "verdict"]) == (4, importance.MATTERS)
