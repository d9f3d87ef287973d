"""A study holds every bound against every valid schedule, and renaming a case loses none."""

import json
import math
from dataclasses import replace
from pathlib import Path

import pandas as pd
import pytest

from scenarios import InputError, export_case, load_case
from scenarios.known_bounds import known_bound
from tests.stores import make_up_format_1, make_up_study, plan_of
from tracking import Results

KNOWN = 563_937.69
CHANGED = [{"name": "kazarlis-10", "reserve": "5%"}]
LIAR_AND_WITNESS = {"ga": {"lower_bound": 590_000}, "bpso": {"cost": 580_000}}


def study(folder, outcomes, **keys):
    """`outcomes` gives the fields of each algorithm's trials, which by default cost 600,000."""
    algorithms = [name for name in outcomes if name != "reference bound"]
    keys = {"algorithms": algorithms, "reference_bound": "reference bound" in outcomes} | keys
    make_up_study(folder, lambda one, _: outcomes[one.algorithm], **keys)
    return Results(folder)


def test_a_trial_s_bound_above_another_s_cost_is_not_used_and_both_are_named(tmp_path, caplog):
    results = study(tmp_path, LIAR_AND_WITNESS, cases=CHANGED)
    liar, witness = results.trials["trial_id"]
    assert results.trials[["lower_bound", "bound", "gap"]].isna().all(axis=None)
    assert results.summary[["bound", "gap"]].isna().all(axis=None)
    assert list(results.summary["false_bounds"]) == [1, 0]
    (found,) = results.refutations.itertuples()
    assert (found.source, found.trial_id, found.refuted_by) == ("trial", liar, witness)
    assert (found.bound, found.cost) == (590_000, 580_000)
    assert results.trials["refutation"][0] == found.message
    assert caplog.text.count(found.message) == 1
    assert "1 FALSE BOUND" in repr(results)


def test_a_false_reference_gives_way_to_the_known_bound(tmp_path):
    outcomes = {"reference bound": {"lower_bound": 590_000}, "ga": {"cost": 580_000}}
    results = study(tmp_path, outcomes)
    assert list(results.refutations["source"]) == ["reference"]
    assert list(results.trials["gap"]) == [pytest.approx(1 - KNOWN / 580_000)]


def test_a_false_known_bound_gives_no_gap_and_flags_no_published_cost(tmp_path):
    algorithms = [{"name": "ga", "published": {"kazarlis-10": 555_000}}, "bpso"]
    results = study(tmp_path, {"ga": {"cost": 550_000}, "bpso": None}, algorithms=algorithms)
    assert list(results.refutations["source"]) == ["known"]
    assert results.summary[["bound", "gap"]].isna().all(axis=None)
    assert not results.summary["published_below_bound"].any()


def test_a_proof_of_infeasibility_falls_to_any_valid_schedule(tmp_path):
    proof = {"status": "infeasible", "proven_infeasible": True}
    assert study(tmp_path / "alone", {"ga": proof}).trials["proven_infeasible"][0]
    results = study(tmp_path / "refuted", {"ga": proof, "reference bound": {}})
    assert list(results.refutations["bound"]) == [math.inf]
    assert list(results.trials["proven_infeasible"]) == [False]


def test_a_cost_below_a_bound_by_the_tolerances_worth_refutes_nothing(tmp_path):
    results = study(tmp_path, {"ga": {"cost": KNOWN - 0.1}})
    assert results.refutations.empty
    assert list(results.trials["gap"]) == [0]


def test_a_trial_that_refuted_itself_is_listed(tmp_path):
    results = study(tmp_path, {"ga": {"message": "false bound: 700,000 is above the cost"}})
    (found,) = results.refutations.itertuples()
    assert found.trial_id == found.refuted_by == results.trials["trial_id"][0]
    assert found.message.endswith("refutes its own bound: 700,000 is above the cost")


def test_a_bound_is_held_only_against_its_own_scenario(tmp_path):
    outcomes = {
        "ga": [{"cost": 400_000}, {"cost": 500_000}],
        "bpso": [
            {"cost": 460_000, "lower_bound": 450_000},
            {"cost": 510_000, "lower_bound": 450_000},
        ],
    }
    keys = {"algorithms": list(outcomes), "scenarios": {"load_scale": [0.8, 0.9]}}
    results = Results(make_up_study(tmp_path, lambda one, k: outcomes[one.algorithm][k], **keys))
    assert list(results.refutations["scenario"]) == [0]
    assert results.refutations["refuted_by"][0] == results.trials["trial_id"][0]
    assert list(results.trials["bound"].notna()) == [False, False, False, True]


def test_a_held_trial_refutes_nothing(tmp_path):
    scenarios = {"load_scale": [1]}
    held = scenarios | {"mode": "hold"}
    make_up_study(tmp_path, lambda one, _: {"cost": 1} if one.holds else {}, scenarios=held)
    assert Results(tmp_path).refutations.empty
    assert study(tmp_path, {"ga": {"lower_bound": 590_000}}, scenarios=scenarios).refutations.empty


def test_dropping_or_renaming_the_witness_does_not_clear_a_bound(tmp_path):
    study(tmp_path, {"bpso": {"cost": 580_000}})
    renamed = [{"name": "kazarlis-10", "label": "ten"}]
    results = study(tmp_path, {"ga": {"lower_bound": 590_000}}, cases=renamed)
    assert "from an earlier version of the study" in results.refutations["message"].item()


def test_a_run_says_so_everywhere_and_exits_with_1(tmp_path, cli, monkeypatch, no_pictures):
    monkeypatch.setattr("tracking.mirror.live.LiveMirror.finish", lambda self: None)
    results = study(tmp_path / "results/s", LIAR_AND_WITNESS)
    message = results.refutations["message"].item()
    Path("s.yaml").write_text(json.dumps({"cases": ["kazarlis-10"], "algorithms": ["ga", "bpso"]}))
    code, out, errors = cli("run", "s.yaml")
    assert code == 1
    assert "false bounds" in out
    assert errors.count(message) == 1
    assert message in Path("results/s/report.html").read_text()
    assert list(pd.read_parquet("results/s/refutations.parquet")["message"]) == [message]


@pytest.mark.parametrize(
    "keys",
    [
        {"label": "week"},
        {"load_scale": 1},
        {"reserve": "10%"},
        {"reserve_rule": "capacity"},
        {"label": "week", "grid": {"load_scale": [1.0, 0.9]}},
    ],
)
def test_what_only_renames_a_case_keeps_its_known_bound_and_published_cost(keys):
    algorithms = [{"name": "bpso", "published": {"kazarlis-10-week": 3_500_000}}]
    plan = plan_of(cases=[{"name": "kazarlis-10-week"} | keys], algorithms=algorithms)
    same, *changed = plan.configurations.values()
    assert (same.known_bound, same.published) == (3_493_209.42, 3_500_000)
    assert [(one.known_bound, one.published) for one in changed] == [(None, None)] * len(changed)


def test_a_known_bound_follows_the_data_and_not_the_name(tmp_path):
    case = load_case("kazarlis-10")
    units = [replace(unit, name=f"plant {unit.name}") for unit in reversed(case.units)]
    export_case(case, tmp_path / "mine")
    assert known_bound(replace(case, name="mine", units=units)) == KNOWN
    assert known_bound(load_case(tmp_path / "mine")) == KNOWN
    assert known_bound(replace(case, demand=case.demand - 0.001)) is None
    assert known_bound(replace(load_case("three-unit-valve"), name="three-unit")) is None


def test_a_scenario_that_changes_nothing_has_the_known_bound(tmp_path):
    results = study(tmp_path, {"ga": {}}, scenarios={"load_scale": [0.9, 1]})
    assert list(results.trials["bound"].fillna(0)) == [0, KNOWN]


def test_format_1_gets_the_known_bound_of_its_stored_data_under_any_label(tmp_path):
    cases = [{"name": "kazarlis-10", "label": "ten"}, CHANGED[0] | {"label": "other"}]
    manifest = make_up_format_1(tmp_path, cases=cases) / "study.json"
    manifest.write_text(manifest.read_text().replace(str(KNOWN), "null"))
    results = Results(tmp_path)
    assert list(results.summary["bound"].fillna(0)) == [KNOWN, 0]
    assert results.trials["gap"][0] == pytest.approx(1 - KNOWN / 600_000)


def test_format_1_gets_the_known_bound_of_a_scenario_that_changes_nothing(tmp_path):
    make_up_format_1(tmp_path, scenarios={"load_scale": [0.9, 1]})
    assert list(Results(tmp_path).trials["bound"].fillna(0)) == [0, KNOWN]


def test_a_case_under_two_names_has_the_better_of_its_references(tmp_path):
    bounds = {"one": 560_000, "other": 550_000}

    def outcome(configuration, member):
        is_reference = configuration.role == "reference"
        return {"lower_bound": bounds[configuration.case]} if is_reference else {}

    cases = [CHANGED[0] | {"label": name} for name in bounds]
    results = Results(make_up_study(tmp_path, outcome, cases=cases, reference_bound=True))
    assert list(results.trials["bound"]) == [560_000, 560_000]


def test_a_published_cost_for_a_case_that_the_study_has_changed_is_refused():
    algorithms = [{"name": "bpso", "published": {"kazarlis-10": 565_000}}]
    with pytest.raises(InputError, match="the study has no case 'kazarlis-10'"):
        plan_of(cases=[CHANGED[0] | {"label": "less reserve"}], algorithms=algorithms)


def test_a_planned_case_keeps_its_released_identity():
    plan = plan_of(cases=["three-unit"], reference_bound=True)
    assert list(plan.cases) == ["17ac5358b03b19d3185b"]
