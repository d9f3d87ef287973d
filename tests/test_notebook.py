"""A case, a result and a study show themselves in a notebook, and give figures."""

import numpy as np
import pytest
from matplotlib.text import Text

import uclab
from runner.trials import versions
from runner.trials.imports import Import
from tests.solved import random_schedule, result_of
from tests.stores import store_study
from tests.support import schedule, unit

HOSTILE = "<script>$x^$"
METHOD = """
import numpy as np
from algorithms import Solution

def solve(case, params, context):
    power = np.array([case.demand])
    return Solution(power > 0, power, tables={"prices": {"period": [1, 2], "price": [10, 11]}})
"""
CASE = uclab.Case(name=HOSTILE, units=[unit(HOSTILE)], demand=[50, 60], times=[HOSTILE, "b"])


def texts_of(figure):
    return "\n".join(text.get_text() for text in figure.findobj(Text))


@pytest.fixture(scope="module")
def results(tmp_path_factory):
    folder = tmp_path_factory.mktemp("study")
    (folder / "method.py").write_text(METHOD)
    algorithm = {"name": f"{folder}/method.py:solve", "label": "<script>"}
    return uclab.Results(
        store_study(folder, name="s", cases=[CASE], algorithms=[algorithm], trials=2)
    )


def test_every_page_escapes_its_names(results):
    failed = uclab.Result("error", None, message=HOSTILE)
    for thing in (CASE, result_of(CASE, schedule([50, 60])), failed, results):
        page = thing._repr_html_()
        assert "&lt;script&gt;" in page
        assert "<script" not in page


def test_a_result_is_one_short_line():
    def flat(case, params, context):
        return uclab.Solution(np.ones(case.shape), case.demand[None], lower_bound=1089)

    result = uclab.solve(CASE.replace(name="plant"), flat)
    assert repr(result).startswith("<Result of flat on plant: ok, cost 1,100.00, gap 1.0000%, ")
    assert len(repr(uclab.Result("error", None, message="long " * 400))) < 250


def test_a_figure_shows_itself_whatever_the_names():
    for thing in (CASE, result_of(CASE, schedule([50, 60]))):
        figure = thing.plot()
        assert figure.canvas.manager is None  # pyplot does not know of it.
        assert figure._repr_png_().startswith(b"\x89PNG")


def test_a_long_invalid_schedule_is_drawn_by_day_and_called_invalid():
    case = uclab.Case(units=[unit()], demand=np.full(24 * 100, 50), start="2030-01-01")
    shown = texts_of(result_of(case, random_schedule(case, 0)).plot())
    assert all(text in shown for text in ("mean of each day", "not valid", "Jan\n2030", "Mar"))
    assert "price" not in shown


def test_a_stored_and_a_replayed_trial_have_the_same_tables(results):
    trial_id = results.trials["trial_id"][0]
    replayed = uclab.replay(results.folder, trial_id)
    for name in ("schedule", "periods", "units"):
        assert (
            results.table(name, trial_id).drop(columns="trial_id").equals(replayed.to_frame(name))
        )
    assert list(replayed.to_frame("periods")["time"]) == [HOSTILE, "b"]
    with pytest.raises(uclab.InputError, match="give its trial_id"):
        results.table("periods")


def test_a_study_draws_its_figures_by_name(results):
    assert "% above the best found" in texts_of(results.plot())
    assert "system price" in texts_of(results.plot("schedule"))
    with pytest.raises(uclab.InputError, match="Did you mean 'convergence'"):
        results.plot("convergance")
    with pytest.raises(uclab.InputError, match="no trials that the figure 'training' could show"):
        results.plot("training")


def test_a_case_has_a_table_for_each_kind_of_thing_in_it():
    grid = uclab.load_case("small-grid")
    assert grid.to_frame()["pmax"].sum() == 940
    assert grid.to_frame("periods")["demand"].max() == 760
    assert list(grid.to_frame("profiled")["name"]) == ["wind", "sun"]
    with pytest.raises(uclab.InputError, match="small-grid has no table 'bids'"):
        grid.to_frame("bids")


def test_no_trial_s_identity_covers_a_view_or_a_file_format():
    reached = versions.modules_reached([Import(versions.JUDGE)])
    assert "scenarios.case" in reached
    assert not [name for name in reached if name.startswith(("tracking", "scenarios.files"))]
    assert not [name for name in reached if "views" in name]
