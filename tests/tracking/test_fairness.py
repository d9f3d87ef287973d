"""Limits, timeouts, the control and quoted rows, as the tables and the report show them."""

import html

import pytest

from runner.cli.console import print_summary
from scenarios import InputError
from tests.stores import make_up_study, plan_of, store_study
from tracking import Results
from tracking.exports import write_report
from tracking.report.study_view import StudyView
from tracking.store.snapshot import Snapshot

pytestmark = pytest.mark.usefixtures("no_pictures")


def page_of(folder):
    return " ".join(write_report(Snapshot(folder)).read_text().split())


def table_of(folder, capsys):
    results = Results(folder)
    print_summary(results._summary, results._quoted)
    return [" ".join(line.split()) for line in capsys.readouterr().out.splitlines()]


def test_a_sweep_gives_every_swarm_the_same_evaluations(tmp_path):
    swarms = {"name": "bpso", "grid": {"particles": [3, 50]}}
    keys = {"cases": ["kazarlis-10"], "algorithms": [swarms, "emo-alhn"], "evaluations": 130}
    results = Results(store_study(tmp_path, name="s", **keys))
    assert list(results.trials["evaluations"]) == [130, 130, 0]
    assert results.curves["evaluations"].between(0, 130).all()
    said = "130 evaluations. No evaluations were counted for 'emo-alhn'"
    assert said in html.unescape(page_of(results.folder))


def test_a_budget_is_part_of_the_identity():
    plans = [plan_of(), plan_of(evaluations=10), plan_of(evaluations=20)]
    assert len({key for plan in plans for key in plan.configurations}) == 3


def test_the_table_and_the_report_state_the_limits_and_count_who_broke_them(tmp_path, capsys):
    outcomes = [{}, {"status": "timeout"}, {"status": "timeout"}, {"message": "late: it returned"}]
    make_up_study(tmp_path, lambda _, member: outcomes[member], trials=4, time_limit=2)
    (row,) = Results(tmp_path).summary.itertuples()
    assert (row.timeouts, row.late, row.time_limit) == (2, 1, 2)
    said = "limited to 2 s. 2 trial(s) had no schedule in time, and are timeouts. 1 trial(s) answ"
    assert said in page_of(tmp_path)
    assert said in table_of(tmp_path, capsys)[-1]


def test_a_metric_keeps_its_name_beside_our_later_columns(tmp_path):
    metrics = [(name, 7.0) for name in ("evaluations", "timeouts", "output")]
    make_up_study(tmp_path, lambda *_: {"metrics": metrics, "evaluations": 3})
    results = Results(tmp_path)
    for table in (results.trials, results.summary):
        assert list(table.loc[0, ["evaluations", "uclab_evaluations", "timeouts"]]) == [7, 3, 7]


@pytest.mark.parametrize(
    ("cost", "trials", "verdict"),
    [
        (100, 8, "beats chance."),
        (250, 8, "beats random-search shed=False, but not random-search shed=True."),
        (300.5, 8, "is not shown to beat chance.<"),
        (400, 8, "is worse than chance."),
        (100, 3, "is not shown to beat chance. Each of its trials is cheaper"),
    ],
)
def test_the_report_says_whether_a_search_beats_chance(cost, trials, verdict, tmp_path):
    def outcome(configuration, member):
        by_chance = 200 if configuration.params.get("shed") else 300
        is_control = configuration.algorithm == "random-search"
        counted = 0 if configuration.algorithm == "mpl" else 50
        return {"cost": 1e6 + (by_chance if is_control else cost) + member, "evaluations": counted}

    keys = {"algorithms": ["bpso", "mpl"], "evaluations": 50, "control": True, "trials": trials}
    make_up_study(tmp_path, outcome, **keys)
    section = page_of(tmp_path).partition('id="beats-chance"')[2].partition("</section>")[0]
    assert f"<strong>bpso</strong> {verdict}" in section
    assert "mpl" not in section


def test_the_control_also_dispatches_exactly_where_costs_are_not_convex():
    keys = {"cases": ["three-unit", "three-unit-valve"], "algorithms": ["ga"], "evaluations": 9}
    listed = plan_of(control=True, **keys).configurations.values()
    assert [one.case for one in listed if one.params.get("finish")] == ["three-unit-valve"] * 2


def test_the_control_needs_a_limit():
    with pytest.raises(InputError, match=r"study\.control: .* set evaluations or time_limit"):
        plan_of(control=True)


def test_an_algorithm_runs_only_on_its_own_cases():
    cases = ["ramped-10", {"name": "three-unit", "grid": {"load_scale": [0.9, 1]}}]
    plan = plan_of(cases=cases, algorithms=[{"name": "dp", "cases": ["three-unit"]}])
    shown = [configuration.case for configuration in plan.configurations.values()]
    assert shown == ["three-unit load_scale=0.9", "three-unit load_scale=1"]
    with pytest.raises(InputError, match=r"cases\.0: the study has no case 'ramped'"):
        plan_of(cases=cases, algorithms=[{"name": "bpso", "cases": ["ramped"]}])


def test_a_quoted_row_stands_under_its_case_and_competes_with_nothing(tmp_path, capsys):
    figures = {"published": {"kazarlis-10": 500_000}, "published_seconds": {"kazarlis-10": 221}}
    make_up_study(
        tmp_path, cases=["kazarlis-10", "kazarlis-20"], quoted=[{"name": "GA", **figures}]
    )
    assert table_of(tmp_path, capsys)[3] == "kazarlis-10 GA quoted 500,000* 221"
    page = page_of(tmp_path)
    assert "<td>500,000*</td>" in page
    assert "<strong>GA" not in page
    assert list(Results(tmp_path).summary["algorithm"]) == ["bpso", "bpso"]


def test_a_label_stands_for_its_fixed_parameters_unless_two_would_clash():
    def entry(label, particles, **keys):
        return {"name": "bpso", "label": label, "params": {"particles": particles}, **keys}

    algorithms = [entry("small", 2, grid={"inertia": [0.5]}), entry("twin", 3), entry("twin", 4)]
    shown = [each.method for each in plan_of(algorithms=algorithms).configurations.values()]
    assert shown == ["small inertia=0.5", "twin particles=3", "twin particles=4"]


def test_figures_keep_each_case_s_rivals_where_the_cases_have_their_own(tmp_path):
    cases = [{"name": "kazarlis-10", "label": f"case {k}"} for k in range(7)]
    algorithms = [
        {"name": "bpso", "label": f"swarm {k}", "params": {"particles": 2 + k}}
        | {"cases": [f"case {k // 2}"]}
        for k in range(14)
    ]
    make_up_study(tmp_path, cases=cases, algorithms=algorithms)
    assert len(StudyView(Snapshot(tmp_path)).shown) == 14
