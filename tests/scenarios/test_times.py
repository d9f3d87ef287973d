"""A case keeps the times of its load table as the user wrote them."""

import dataclasses
from datetime import datetime

import openpyxl
import pytest

from scenarios import Case, InputError, export_case, load_case
from scenarios.case import case_digest, case_from_json, case_to_json
from scenarios.identity import problem_digest
from scenarios.views.calendar import Calendar
from tests.support import unit

UNITS = "name,pmin,pmax,cost_linear\nA,10,200,10\n"
SPRING = ("2024-03-31T01:00+01:00", "2024-03-31T03:00+02:00", "2024-03-31T04:00+02:00")
AUTUMN = ("27.10.2024 02:00", "27.10.2024 02:00", "27.10.2024 03:00")


def with_load(folder, header, rows, **options):
    (folder / "units.csv").write_text(UNITS)
    lines = [f"{header},demand", *(f"{row},{100 + 10 * k}" for k, row in enumerate(rows))]
    (folder / "load.csv").write_text("\n".join(lines))
    return load_case(folder, **options)


def named(*times):
    return Case(units=[unit()], demand=[50] * len(times), times=times)


@pytest.mark.parametrize(
    ("header", "rows", "options", "times"),
    [
        ("time", SPRING, {}, SPRING),
        ("time", AUTUMN, {"columns": {"time": "ignore"}}, AUTUMN),
        ("Zeitpunkt", SPRING, {}, SPRING),
        ("time", ["23:30", "00:00"], {"step": "30min"}, ("23:30", "00:00")),
        ("date,time", ["5/1/24,9:00", "5/1/24,10:00"], {}, ("5/1/24 9:00", "5/1/24 10:00")),
        ("date,hour", ["5/1/24,24", "5/2/24,1"], {}, ("5/1/24 hour 24", "5/2/24 hour 1")),
        ("year,month,day,hour", ["2024,5,1,1"], {}, ("2024-05-01 hour 1",)),
        ("date,hour", ["2024-05-01 00:00:00,1"], {}, ("2024-05-01 hour 1",)),
        ("hour", ["1", "2"], {}, ()),
        ("day,hour", ["1,1", "1,2"], {}, ()),
    ],
)
def test_the_times_are_those_of_the_load(header, rows, options, times, tmp_path):
    assert with_load(tmp_path, header, rows, **options).times == times


def test_the_times_follow_their_rows_when_those_are_sorted(tmp_path):
    case = with_load(tmp_path, "time", SPRING[::-1])
    assert (case.times, list(case.demand)) == (SPRING, [120, 110, 100])


def test_a_time_that_each_zone_repeats_is_kept_once(tmp_path):
    rows = [f"{time},{zone}" for zone in "NS" for time in SPRING]
    assert with_load(tmp_path, "time,zone", rows).times == SPRING


def test_a_workbook_s_dates_are_spelt_as_iso(tmp_path):
    workbook = openpyxl.Workbook()
    workbook.active.title = "units"
    for line in UNITS.splitlines():
        workbook.active.append(line.split(","))
    load = workbook.create_sheet("load")
    for row in [("time", "demand"), (datetime(2024, 5, 1), 90), (datetime(2024, 5, 1, 1), 95)]:
        load.append(row)
    workbook.save(tmp_path / "plant.xlsx")
    assert load_case(tmp_path / "plant.xlsx").times == ("2024-05-01 00:00", "2024-05-01 01:00")


def test_a_grid_without_a_table_of_load_has_the_times_of_its_profiles(tmp_path):
    tables = {
        "units": "name,bus,pmin,pmax,cost_linear\nA,hill,0,200,10",
        "buses": "name,load\nhill,0\ntown,city",
        "lines": "name,source,target,susceptance\nL,hill,town,1",
        "profiles": "time,city\n" + "\n".join(f"{time},100" for time in SPRING),
    }
    for name, text in tables.items():
        (tmp_path / f"{name}.csv").write_text(text)
    assert load_case(tmp_path).times == SPRING


def test_a_span_begins_at_one_of_the_times(tmp_path):
    assert with_load(tmp_path, "time", SPRING, first=SPRING[1], periods=1).times == SPRING[1:2]
    with pytest.raises(InputError, match="or one of its times, from '2024-03-31T01:00"):
        with_load(tmp_path, "time", SPRING, first="2024-04-01")


@pytest.mark.parametrize("times", [SPRING, AUTUMN, ("5/1/24 hour 1", "5/1/24 hour 2")])
def test_the_times_survive_storing_and_exporting(times, tmp_path):
    case = named(*times)
    assert case_digest(case_from_json(case_to_json(case))) == case_digest(case)
    assert export_case(case, tmp_path / "plant") == []
    assert load_case(tmp_path / "plant").times == times
    assert "the periods' times: left out" in export_case(case, tmp_path / "plant.json")


def test_the_times_do_not_make_another_problem():
    assert problem_digest(named(*SPRING)) == problem_digest(named(*AUTUMN))


def test_a_released_program_may_still_shorten_the_horizon(caplog):
    series = dict.fromkeys(("reserve", "losses", "renewable_min", "renewable_max"), 0)
    assert dataclasses.replace(named(*SPRING), demand=[50], **series).times == ()
    assert "has 3 times for 1 periods, so they are dropped" in caplog.text


@pytest.mark.parametrize(
    ("times", "last"),
    [
        (SPRING, datetime(2024, 3, 31, 4)),
        (AUTUMN, datetime(2024, 10, 27, 3)),
        (["01.02.2024 23:00", "01.02.2024 24:00"], datetime(2024, 2, 2)),
        (["01/02/2024 23:00", "02/02/2024 00:00"], datetime(2024, 2, 2)),
        (["3/14/2024 11:00 PM"], datetime(2024, 3, 14, 23)),
        (["2024-03-14 07:00 CET"], datetime(2024, 3, 14, 7)),
        (["1700000000", "1700003600"], datetime(2023, 11, 14, 23, 13, 20)),
        (["01/02/2024 09:00", "01/02/2024 10:00"], None),  # It may be either month.
        (["09:00", "10:00"], None),
        (["2024-05-01 hour 1"], None),
    ],
)
def test_a_time_becomes_a_date_only_beyond_doubt(times, last):
    clock = Calendar(named(*times)).wall_clock
    assert (clock[-1] if clock else None) == last
