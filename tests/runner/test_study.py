import pytest

from runner.plan import plan_study
from runner.study import builtin_studies, load_study
from scenarios import InputError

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
        ("cases: [kazarlis-10]\nalgorithms:\n- mpl\n- mpl_css", r"line 4: unknown algorithm .* 'mpl-css'"),
        ("cases: [kazarlis-10]\nalgorithms:\n- name: mpl\n  parms: {}", r"line 4: .* Did you mean 'params'"),
        (
            "cases: [kazarlis-10]\nalgorithms:\n- name: mpl-css\n  grid:\n    particles: [5, 1]",
            r"line 5: .*particles is '1'",
        ),
        (
            "algorithms: [mpl]\ncases:\n- name: kazarlis-10\n  reserve_rule: capacty",
            r"line 4: .* Did you mean 'capacity'",
        ),
        ("algorithms: [mpl]\ncases: [kazarlis-10, ./nowhere]", r"line 2: no built-in case, file or folder"),
        ("algorithms: [mpl]\ncases: [three-unit-valve]", r"line 1: mpl cannot take three-unit-valve"),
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
    assert [item.trials for item in plan(algorithms=["mpl", "mpl-css"], trials=20).configurations.values()] == [1, 20]


def test_identity_follows_content_and_nothing_else():
    def ids(**keys):
        return list(plan(**keys).configurations)

    assert ids() == ids(name="other", trials=9) == ids(algorithms=[{"name": "mpl-css", "params": {"particles": 5}}])
    changes = [{}, {"seed": 1}, {"time_limit": 5}, {"cases": [{"name": "kazarlis-10", "reserve": "5%"}]}]
    changes.append({"algorithms": [{"name": "mpl-css", "params": {"particles": 6}}]})
    assert len({ids(**change)[0] for change in changes}) == len(changes)


@pytest.mark.parametrize("name", builtin_studies())
def test_every_built_in_study_can_be_planned(name):
    assert plan_study(load_study(name)).configurations
