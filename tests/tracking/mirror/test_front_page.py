"""What a user first sees of a study: its views, its findings and its runs' standard columns."""

import base64
import json
import zlib

import pandas as pd
import pytest
from mlflow.entities import Dataset, DatasetInput, InputTag

from tests.mirrors import NOTE, Study, ids, log_as_released
from tests.stores import plan_of
from tracking import Results
from tracking.mirror.jobs import Milestones, perform
from tracking.mirror.listing import ABOVE_BEST, ORDER, listing_of
from tracking.mirror.outdated import outdated_studies
from tracking.mirror.reconciling import Mirror
from tracking.mirror.runs import LONGEST_TAG
from tracking.mirror.saved_views import VIEW_TAG, View
from tracking.mirror.view_content import summary_view
from tracking.store.snapshot import Snapshot, manifest_of
from tracking.store.writer import locked


def experiment_of(study):
    return study.client.get_experiment_by_name(study.name)


def views_in(experiment):
    """The state of each saved view by its key, read as the UI reads it."""
    states = {}
    for key, value in experiment.tags.items():
        if key.startswith(VIEW_TAG):
            packed = json.loads(value)["state"].removeprefix("deflate;")
            state = zlib.decompress(base64.b64decode(packed))
            states[key.removeprefix(VIEW_TAG)] = json.loads(state)
    return states


def listed(client, experiment, view):
    """The runs that the view lists, in its order."""
    order = [f"{view['orderByKey']} ASC"]
    return client.search_runs([experiment.experiment_id], view["searchFilter"], order_by=order)


def costs_by_view(study):
    experiment = experiment_of(study)
    return sorted(
        [
            run.data.metrics.get("best") or run.data.metrics["cost"]
            for run in listed(study.client, experiment, view)
        ]
        for view in views_in(experiment).values()
    )


def datasets_of(run):
    return sorted(logged.dataset.name for logged in run.inputs.dataset_inputs)


def history(study, run, key):
    points = study.client.get_metric_history(run.info.run_id, key)
    return [point.value for point in sorted(points, key=lambda point: point.step)]


def test_duration_dataset_source_and_curve_follow_the_store(study):
    study.store(1)
    (parent,), _ = study.sync()
    mine = DatasetInput(Dataset("weather", "1", "http", "{}"), [InputTag("use", "context")])
    study.client.log_inputs(parent.info.run_id, [mine])
    assert history(study, parent, "cost/three-unit") == [200, 101, 101]

    study.store(0)  # It is the first trial now, and its curve takes the other's place.
    (parent,), children = study.sync()
    seconds = Results(study.folder).trials.sort_values("trial")["seconds"]
    assert history(study, parent, "cost/three-unit") == [200, 100, 100]
    assert history(study, parent, "elapsed/seconds") == [0.5, 1, seconds.iloc[0]]
    for run, expected in zip([parent, *children], [seconds.mean(), *seconds], strict=True):
        assert run.info.end_time - run.info.start_time == pytest.approx(1000 * expected, abs=1)
        assert run.data.tags["mlflow.source.name"] == study.name

    (renamed,), children = study.define(wording={"case": "tiny"}).sync()
    assert datasets_of(renamed) == ["tiny", "weather"]
    assert [datasets_of(child) for child in children] == [["tiny"], ["tiny"]]
    assert [key for key in renamed.data.metrics if key.startswith("cost/")] == ["cost/tiny"]


def test_more_trials_change_the_findings_but_not_a_user_s_words_nor_a_run_s_id(shared):
    shared.store(0)
    before, _ = shared.sync()
    experiment = experiment_of(shared)
    assert "1 of 2 trials have run" in experiment.tags[NOTE]
    assert "100.00" in experiment.tags[NOTE]
    extended = f"Ask Ada.\n\n{experiment.tags[NOTE]}\nWe doubt this."
    shared.client.set_experiment_tag(experiment.experiment_id, NOTE, extended)

    shared.store(1)
    after, _ = shared.sync()
    description = experiment_of(shared).tags[NOTE]
    assert description.startswith("Ask Ada.")
    assert description.endswith("We doubt this.")
    assert "100.50" in description
    assert "100.00" not in description
    assert "trials have run" not in description
    assert ids(after) == ids(before)


def test_the_description_links_to_the_report_as_last_drawn_and_then_nothing_is_written(
    local, tmp_path
):
    local.store(0)
    local.sync()
    assert "[Report]" not in experiment_of(local).tags[NOTE]
    for text in ("the first week", "another week"):
        (local.folder / "report.html").write_text(text)
        (parent,), _ = local.sync()
        assert f"{parent.info.run_id}/artifacts/report.html" in experiment_of(local).tags[NOTE]
        local.client.download_artifacts(parent.info.run_id, "report.html", tmp_path)
        assert (tmp_path / "report.html").read_text() == text
    (copy,) = local.workspace.glob("mlflow-artifacts/*/artifacts/report.html")
    copy.unlink()
    database = (local.workspace / "mlflow.db").read_bytes()
    local.sync()
    assert copy.read_text() == "another week"
    assert (local.workspace / "mlflow.db").read_bytes() == database


def test_views_list_the_current_version_and_a_user_s_views_stay(local):
    local.store(0, 1, cost=100.0)
    local.sync()
    local.define(seed=1).store(0, 1, cost=200.0)
    local.sync()
    assert costs_by_view(local) == [[200], [200, 201]]

    number = experiment_of(local).experiment_id
    saved = json.dumps({"name": "mine", "createdAt": 1, "state": "{}"})
    for key in ("uclab", "another"):
        local.client.set_experiment_tag(number, VIEW_TAG + key, saved)
    local.define(child_runs=False).sync()
    tags = experiment_of(local).tags
    assert [tags[key] for key in tags if key.startswith(VIEW_TAG)] == [saved, saved]

    local.client.delete_experiment_tag(number, VIEW_TAG + "uclab")
    local.sync()
    assert json.loads(experiment_of(local).tags[VIEW_TAG + "uclab"])["name"] == "Results"


def test_a_running_study_has_its_views_already(local):
    local.store(0)
    Mirror(local.folder, manifest_of(local.folder), None).log_progress(Snapshot(local.folder))
    (parent,), (child,) = local.runs()
    experiment = experiment_of(local)
    views = views_in(experiment)
    assert ids(listed(local.client, experiment, views["uclab"])) == ids([parent])
    assert ids(listed(local.client, experiment, views["uclab-trials"])) == ids([child])


def test_colleagues_have_their_own_views_and_findings_until_they_merge(shared, tmp_path):
    colleague = Study(tmp_path / "colleague", shared.name, shared.uri).define(seed=1)
    shared.store(0, cost=100.0)
    colleague.store(0, cost=200.0)
    shared.sync()
    colleague.sync()
    assert costs_by_view(shared) == [[100], [100], [200], [200]]
    description = experiment_of(shared).tags[NOTE]
    assert "100.00" in description
    assert "200.00" in description

    colleague.copy_to(shared.workspace)
    shared.sync()
    assert costs_by_view(shared) == [[100], [100, 200]]  # Two seeds of a method pool in one row.
    assert experiment_of(shared).tags[NOTE].count("[Results]") == 1


def test_findings_never_push_a_user_s_words_past_a_server_s_limit(shared, monkeypatch):
    many = [f"Finding {number} " + "word " * 40 for number in range(25)]
    monkeypatch.setattr("tracking.mirror.front_page.finding_lines", lambda snapshot: many)
    shared.sync()
    mine = "x" * (LONGEST_TAG - 1_000)
    shared.client.set_experiment_tag(experiment_of(shared).experiment_id, NOTE, mine)
    shared.sync()
    description = experiment_of(shared).tags[NOTE]
    assert len(description) <= LONGEST_TAG
    assert description.startswith(mine)
    assert "Finding 0" in description
    assert "more findings than fit" in description


def test_opening_a_workspace_brings_released_runs_up_to_date_once(local):
    local.store(0)
    past = log_as_released(local)
    local.define(seed=1).store(0, cost=200.0)
    current = log_as_released(local)
    local.client.set_tag(current, "mlflow.source.name", "my notebook")

    with locked(local.folder):
        assert perform("open", local.workspace, None, Milestones()) == "done"
    assert outdated_studies(local.workspace) == [local.folder]
    assert perform("open", local.workspace, None, Milestones()) == "done"
    assert outdated_studies(local.workspace) == []

    parents, children = local.runs()
    sources = {run.info.run_id: run.data.tags["mlflow.source.name"] for run in parents}
    assert sources == {past: "s", current: "my notebook"}
    assert [datasets_of(run) for run in parents + children] == [["three-unit"]] * 4
    assert costs_by_view(local) == [[200], [200]]


def test_rows_are_listed_by_case_and_then_as_the_report_ranks_them():
    rows = [
        ("lucky", "b", "method", 0.5, None, 90.0),
        ("dear", "b", "method", 1.0, None, 99.0),
        ("tried", "a", "search", 1.0, None, 10.0),
        ("failed", "a", "method", 0.0, None, None),
        ("tuned", "a", "tuned", 1.0, None, 11.0),
        ("fragile", "a held", "held", 1.0, 2.0, 12.0),
        ("sturdy", "a held", "held", 0.0, 1.0, 15.0),
    ]
    columns = ["configuration", "case", "role", "feasible_share", "held_rank", "mean"]
    listing = listing_of(pd.DataFrame(rows, columns=columns)).sort_values(ORDER)
    assert list(listing.index) == ["sturdy", "fragile", "dear", "lucky", "tuned", "failed", "tried"]
    assert listing.loc[["sturdy", "dear", "lucky"], ABOVE_BEST].tolist() == [25, 10, 0]


def view_of(summary=None, **keys):
    return summary_view(plan_of(**keys).manifest(), "uclab", summary)


def charts_of(view, kind):
    return [chart for chart in view["compareRunCharts"] if chart["type"] == kind]


def test_a_sweep_shows_the_parameters_that_vary():
    swept = {"name": "bpso", "grid": {"particles": [4, 8], "iterations": [1, 2]}}
    view = view_of(algorithms=[swept, "emo-alhn"], cases=["kazarlis-10", "kazarlis-20"])
    parameters = [column for column in view["columnOrder"] if column.startswith("params.")]
    assert parameters == ["params.`case`", "params.`particles`", "params.`iterations`"]
    (axes,) = charts_of(view, "PARALLEL")
    assert axes["selectedParams"] == ["particles", "iterations"]
    # emo-alhn has iterations too, of another kind.
    scattered = [chart["xaxis"]["key"] for chart in charts_of(view, "SCATTER")]
    assert scattered == ["particles", "seconds"]
    curves = [chart["metricKey"] for chart in charts_of(view, "LINE")]
    assert curves == ["cost/kazarlis-10", "cost/kazarlis-20"]


def test_held_and_rolling_studies_show_their_own_columns():
    held = view_of(scenarios={"mode": "hold", "draws": 2, "load_error": {"std": "3%"}})
    assert held["columnOrder"][3:6] == ["metrics.`mean`", "metrics.`held_rank`", "metrics.`lolp`"]
    assert not charts_of(held, "PARALLEL")
    rolling = view_of(rolling={"window": 12})
    assert {"params.`rolling.window`", "metrics.`windows`"} <= set(rolling["columnOrder"])


def test_a_column_is_too_wide_to_cut_off_an_exponent_or_a_whole_digit():
    summary = pd.DataFrame({"best": [5e5], "worst": [4e11], "gap": [3.14159e-9], "std": [0.0]})
    widths = view_of(summary)["columnWidths"]
    best, worst, gap, std = (widths[f"metrics.`{name}`"] for name in summary)
    assert std <= best < worst < gap


def test_the_view_of_a_large_study_fits_any_server():
    grid = {"particles": [2, 3], "iterations": [1, 2]}
    levels = {"name": "kazarlis-10", "grid": {"reserve": [f"{k}%" for k in range(14)]}}
    view = view_of(algorithms=[{"name": "bpso", "grid": grid}], cases=[levels])
    assert len(View("Results", view).tag(now=0)) < LONGEST_TAG / 2
