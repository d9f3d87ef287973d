"""The report and the MLflow UI, in a real browser."""

import re

import pandas as pd
import pytest

from tests.browser import chromium_page
from tests.stores import store_study
from tracking import Results
from tracking.exports import write_report
from tracking.store.snapshot import Snapshot

pytestmark = pytest.mark.slow

HOSTILE = "=<script>alert(1)</script> $x_{1$ & 50%"
LUCKY = """
from algorithms import NoSchedule, Solution
from algorithms.registry import builtin_algorithm
def solve(case, params, context):
    if context.rng.random() < 0.7:
        raise NoSchedule
    exact = builtin_algorithm("ilr")
    found = exact(case, exact.params_type(), context)
    return Solution(found.on, found.power, metrics={"odd [%] name": 1})
"""


@pytest.fixture(scope="module")
def study(tmp_path_factory):
    workspace = tmp_path_factory.mktemp("report")
    (workspace / "lucky.py").write_text(LUCKY)
    algorithms = [
        {
            "name": "bpso",
            "params": {"particles": 4},
            "grid": {"iterations": [0, 40]},
            "published": {"kazarlis-20": 1_122_637},
        },
        {"name": f"{workspace}/lucky.py", "label": HOSTILE, "params": {"a=b [$]": 1}},
    ]
    folder = store_study(
        workspace,
        name="a/b",
        cases=["kazarlis-10", "kazarlis-20"],
        algorithms=algorithms,
        trials=10,
    )
    write_report(Snapshot(folder))
    return folder


def pictures_in(report):
    return set(re.findall(r'<img id="([\w-]+)"', report.read_text()))


def pictures(folder):
    """Write the study's report, and give the names of its pictures."""
    return pictures_in(write_report(Snapshot(folder)))


def test_the_report_opens_with_the_answer_works_offline_and_keeps_text_as_text(study):
    with chromium_page() as page:
        requests = []
        page.on("request", lambda request: requests.append(request.url))
        page.goto((study / "report.html").as_uri())
        answer = page.inner_text("#answer")
        assert "bpso iterations=40 particles=4 is best" in answer
        assert "The difference is significant (Mann-Whitney" in answer
        assert HOSTILE in page.inner_text("#results")
        assert "1,122,637*" in page.inner_text("#results")
        assert page.locator("script").count() == 0
        assert page.evaluate("[...document.images].every(image => image.naturalWidth > 0)")
        assert [url for url in requests if not url.startswith("data:")] == [page.url]


def test_a_method_that_often_fails_is_not_best_by_its_survivors(study):
    results = Results(study)
    rows = results.summary.query("case == 'kazarlis-20'")
    assert rows.loc[rows["mean"].idxmin(), "algorithm"] == HOSTILE
    assert not results.comparisons["first"].str.contains("script").any()
    lucky = rows.iloc[-1]
    assert 0 < lucky["target_share"] == lucky["feasible_share"] < 1


def test_tables_and_figures_come_in_the_forms_that_papers_need(study):
    plots = {"distributions", "convergence", "profile", "time", "parameters"}
    plots |= {"evaluations", "ecdf"}
    shown = plots | {"schedule-1", "schedule-2"}
    assert pictures_in(study / "report.html") == shown
    assert {path.stem for path in study.glob("report/*.pdf")} == shown
    latex = (study / "report/results.tex").read_text()
    assert r"\toprule" in latex
    assert r"\textless{}/script\textgreater{} \$x\_\{1\$ \& 50\%" in latex
    assert r"\<script\>" in (study / "report/results.md").read_text()
    assert pd.read_csv(study / "report/results.csv")["algorithm"].iloc[-1] == "'" + HOSTILE


def test_it_shows_only_what_the_study_has(tmp_path):
    one = store_study(tmp_path, name="one", cases=["three-unit"], algorithms=["emo-alhn"])
    assert pictures(one) == {"schedule-1"}

    networks = [{"name": name, "params": {"epochs": 50}} for name in ("pso-ann", "bp-ann")]
    trained = store_study(tmp_path, name="ann", cases=["three-unit"], algorithms=networks)
    assert pictures(trained) == {"training", "schedule-1"}

    overloaded = {"name": "three-unit", "load_scale": 2}
    impossible = store_study(tmp_path, name="none", cases=[overloaded], algorithms=["dp", "mpl"])
    assert not pictures(impossible)
    assert "but at most 1,200 MW can run" in (impossible / "report.html").read_text()


def test_methods_are_paired_by_scenario(tmp_path):
    scenarios = {"draws": 12, "load_scale": [0.9], "load_error": {"std": "3%"}}
    algorithms = ["emo-alhn", "ilr"]
    folder = store_study(
        tmp_path, cases=["kazarlis-10"], algorithms=algorithms, scenarios=scenarios
    )
    assert "scenarios" in pictures(folder)
    assert list(Results(folder).comparisons["test"]) == ["Wilcoxon"]
