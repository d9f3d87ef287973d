import pandas as pd
import pytest

from algorithms.registry import builtin_algorithm
from runner import solve
from runner.plan.expansion import plan_study
from runner.study.loading import builtin_studies, load_study
from scenarios import InputError
from tests.support import ROOT, shared

GOOD = "cases: [kazarlis-10]\nalgorithms: [mpl-css]\n"


def plan(**keys):
    return plan_study(load_study({"cases": ["kazarlis-10"], "algorithms": ["mpl-css"]} | keys))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (GOOD + "trails: 5", r"line 3: unknown key 'trails'. Did you mean 'trials'"),
        (GOOD + "trials: 0", r"line 3: trials is '0', but it should be greater than or equal to 1"),
        (GOOD + "trials: true", r"line 3: trials: expected a number"),
        (GOOD + "cases: []", r"line 3: the key 'cases' appears twice"),
        (GOOD + "seed: [", r"line 3: not valid YAML"),
        ("cases: [kazarlis-10]", r"the key 'algorithms' is missing"),
        (
            "cases: [kazarlis-10]\nalgorithms:\n- mpl\n- mpl_css",
            r"line 4: unknown algorithm .* 'mpl-css'",
        ),
        (
            "cases: [kazarlis-10]\nalgorithms:\n- name: mpl\n  parms: {}",
            r"line 4: .* Did you mean 'params'",
        ),
        (
            "cases: [kazarlis-10]\nalgorithms:\n- name: mpl-css\n  grid:\n    particles: [5, 1]",
            r"line 5: .*particles is '1'",
        ),
        (
            "algorithms: [mpl]\ncases:\n- name: kazarlis-10\n  reserve_rule: capacty",
            r"line 4: .* Did you mean 'capacity'",
        ),
        (
            "algorithms: [mpl]\ncases: [kazarlis-10, ./nowhere]",
            r"line 2: no built-in case, file or folder",
        ),
        (
            "algorithms: [mpl]\ncases: [three-unit-valve]",
            r"line 1: mpl cannot take three-unit-valve",
        ),
        ("- a list", r"must hold keys"),
    ],
)
def test_a_faulty_study_is_refused_with_its_line(text, message, tmp_path):
    (tmp_path / "study.yaml").write_text(text)
    with pytest.raises(InputError, match=rf"study\.yaml.*{message}"):
        plan_study(load_study(tmp_path / "study.yaml"))


def test_yaml_keeps_names_as_text_and_reads_exponents_as_numbers(tmp_path):
    (tmp_path / "study.yaml").write_text(GOOD + "name: 007\ndescription: no\ntime_limit: 1e2")
    study = load_study(tmp_path / "study.yaml").study
    assert (study.name, study.description, study.time_limit) == ("007", "no", 100)


def test_a_deterministic_algorithm_runs_once():
    configurations = plan(algorithms=["mpl", "mpl-css"], trials=20).configurations.values()
    assert [configuration.trials for configuration in configurations] == [1, 20]


def test_identity_follows_content_and_nothing_else():
    def ids(**keys):
        return list(plan(**keys).configurations)

    assert ids() == ids(name="other", trials=9)
    assert ids() == ids(algorithms=[{"name": "mpl-css", "params": {"particles": 5}}])
    changes = [
        {},
        {"seed": 1},
        {"time_limit": 5},
        {"cases": [{"name": "kazarlis-10", "reserve": "5%"}]},
    ]
    changes.append({"algorithms": [{"name": "mpl-css", "params": {"particles": 6}}]})
    assert len({ids(**change)[0] for change in changes}) == len(changes)


@pytest.mark.parametrize("name", builtin_studies())
def test_every_built_in_study_can_be_planned(name, monkeypatch):
    if name == "rts-gmlc-year":  # Its case is a public one, and no test may download.
        monkeypatch.setattr("scenarios.loading.fetch", lambda *_: shared("cases/rts-gmlc"))
    assert plan_study(load_study(name)).configurations


def sampled(method, count, **ranges):
    entry = {"name": "bpso", "sample": {"method": method, "count": count, "ranges": ranges}}
    return pd.DataFrame(item.params for item in plan(algorithms=[entry]).configurations.values())


@pytest.mark.parametrize("method", ["random", "sobol"])
def test_samples_keep_types_scales_and_their_earlier_points(method):
    ranges = {
        "particles": {"low": 2, "high": 5},
        "max_velocity": {"low": 1, "high": 10_000, "log": True},
        "inertia": [0.5, 1],
    }
    points = sampled(method, 256, **ranges)
    assert (set(points["particles"]), set(points["inertia"])) == ({2, 3, 4, 5}, {0.5, 1})
    assert (points["max_velocity"] % 1 > 0).all()
    tolerance = 0 if method == "sobol" else 0.1
    assert (points["max_velocity"] < 100).mean() == pytest.approx(0.5, abs=tolerance)
    assert sampled(method, 10, **ranges).equals(points[:10])


def test_a_range_that_leaves_the_parameter_s_limits_is_refused():
    with pytest.raises(InputError, match=r"sample\.ranges\.particles: bpso: particles is '1'"):
        sampled("tpe", 5, particles={"low": 1, "high": 500})


def test_case_parameters_are_swept():
    grid = {"load_scale": [1, 0.5], "reserve": ["0%", "20%"]}
    cases = plan(cases=[{"name": "kazarlis-10", "grid": grid}]).cases.values()
    assert [case.reserve[11] for case in cases] == [0, 300, 0, 150]
    assert list(cases)[-1].name == "kazarlis-10 load_scale=0.5 reserve=20%"


def test_a_study_s_reserve_applies_where_a_case_sets_none():
    entries = ["three-unit", {"name": "kazarlis-10", "reserve": "50MW"}]
    cases = plan(cases=entries, reserve="10%").cases.values()
    assert [case.reserve[0] for case in cases] == [120, 50]


def test_an_enormous_study_is_refused_before_it_is_expanded():
    grid = dict.fromkeys(("particles", "iterations", "patience", "look_ahead"), range(2, 1002))
    with pytest.raises(InputError, match="1,000,000,000,000 trials, and the limit is 10,000,000"):
        plan(algorithms=[{"name": "mpl-css", "grid": grid}])


@pytest.mark.parametrize(
    ("source", "message"),
    [
        ("def solv(case, params, context): ...", "no function 'solve'. Did you mean 'solv'"),
        ("def solve(case): ...", r"must take \(case, params, context\)"),
        ("x = 1\ndef solve(:", "own.py, line 2: SyntaxError"),
        ("\n\nimport my_helpers", "own.py, line 3: ModuleNotFoundError.*put it beside"),
    ],
)
def test_a_faulty_algorithm_file_is_refused_with_its_line(source, message, tmp_path):
    (tmp_path / "own.py").write_text(source)
    with pytest.raises(InputError, match=message):
        plan(algorithms=[f"{tmp_path}/own.py:solve"])


@pytest.mark.parametrize("name", ["own-algorithm", "sweep"])
def test_the_example_studies_can_be_planned(name):
    assert plan_study(load_study(ROOT / f"examples/{name}.yaml")).configurations


def test_the_example_algorithm_gives_a_good_schedule():
    assert solve("kazarlis-10", f"{ROOT}/examples/my_method.py:solve").cost < 570_000


@pytest.mark.parametrize("study", builtin_studies())
def test_no_step_of_ours_stands_beside_a_published_figure(study):
    for entry in load_study(study).study.algorithms:
        fields = builtin_algorithm(entry.name).params_type.model_fields
        ours = [name for name, field in fields.items() if field.description.startswith("Ours")]
        switched_on = [name for name in ours if entry.params.get(name, fields[name].default)]
        assert not (entry.published and switched_on), entry.label or entry.name
