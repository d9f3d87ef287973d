"""A schedule's columns are matched to units by their labels, and never by position past one."""

import pytest

from scenarios import Case, InputError
from scenarios.files.options import ReadOptions
from scenarios.files.tables import read_schedule
from tests.support import unit

POWER = [[10, 20, 30], [40, 50, 60]]


@pytest.fixture
def read(tmp_path):
    def reader(text, names=("Alder", "Birch"), **keys):
        (tmp_path / "schedule.csv").write_text(text)
        case = Case(units=[unit(name) for name in names], demand=[50, 70, 90], **keys)
        return read_schedule(tmp_path / "schedule.csv", case, ReadOptions())[1].tolist()

    return reader


@pytest.mark.parametrize(
    "text",
    [
        "snapshot,birch,ALDER\n2031-3-4 0:00,40,10\n2031-3-4 1:00,50,20\n2031-3-4 2:00,60,30",
        "Month,Day,Hour,Alder,Birch\n1,31,24,10,40\n2,1,1,20,50\n2,1,2,30,60",
        "t,Kraftwerk,MW\n1,Alder,10\n2,Alder,20\n3,Alder,30\n1,Birch,40\n2,Birch,50\n3,Birch,60",
        "Unit\\Hour,H1,H2,H3\nUnit 2,40,50,60\nUnit 1,10,20,30",
        "1,10,40\n2,20,50\n3,30,60",
        "10 40\n20 50\n30 60",
    ],
)
def test_every_layout_gives_the_same_outputs(text, read):
    assert read(text) == POWER


def test_numbered_labels_follow_the_numbers_in_the_units_names(read):
    assert read("P1,P2\n40,10\n50,20\n60,30", names=("G2", "G1")) == POWER


def test_times_must_have_the_case_s_step(read):
    text = "time,Alder,Birch\n00:00,10,40\n00:30,20,50\n01:00,30,60"
    assert read(text, period_hours=0.5) == POWER
    with pytest.raises(InputError, match="the time step is 30 minutes"):
        read(text)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("Birch,Aldr\n40,10\n50,20\n60,30", "no column for the unit 'Alder'. Did you mean 'Aldr'"),
        ("Birch,40,50,60\nAldr,10,20,30", "no row for the unit 'Alder'"),
        ("Alder,Birch,Birch\n1,2,3\n1,2,3\n1,2,3", "more than one column for the unit 'Birch'"),
        ("Coal,Gas\n40,10\n50,20\n60,30", "not clearly a schedule"),
        ("Coal 2,Gas 1\n40,10\n50,20\n60,30", "not clearly a schedule"),
        ("1,10\n2,20\n3,30", "not clearly a schedule"),
        ("t,unit,x\n1,Alder,1\n2,Alder,1\n3,Alder,1\n1,Birch,1\n2,Birch,1\n3,Birch,1", "HEADER=on"),
    ],
)
def test_labels_that_do_not_fit_are_never_dropped(text, cause, read):
    with pytest.raises(InputError, match=cause):
        read(text)


def test_a_solver_s_nearly_binary_values_are_a_commitment(tmp_path):
    (tmp_path / "on.csv").write_text("hour,Alder,Birch\n1,0.9999999,-1e-9\n2,1,1.0000001")
    case = Case(units=[unit("Alder"), unit("Birch")], demand=[50, 70])
    on, power = read_schedule(tmp_path / "on.csv", case, ReadOptions())
    assert (on.tolist(), power) == ([[True, True], [False, True]], None)


def test_outputs_that_may_be_shares_are_pointed_out(read, caplog):
    read("Alder,Birch\n0.6,0\n1,0.4\n0.9,0.5")
    assert "no output is above 1" in caplog.text
