"""Tables as people save them: each form reads like the clean one, or is refused with a cause."""

import codecs
import datetime as dt
from dataclasses import replace

import numpy as np
import openpyxl
import pytest

from scenarios import InputError, Restriction, load_case
from scenarios.files.options import ReadOptions
from scenarios.files.tables import read_profiles
from tests.support import CASES

UNITS = """name,pmin,pmax,cost_const,cost_linear,cost_quad,initial_status
A,150,1200,1000,16.5,0.002,8
Bé,20,130,700,20.25,0.004,-5
"""
LOAD = "period,demand\n1,700\n2,1100\n3,850.5\n"


@pytest.fixture
def read(tmp_path):
    def reader(units=UNITS, load=LOAD, status=None, **options):
        for name, content in (("units", units), ("load", load), ("status", status)):
            if content is not None:
                encoded = content if isinstance(content, bytes) else content.encode()
                (tmp_path / f"{name}.csv").write_bytes(encoded)
        return load_case(tmp_path, **options)

    return reader


@pytest.mark.parametrize(
    "units",
    [
        codecs.BOM_UTF8 + UNITS.encode(),
        UNITS.encode("utf-16"),
        UNITS.encode("utf-16-le"),
        UNITS.encode("cp1252"),
        UNITS.replace("\n", "\r"),
        UNITS.replace(",", "\t"),
        UNITS.replace(",", " "),
        UNITS.replace(",", "   "),
        UNITS.replace(",", ", "),
        UNITS.replace(",", " ").replace(".", ","),
        UNITS.replace(",", ";").replace(".", ",").replace("1200", "1.200").replace("1000", "1 000"),
        "sep=;\n" + UNITS.replace(",", ";"),
        UNITS.replace("1200", '"1,200"').replace("-5", "−5").replace("700", "$700"),
        "Our plant, as of 2025\n\n"
        + UNITS.replace("\nB", "\n,,,\nB")
        + "\nSource: Smith, 1996, p. 3\n",
        UNITS + "Total,170,1330,,,,\n",
        UNITS + "Total,170,1330,1700,36.75,0.006,3\n",
        f"```csv\n{UNITS}```",
        "| "
        + UNITS.replace(",", " | ")
        .replace("\n", " |\n| ")
        .replace("|\n| A", "|\n|---|---|\n| A")
        .removesuffix("| "),
        "UNIT,Min Output (MW),P_max [GW],a (k$/h),b ($/kWh),c ($/MW²h),Init status "
        "(min)\nA,150,1.2,1,0.0165,0.002,480\nBé,20,0.13,0.7,0.02025,0.004,-300",
        "Unit,pmin_kw,Pmax,c,b,a,IS\n-,kW,MW,$/h,$/MWh,$/MW2h,h\n"
        "A,150000,1200,1000,16.5,0.002,8\nBé,20000,130,700,20.25,0.004,-5",
        "Table 2\n,A,Bé\nPmin,150,20\nPmax,1200,130\na,1000,700\nb,16.5,20.25\n"
        "c,0.002,0.004\nInitial state,8,-5\n",
    ],
)
def test_every_form_of_the_units_reads_like_the_clean_one(read, units):
    assert read(units).units == read().units


@pytest.mark.parametrize(
    "load",
    [
        "700\n1100\n850.5",
        "700,0\n1100,0\n850,5",
        "Load (MW)\n700\n1 100\n850,5",
        "700,1100,850.5",
        "0\t700\n1\t1100\n2\t850.5",
        "1,2,3\n700,1100,850.5",
        "Hour,1,2,3\nLoad,700,1100,850.5",
        "hour,demand [kW]\n3,850500\n1,700000\n2,1100000",
        "Hour\tLoad\tHour\tLoad\n1\t700\t3\t850.5\n2\t1100\t\t",
        "Last (GW)\n0.7\n1.1\n0.8505",
        "time,load\n23:00,700\n00:00,1100\n01:00,850.5",
        "time,load\n01/02/2025 23:00,700\n02/02/2025 00:00,1100\n02/02/2025 01:00,850.5",
        "time,load\n2025-03-30T01:00+01:00,700\n"
        "2025-03-30T03:00+02:00,1100\n2025-03-30T04:00+02:00,850.5",
        "date,hour,load\n2025-01-01,24,700\n2025-01-02,1,1100\n2025-01-02,2,850.5",
        LOAD + "Total,2650.5",
    ],
)
def test_every_form_of_the_load_reads_like_the_clean_one(read, load):
    assert list(read(load=load).demand) == [700, 1100, 850.5]


@pytest.mark.parametrize(
    ("files", "message"),
    [
        (
            {"load": "period,demand\n1,5\n2,5\n4,5"},
            "row 4, column period: there is a gap between 2 and 4",
        ),
        (
            {"load": "period,demand\n1,5\n2,5\n2,5"},
            "row 4, column period: the period 2 is repeated",
        ),
        ({"load": "time,demand\n00:00,5\n00:15,5\n00:30,5"}, "step is 15 minutes"),
        ({"load": "period,demand\n5,5\n6,5"}, "count them from 0 or 1"),
        ({"load": "demand\n700\n1.100\n850"}, "'1.100' may be 1.1 or 1100; give --decimal"),
        ({"load": "demand\n700\n1100\nNaN"}, "row 4, column demand: 'NaN' is not a number"),
        ({"load": "period,demand\n1,700\n2,"}, "row 3, column demand: the cell is empty"),
        ({"load": "period,demand\n1,700,5\n2,800,5"}, "3 cells under 2 headers"),
        ({"load": "demand,reserv\n700,5"}, "Did you mean 'reserve'"),
        ({"load": "demand,load\n700,5"}, "both mean demand"),
        ({"units": UNITS.replace("pmax", "pmax (hp)")}, "cannot convert 'hp' to MW"),
        ({"units": UNITS.replace("cost_linear", "b (MBtu/MWh)")}, "cannot convert 'MBtu/MWh'"),
        ({"units": UNITS.replace("cost_const,cost_linear", "a ($/h),b (€/MWh)")}, "one currency"),
        ({"units": "pmin,pmax,a,b,c\n1,9,2,10,3"}, "Give --cost-order"),
        ({"units": UNITS.split("\n", 1)[1]}, "the header row is missing"),
        ({"units": ""}, "is empty"),
        (
            {"status": "unit,status,first,last\nC,outage,1,2"},
            "status.csv, row 2: there is no unit 'C'",
        ),
    ],
)
def test_what_is_ambiguous_or_wrong_is_refused_with_its_cause(read, files, message):
    with pytest.raises(InputError, match=message):
        read(**files)


def test_all_faults_are_listed_at_once_by_file_row_and_column(read):
    units = """name,pmin,pmax,b,startup_limit,initial_status,initial_power,min_down,must_run
A,200,100,1,,,,,
A,10,100,nan,,,,,
C,10,100,1,5,,,,
D,10,100,1,,3,150,,
E,10,100,1,,-1,,3,yes"""
    with pytest.raises(InputError) as error:
        read(units, "period,demand\n1,-5")
    places = [
        "row 2, column pmin",
        "row 3, column name",
        "row 3, column b",
        "row 4, column startup_limit",
    ]
    places += ["row 5, column initial_power", "row 6, column must_run"]
    assert str(error.value).startswith("7 faults")
    assert all(f"units.csv, {place}" in str(error.value) for place in places)
    assert "load.csv, row 2, column demand" in str(error.value)


def test_options_settle_what_is_open_and_notices_say_what_was_taken(read, caplog):
    units = "Leistung (kW);pmin;a;b;c;Owner;ramp (MW/min)\n9.000;1;2;10;3;us;1"
    options = {"columns": {"Leistung": "pmax"}, "cost_order": "quadratic-first", "decimal": "comma"}
    (member,) = read(units, "5", **options).units
    assert (member.pmax, member.cost_quad, member.cost_const) == (9, 2, 3)
    assert (member.ramp_up, member.ramp_down) == (60, 60)
    assert "'Owner' is not used" in caplog.text
    assert "a·P² + b·P + c" in caplog.text


def test_reserve_in_percent_and_restrictions_are_read(read):
    case = read(
        load="demand,reserve (%)\n700,10\n800,5",
        status="unit,status,from,to,power\nA,Fixed,2,2,200\nBé,out,,,",
    )
    assert list(case.reserve) == [70, 40]
    assert case.restrictions == (
        Restriction("A", "fixed", 2, 2, 200),
        Restriction("Bé", "outage", 1, 2),
    )


def test_a_workbook_keeps_times_and_percentages_and_refuses_unevaluated_formulas(tmp_path):
    book = openpyxl.Workbook()
    units, load = book.create_sheet("Generators"), book.create_sheet("Demand")
    for row in (["Name", "Pmin", "Pmax", "b"], ["007", 1, 900, 10]):
        units.append(row)
    for row in (
        ["Time", "Load", "Reserve"],
        [dt.datetime(2025, 1, 1, 0), 700, 0.1],
        [dt.datetime(2025, 1, 1, 1), 800, 0.1],
    ):
        load.append(row)
    load["C2"].number_format = load["C3"].number_format = "0%"
    book.save(tmp_path / "plant.xlsx")
    case = load_case(tmp_path / "plant.xlsx")
    assert (case.units[0].name, list(case.reserve)) == ("007", [70, 80])
    units["C2"] = "=450*2"
    book.save(tmp_path / "plant.xlsx")
    with pytest.raises(InputError, match="cell C2: the formula has no stored result"):
        load_case(tmp_path / "plant.xlsx")


@pytest.mark.parametrize(
    "text",
    [
        "hour,cold,warm\n1,7,5\n2,8,6",
        ",1,2\ncold,7,8\nwarm,5,6",
        "profile,period,load\ncold,1,7\nwarm,1,5\ncold,2,8\nwarm,2,6",
    ],
)
def test_profiles_are_read_wide_or_long(text, tmp_path):
    (tmp_path / "profiles.csv").write_text(text)
    assert read_profiles(tmp_path / "profiles.csv", ReadOptions()) == {
        "cold": {"demand": [7, 8]},
        "warm": {"demand": [5, 6]},
    }


@pytest.mark.parametrize(
    "name", ["a-is-quadratic", "european", "units-in-columns", "workbook.xlsx"]
)
def test_the_ten_unit_system_as_people_saved_it(name):
    case, clean = load_case(CASES / f"as-saved/{name}"), load_case("kazarlis-10")
    for member, expected in zip(case.units, clean.units, strict=True):
        assert replace(member, name=expected.name) == expected
    assert np.array_equal(case.demand, clean.demand)


def test_the_ten_unit_system_saved_without_its_header_is_refused():
    with pytest.raises(InputError, match="the header row is missing"):
        load_case(CASES / "as-saved/no-header")
