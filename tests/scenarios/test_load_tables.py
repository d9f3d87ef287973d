"""Ordinary ways to give the load: its dates, its step and its zones."""

import datetime as dt
import json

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
        "minute,load\n" + "".join(f"{30 * k},{100 + k}\n" for k in range(48)),
        "epoch,load\n" + "".join(f"{1930348800 + 1800 * k},{100 + k}\n" for k in range(48)),
        "Zeit,load\n" + "".join(f"{47911 + k / 48:.6f},{100 + k}\n" for k in range(48)),
        "duration,period,load\n" + "".join(f"0.5,{1 + k},{100 + k}\n" for k in range(48)),
        ",".join(f"{k // 2}:{k % 2 * 3}0" for k in range(48))
        + "\n"
        + ",".join(str(100 + k) for k in range(48)),
        "time (min),load\n" + "".join(f"{30 * k},{100 + k}\n" for k in range(48)),
        "Settlement Period,load\n" + "".join(f"{k},{100 + k}\n" for k in range(1, 49)),
        "day,period,load\n"
        + "".join(f"{1 + k // 48},{1 + k % 48},{100 + k}\n" for k in range(30, 78)),
    ],
    ids=lambda load: load.partition("\n")[0][:30],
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
        "bus,t1,t2,t3,t4\n1,100,160,110,70\n2,50,100,80,50",
        "idx,Bus1,Bus2\n5,100,50\n6,160,100\n7,110,80\n8,70,50",
        "hour,DE,FR\n1,100,50\n2,160,100\n3,110,80\n4,70,50",
        "Tag,Stunde,Last\n1,23,150\n1,24,260\n2,1,190\n2,2,120",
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
        ("hour,ND,TSD\n1,100,110\n2,160,175", "zones or versions"),
        ("hour,Market Demand,Ontario Demand\n1,115,100\n2,180,160", "zones or versions"),
        ("hour,Last,Preis\n1,100,31\n2,160,45", "zones or versions"),
        ("hour,North,South,System\n1,60,40,102\n2,90,70,163", "zones or versions"),
        (",t1,t2,t3\n1,100,160,110\n2,50,100,80", "several rows of load"),
        ("hour,DE,FR,PL\n1,60,70,20\n2,80,90,25", "'PL' may be the losses"),
        ("hour,A,B,C,D\n1,60,70,20,9\n2,80,90,25,8", "'D' may be the demand"),
        ("t,zone,load\n1,AE,9\n1,BC,40\n1,RTO,51\n2,AE,8\n2,BC,60\n2,RTO,70", "[RTO]"),
        ("period,hours,load\n1,4,100\n2,4,120\n3,8,90", "the periods' lengths"),
        ("hour,North,South\n1,300,290\n2,310,320", "more than the units' 380 MW"),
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


@pytest.mark.parametrize(
    "load",
    [
        ",0\n0,150\n1,260\n2,190\n3,120",
        "0\n150\n260\n190\n120",
        "00:00,01:00,02:00,03:00\n150,260,190,120",
        "Hour 1,Hour 2,Hour 3,Hour 4\n150,260,190,120",
        "t,PD,QD,SR\n1,150,30,15\n2,260,50,26\n3,190,40,19\n4,120,20,12",
        "t,D,R,W\n1,150,15,3\n2,260,26,5\n3,190,19,4\n4,120,12,2",
        "hour,load\n0100,150\n0200,260\n0300,190\n0400,120",
        "date,time,load\n2031-3-4,22:00,150\n2031-3-4,23:00,260\n2031-3-4,00:00,190\n"
        "2031-3-5,01:00,120",
    ],
)
def test_no_header_becomes_a_period_and_no_period_a_zone(load, plant):
    assert list(plant.write(load=load).read().demand) == DEMAND


def test_the_sum_that_a_refusal_offers_is_the_whole_sum(plant):
    message = plant.write(load="hour,DE,FR,PL\n1,60,70,20\n2,80,90,25").refusal()
    columns = {key: field for offer in offered_columns(message) for key, field in offer.items()}
    assert list(plant.read(columns=dict.fromkeys(columns, "demand")).demand) == [150, 195]


def test_parts_of_an_hour_have_a_way_out(plant):
    rows = [f"2031-3-4,{1 + k // 4},{1 + k % 4},{100 + k}" for k in range(8)]
    message = plant.write(load="\n".join(["Date,Hour,Interval,load", *rows])).refusal()
    assert "--step 15min and --column Hour=ignore --column Interval=ignore" in message
    case = plant.read(step="15min", columns={"Hour": "ignore", "Interval": "ignore"})
    assert is_in_order(case, 8)


def test_a_gap_between_rows_of_days_has_a_way_out(plant):
    header = "date," + ",".join(f"h{h}" for h in range(1, 25))
    days = [f"2031-03-0{d}," + ",".join(str(100 + 24 * d + h) for h in range(24)) for d in (1, 5)]
    assert "--column date=ignore" in plant.write(load="\n".join([header, *days])).refusal()
    assert is_in_order(plant.read(columns={"date": "ignore", "period": "ignore"}), 48)


@pytest.mark.parametrize(
    "load",
    [
        "hour,DE,FR,PL\n1,60,70,20\n2,80,90,25",
        "zone,1,2,3,4\nN,60,70,80,65\nS,50,60,70,55",
        ",0\n0,150\n1,260\n2,190",
        "0\n150\n260\n190",
        "h1,h2,h3\n150,260,190",
    ],
)
def test_a_draft_changes_no_outcome(load, plant, cli):
    def outcome():
        code, out, _ = cli("inspect", plant.folder, "--json")
        return code, json.loads(out)["totals"]

    plant.write(load=load)
    before = outcome()
    assert "Wrote" in cli("inspect", plant.folder, "--draft")[2]
    assert outcome() == before
