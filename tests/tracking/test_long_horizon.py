"""The report on a long case: ten days from 28 January, in periods of 12 hours.

    MW        load   coal   wind (of)   gas   battery   shed   the line, of 90
    night       80     60    25 (40)      0     −5        0     85
    day        120     80    10 (10)     25      5        0     90
    day 9      150     80    10 (10)     40      5       15     90

The first week has 84 hours of night and of day, and the rest has 36 of each. Imports are never
bought.
"""

import html
import re
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from runner.cli.study_commands import report
from runner.plan.expansion import plan_study
from runner.study.loading import load_study
from runner.trials.methods import stored_method
from runner.trials.records import record_of, table_of
from runner.trials.rolling.layout import layout_of
from runner.trials.rolling.trial import RollingTrial
from runner.trials.trial import Trial
from scenarios import Case, InputError, Schedule, Unit
from scenarios.components.network.network import Network
from scenarios.components.network.parts import Bus, Line
from scenarios.components.profiled import ProfiledUnit, ProfiledUnits
from scenarios.components.shedding import Shedding
from scenarios.components.storage import Storage, StorageUnit
from tests.latex import compiled
from tests.stores import store_study
from tracking.exports import write_report
from tracking.report.long_horizon.balance import Balance
from tracking.report.long_horizon.timeline import Timeline, is_long, outgrows_a_chart
from tracking.report.long_horizon.unit_types import colours_of, thermal_types
from tracking.store.log import Log
from tracking.store.snapshot import Snapshot
from tracking.store.writer import record_study

METHODS = Path(__file__).with_name("long_methods.py")
LOAD = np.tile([80.0, 120], 10) + 30 * (np.arange(20) == 17)
COAL = Unit(name="a", bus="hill", pmin=60, pmax=100, initial_status=1, technology="coal")
GAS = Unit(name="b", bus="town", pmin=5, pmax=40, startup_costs=((1, 7),), technology="gas")
WIND = ProfiledUnit(name="c", bus="hill", pmax=np.tile([40, 10], 10), technology="wind")
IMPORTS = ProfiledUnit(name="d", bus="town", pmax=9, cost=5000)
BATTERY = StorageUnit(name="e", bus="town", max_level=60, max_charge=5, max_discharge=5)
TIE = Line(name="tie", source="hill", target="town", susceptance=1, limit=90)
TEN_DAYS = Case(
    name="ten-days",
    units=(COAL, GAS),
    demand=LOAD,
    period_hours=12,
    start="2021-01-28",
    components=(
        Network(buses=(Bus(name="hill"), Bus(name="town", load=LOAD)), lines=(TIE,)),
        ProfiledUnits(units=(WIND, IMPORTS)),
        Storage(units=(BATTERY,)),
        Shedding(price=1000),
    ),
)


@pytest.fixture(scope="module")
def study(tmp_path_factory):
    workspace = tmp_path_factory.mktemp("long")
    folder = store_study(workspace, name="s", cases=[TEN_DAYS], algorithms=[f"{METHODS}:by_rule"])
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr("tracking.report.page.draw_pictures", lambda view, folder: [])
        write_report(Snapshot(folder))
    return folder


@pytest.fixture
def undrawn(no_pictures, monkeypatch):
    monkeypatch.setattr("tracking.report.long_horizon.section.rendered", lambda draw, path: "")


def rows(folder, name):
    table = pd.read_csv(folder / f"report/{name}-1.csv", index_col=0)
    return {name: row.dropna().tolist() for name, row in table.iterrows()}


def words(folder):
    page = (folder / "report.html").read_text()
    return " ".join(html.unescape(re.sub(r"<[^>]*>", " ", page)).split())


def on_one_bus(periods, **keys):
    return Case(units=[Unit(name="G", pmin=0, pmax=9)], demand=np.ones(periods), **keys)


@pytest.mark.slow
def test_its_tables_compile_with_their_notes(study, tmp_path):
    printed = compiled(tmp_path, sorted(study.glob("report/*.tex")))
    assert "The rows above the load add up to it." in printed


def test_energy_adds_up_to_the_load(study):
    assert rows(study, "energy") == {
        "coal": [140 * 84, 140 * 36, 140 * 120],
        "gas": [25 * 84, 25 * 36 + 15 * 12, 3180],
        "wind": [35 * 84, 35 * 36, 35 * 120],
        "profiled units": [0, 0, 0],
        "storage": [5 * 84, 5 * 36, 600],
        "load shed": [0, 15 * 12, 180],
        "storage, charging": [-5 * 84, -5 * 36, -600],
        "load": [200 * 84, 200 * 36 + 30 * 12, 24_360],
    }
    assert "24.4 GWh, with a peak of 150 MW on 5 Feb 2021 at 12:00" in words(study)
    assert "180.0 MWh is shed in 12 hours" in words(study)


def test_power_that_is_not_bought_is_not_curtailed(study):
    assert rows(study, "curtailment") == {
        "wind": [15 * 84, 15 * 36, 1800],
        "share of all that is available": [0.3, 0.3, 0.3],
    }


def test_starts_cost_what_the_validator_says(study):
    assert rows(study, "starts") == {"coal": [0, 0, 0], "gas": [7, 3, 10], "all": [7, 3, 10]}
    types = pd.read_csv(study / "report/unit-types-1.csv", index_col="type")
    assert types["startup_cost"].sum() == Snapshot(study).trials["startup_cost"].item() == 70
    assert types.at["coal", "capacity_factor"] == 0.7


def test_prices_are_weighted_by_load_and_counted_in_hours(study):
    levels = rows(study, "price-levels")
    assert levels["mean, by load"] == pytest.approx([18, 30 * 390 / 630, 30 * 1230 / 2030])
    assert levels["hours at 0 or below"] == [84, 36, 120]
    curves = pd.read_csv(study / "report/price-duration-1.csv", index_col=0)
    assert curves.loc[0.25].to_dict() == {
        "system": 30,
        "dearest bus, town": 30,
        "cheapest bus, hill": 10,
    }
    assert not curves.loc[0.75].any()


def test_a_lines_rent_is_its_shadow_price_times_its_limit(study):
    rent = 20 * 90 * 120
    assert rows(study, "congested-lines") == {"tie": ["hill", "town", 120, 0.5, rent, 20, 20]}
    assert rows(study, "congested-hours") == {"tie": [84, 36, 120]}


def test_each_matter_has_a_figure(study):
    names = ("energy", "curtailment", "starts", "price-duration", "congested-hours", "week")
    page = (study / "report.html").read_text()
    assert re.findall(r'<img id="(.*?)-1"', page) == list(names)
    assert {path.stem for path in study.glob("report/*.pdf")} == {f"{name}-1" for name in names}


def test_the_week_is_that_of_the_peak_unless_one_is_chosen(tmp_path, undrawn):
    folder = store_study(tmp_path, name="s", cases=[TEN_DAYS], algorithms=[f"{METHODS}:by_rule"])
    report(folder)
    assert list(rows(folder, "week")) == list(range(7, 21))
    assert "The week of the peak net load, which is 140 MW on 5 Feb 2021" in words(folder)
    report(folder, week="2021-01-29")
    assert list(rows(folder, "week")) == list(range(3, 17))

    page = words(folder)
    with pytest.raises(InputError, match="give a date from 2021-01-28 to 2021-02-06, or a period"):
        report(folder, week="2021-02-07")
    assert words(folder) == page


def test_prices_come_from_another_trial_if_the_best_has_none(tmp_path, undrawn, study):
    methods = [
        {"name": f"{METHODS}:{name}", "label": name} for name in ("without_prices", "by_rule")
    ]
    folder = store_study(tmp_path, name="s", cases=[TEN_DAYS], algorithms=methods)
    write_report(Snapshot(folder))
    assert "The best schedule has none, so these are of by_rule." in words(folder)
    assert rows(folder, "price-levels") == rows(study, "price-levels")


def test_a_short_case_has_no_week_to_choose(tmp_path):
    short = replace(TEN_DAYS, period_hours=9.6)
    folder = store_study(tmp_path, name="s", cases=[short], algorithms=[f"{METHODS}:by_rule"])
    with pytest.raises(InputError, match="no schedule of more than 192 hours"):
        report(folder, week="1")


def rolled(folder, method):
    keys = {"name": "s", "cases": [TEN_DAYS], "algorithms": [f"{METHODS}:{method}"]}
    plan = plan_study(load_study(keys | {"rolling": {"window": 2, "step": 2}}))
    record_study(folder, plan.manifest(), plan.cases, plan.sources)
    (configuration,) = plan.configurations.values()
    stored = stored_method(configuration, plan.sources[configuration.version])
    trial = Trial.of(configuration, 0, TEN_DAYS, stored.algorithm, stored.parameters({}))
    with stored.importable():
        result = RollingTrial.like(trial, layout_of(configuration)).run()
    Log(folder / "log").append([table_of([record_of(configuration, 0, result)])])
    write_report(Snapshot(folder))
    return words(folder)


def test_a_rolled_study_says_so(tmp_path, undrawn, study):
    page = rolled(tmp_path, "by_rule")
    assert "solved in windows of 2 periods" in page
    # The rule ignores guide levels, so each window but the last is solved twice.
    assert "took 19 windows, of which 9 were lead-ins, seams or second tries. No bound" in page
    assert rows(tmp_path, "energy") == rows(study, "energy")
    assert "Rolling horizon" not in words(study)


def test_a_trial_that_stopped_says_where_and_why_and_shows_what_it_kept(tmp_path, undrawn):
    page = rolled(tmp_path, "fails_at_the_peak")
    assert re.search(r"stopped after 16 of 20 periods \(error\).*17 to 18.*too much load", page)
    assert rows(tmp_path, "energy")["load"] == [200 * 84, 200 * 12, 200 * 96]


@pytest.mark.parametrize(
    ("periods", "hours", "start", "labels", "lengths"),
    [
        (600, 1 / 3, None, ["days 1–7", "days 8–9"], [504, 96]),
        (80, 24, None, ["days 1–28", "days 29–56", "days 57–80"], [28, 28, 24]),
        (9, 24, "2020-01-28", ["28 Jan – 3 Feb", "4–5 Feb"], [7, 2]),
        (80, 24, "2020-01-12T00:00+02:00", ["Jan (20 d)", "Feb", "Mar"], [20, 29, 31]),
        (800, 24, "2020-01-01", ["2020", "2021", "2022 (69 d)"], [366, 365, 69]),
    ],
)
def test_spans(periods, hours, start, labels, lengths):
    timeline = Timeline(on_one_bus(periods, period_hours=hours, start=start))
    assert [span.label for span in timeline.spans] == labels
    assert timeline.sums(np.ones(periods)).tolist() == lengths


def test_a_week_has_whole_days_and_stays_within_the_horizon():
    timeline = Timeline(on_one_bus(500, start="2020-03-01T06:00"))
    # Period 200 is on 9 March, and 6 March begins 4 days and 18 hours after the start.
    assert timeline.week_around(200) == slice(114, 282)
    assert timeline.week_around(3) == timeline.week_named("2020-03-01") == slice(0, 168)
    assert timeline.week_around(499) == timeline.week_named("500") == slice(332, 500)
    for wrong in ("0", "501", "2020-02-29", "2020-13-01", "spring", ""):
        with pytest.raises(InputError, match="a period from 1 to 500"):
            timeline.week_named(wrong)
    with pytest.raises(InputError, match="the case has no dates"):
        Timeline(on_one_bus(500)).week_named("2020-03-01")


def test_charts_by_period_give_way_only_where_they_cannot_be_read():
    assert is_long(on_one_bus(336))
    assert not outgrows_a_chart(on_one_bus(336))
    assert outgrows_a_chart(on_one_bus(337))
    assert not outgrows_a_chart(on_one_bus(672, period_hours=0.25))


def test_units_without_a_type_are_grouped_by_cost():
    prices = [5, 5, 7, 8, 10, 20, 30, 40]
    units = [Unit(name=f"G{k}", pmin=0, pmax=9, cost_linear=c) for k, c in enumerate(prices)]
    case = Case(units=[*units, COAL], demand=[1], period_hours=0.5)
    classes = ["10.0", "14.0 to 16.0", "20.0 to 40.0", "60.0 to 80.0"]
    expected = [f"thermal at {span}/MWh" for span in classes for _ in range(2)]
    assert thermal_types(case) == [*expected, "coal"]


def test_renewables_take_the_load_that_is_left():
    case = on_one_bus(2, renewable_max=np.array([3, 0.5]), losses=np.array([1, 0]))
    balance = Balance(case, Schedule(np.ones((1, 2)), np.array([[0, 0.5]])))
    assert balance.output["renewables"].tolist() == [2, 0.5]
    assert balance.curtailed["renewables"].tolist() == [1, 0]


def test_types_of_one_fuel_differ_in_shade():
    colours = colours_of(["Gas CC", "Gas CT", "Wind", "tidal"])
    assert len(set(colours.values())) == 4
    assert colours["Wind"] == colours_of(["onwind"])["onwind"]
