"""Ordinary ways to give the load: its dates, its step and its zones."""

import datetime as dt

import numpy as np
import pytest

from scenarios import export_case, load_case
from tests.scenarios.tables import DEMAND, UNITS, offered_columns, with_columns


def hourly(header, line, first, hours, step=1.0):
    """A load table whose demand rises, with `line` formatted by each time `t` and its hour `h`."""
    times = (first + dt.timedelta(hours=k * step) for k in range(hours))
    rows = [f"{line.format(t=t, h=t.hour + 1)},{100 + k / 100}" for k, t in enumerate(times)]
    return "\n".join([f"{header},load", *rows])


def is_in_order(case, periods):
    return case.periods == periods and (np.diff(case.demand) > 0).all()


DATES = [
    ("Year,Month,Day,Period", "{t.year},{t.month},{t.day},{h}"),
    ("Month,Day,Hour", "{t:%b},{t.day},{t.hour}"),
    ("year,day of year,hour", "{t.year},{t:%j},{h}"),
    ("Date,Hour", "{t:%Y%m%d},{h}"),
    ("Datum,Zeit", "{t:%d.%m.%Y},{t:%H:%M}"),
    ("Date", "{t:%Y-%m-%d}"),
    ("when", "{t:%m/%d/%Y %H:%M}"),
]


@pytest.mark.parametrize(("header", "line"), DATES)
def test_dates_keep_their_order_across_a_month_and_a_year(header, line, plant):
    load = hourly(header, line, dt.datetime(2031, 12, 30), 4 * 24)
    assert is_in_order(plant.write(load=load).read(), 4 * 24)


@pytest.mark.parametrize(("header", "line"), DATES)
def test_a_missing_day_is_refused_in_every_form(header, line, plant):
    rows = hourly(header, line, dt.datetime(2031, 1, 30), 4 * 24).splitlines()
    del rows[49:73]
    message = plant.write(load="\n".join(rows)).refusal()
    assert "gap" in message or "missing" in message
    ignored = {key: value for offer in offered_columns(message) for key, value in offer.items()}
    assert is_in_order(plant.read(columns=ignored), 3 * 24)


@pytest.mark.parametrize("line", ["{t:%d/%m/%Y %H:%M}", "{t:%m/%d/%Y %H:%M}"])
def test_a_whole_year_is_not_shuffled_by_its_days_and_months(line, plant):
    load = hourly("time", line, dt.datetime(2031, 1, 1), 365, step=24)
    assert is_in_order(plant.write(load=load).read(step="24h"), 365)


@pytest.mark.parametrize(
    "load",
    [
        hourly("time", "{t:%H:%M}", dt.datetime(2031, 3, 4), 48, 0.5),
        hourly("Beginn", "{t:%d.%m.%Y %H:%M}", dt.datetime(2031, 3, 4), 48, 0.5),
        hourly("date", "{t:%Y-%m-%d}", dt.datetime(2031, 3, 4), 48, 0.5),
        hourly("day,hour,minute", "1,{t.hour},{t.minute}", dt.datetime(2031, 3, 4), 48, 0.5),
        "hour,load\n" + "".join(f"{k / 2},{100 + k}\n" for k in range(1, 49)),
        "time (min),load\n" + "".join(f"{30 * k},{100 + k}\n" for k in range(48)),
        "Settlement Period,load\n" + "".join(f"{k},{100 + k}\n" for k in range(1, 49)),
        "day,period,load\n"
        + "".join(f"{1 + k // 48},{1 + k % 48},{100 + k}\n" for k in range(30, 78)),
    ],
    ids=lambda load: load.partition("\n")[0],
)
def test_half_hours_are_refused_until_the_step_is_given(load, plant):
    assert "--step 30min" in plant.write(load=load).refusal()
    assert is_in_order(plant.read(step="30min"), 48)


def test_a_step_that_the_times_contradict_is_refused(plant):
    plant.write(load=hourly("time", "{t:%H:%M}", dt.datetime(2031, 3, 4), 6))
    assert "the time step is 60 minutes" in plant.refusal(step="30min")


def test_the_day_on_which_the_clocks_go_back_has_a_way_out(plant):
    rows = [
        f"2031-10-{day},{h},{100 + h}" for day in (25, 26, 27) for h in range(1, 25 + (day == 26))
    ]
    message = plant.write(load="\n".join(["date,hour,load", *rows])).refusal()
    assert "If the clocks changed" in message
    assert plant.read(columns=offered_columns(message)[0]).periods == 73


def test_a_step_restates_each_figure_for_a_period_and_an_export_keeps_it(plant, tmp_path):
    units = with_columns(
        UNITS, min_up=[2.5, 1, 1], ramp=[90, 70, 60], initial_status=[3, -1, -1], hot_cost=[9] * 3
    )
    plant.write(
        units, "load (MWh),reserve (%)\n75,10\n100,10", status="unit,status,from\nCedar,out,2"
    )
    case = plant.read(step="30min")
    alder = case.units[0]
    assert (alder.cost_const, alder.cost_linear, alder.ramp_up) == (60, 9, 45)
    assert (alder.min_up, alder.initial_status, alder.startup_costs[0][1]) == (5, 6, 9)
    assert (list(case.demand), list(case.reserve)) == ([150, 200], [15, 20])
    assert case.restrictions[0].first == 2

    assert export_case(case, tmp_path / "copy") == []
    copy = load_case(tmp_path / "copy")
    assert (copy.units, copy.period_hours, copy.restrictions) == (
        case.units,
        0.5,
        case.restrictions,
    )


@pytest.mark.parametrize(
    "load",
    [
        "North,South\n100,50\n160,100\n110,80\n70,50",
        "hour,Load_N,Load_S,Temp,x\n1,100,50,7,1\n2,160,100,8,5\n3,110,80,9,2\n4,70,50,7,1",
        "Stunde,Nord,Süd,Summe\n1,100,50,150\n2,160,100,260\n3,110,80,190\n4,70,50,120",
        "Month,Day,Period,1,2\n1,1,1,100,50\n1,1,2,160,100\n1,1,3,110,80\n1,1,4,70,50",
        "zone,1,2,3,4\nNorth,100,160,110,70\nSouth,50,100,80,50",
        "hour,zone,load\n1,N,100\n1,S,50\n2,N,160\n2,S,100\n3,N,110\n3,S,80\n4,S,50\n4,N,70",
        "hour,Verbrauch\n1,150\n2,260\n3,190\n4,120",
    ],
)
def test_zones_are_added_up_once_with_a_notice(load, plant):
    assert list(plant.write(load=load).read().demand) == DEMAND
    assert "load.csv" in plant.notices


@pytest.mark.parametrize(
    ("load", "cause"),
    [
        ("hour,winter,summer\n1,100,50\n2,160,100", "zones or versions of one load"),
        ("hour,load_forecast_da,load_actual_rt\n1,100,99\n2,160,150", "zones or versions"),
        ("hour,Alpha,Beta\n1,300,290\n2,310,320", "more than the units' 380 MW"),
        ("hour,zone,load\n1,N,100\n1,S,50\n2,N,160", "'S' has 0 rows for period 2"),
        ("hour,zone,load\n1,N,100\n1,Total,100", "would be added to its own parts"),
    ],
)
def test_what_may_be_no_zones_is_not_added_up(load, cause, plant):
    assert cause in plant.write(load=load).refusal()


def test_a_row_for_each_day_is_unrolled(plant):
    header = "Date," + ",".join(f"HE{h:02}" for h in range(1, 25))
    days = [f"2031-03-0{d}," + ",".join(str(100 + 24 * d + h) for h in range(24)) for d in (1, 2)]
    assert is_in_order(plant.write(load="\n".join([header, *days])).read(), 48)
