"""Each kind of file in tests/cases/misread gives its right cost, or is refused with the cause."""

import json
import shlex

import pytest

from tests.support import CASES


@pytest.fixture
def run(cli, monkeypatch):
    monkeypatch.chdir(CASES / "misread")
    return lambda command: cli(*shlex.split(command))


BY_POSITION = "--column '#1=pmax' --column '#2=pmin' --column '#3=cost_linear'"


@pytest.mark.parametrize(
    ("command", "cost", "notice"),
    [
        ("solve fraction-as-mw --column 'Min_power=pmin (share)'", 13_556, ""),
        ("solve fraction-as-mw --column 'Min_power=pmin (MW)'", 13_220, ""),
        ("solve short-alias --column DR=ignore", 14_000, "'THERM', 'STOR' are not used"),
        (f"solve first-row-as-header {BY_POSITION}", 10_440, ""),
        ("solve numbered-coefficients", 14_473.60, "a0·P² + a1·P + a2"),
        ("solve emission-as-valve --column e=ignore --column f=ignore", 14_473.60, ""),
        ("solve near-names", 14_150, "'status' as initial_status, 'cold_hrs' as cold_start_hours"),
        ("solve heat-rate", 13_440, "heat rate × fuel price + variable O&M"),
        ("solve semicolon-comma-date", 14_029, "'Start' is taken as the period"),
        ("solve semicolon-comma-date --column Start=period --delimiter ';'", 14_029, ""),
        ("solve month-change", 14_000, ""),
        ("solve zonal-load", 14_000, "demand is the sum of 'North', 'South'"),
        ("solve cost-per-mwh", 14_000, ""),
        ("solve cost-per-mwh --column variable_cost_per_MWh=cost_linear", 14_000, ""),
        ("solve column-option --column p_nom=pmax", 14_000, "'p_nom_min' is not used"),
        # Cedar is held at 30 MW in period 2, where it displaces Birch: 30 + 30 × (41 − 26) more.
        ("solve column-other-table --column power=demand", 14_480, ""),
        ("solve no-corner-cell", 13_600, "'RU' as ramp_up"),
        ("solve initial-power-only", 14_000, "taken to be long on"),
        ("solve fractional-hours", 14_000, "rounded to whole periods: min_up up"),
        ("solve file-names", 14_000, "generatorparams.csv is taken to hold the units"),
        ("check square-schedule/case square-schedule/hours-across.csv", 11_720, ""),
        ("check square-schedule/case square-schedule/units-across.csv", 11_720, ""),
        ("check schedule-message/case schedule-message/generator-id.csv", 14_000, "as unit"),
    ],
)
def test_the_right_cost_comes_with_its_guesses(command, cost, notice, run):
    code, out, err = run(f"{command} --json")
    assert code == 0, err
    assert json.loads(out)["cost"] == pytest.approx(cost, abs=0.01)
    assert notice in err


IGNORED = "check schedule-header-ignored/case schedule-header-ignored"


@pytest.mark.parametrize(
    ("command", "cause"),
    [
        (f"{IGNORED}/one-name-misspelt.csv", "for the unit 'Cedar'. Did you mean 'Ceder'?"),
        (f"{IGNORED}/unit-missing.csv", "no column for the unit 'Cedar'"),
        ("check schedule-message/case schedule-message/unit-missing.csv", "the unit 'Cedar'"),
        ("solve fraction-as-mw", "--column 'Min_power=pmin (share)'"),
        ("solve short-alias", "'DR' is a short name for ramp_down, but it is 0 for every unit"),
        ("solve half-hour-periods", "If they are half-hours, give --step 30min"),
        ("solve month-ignored", "gap between 2031-1-2 24 and 2031-2-1 1"),
        (
            "solve first-row-as-header --column 200=pmax --column 40=pmin --column 18=cost_linear",
            "map the columns by position",
        ),
        ("solve emission-as-valve", "'e' is a short name for valve_amplitude"),
        ("solve heat-rate --column VOM=cost_linear", "would leave out the fuel"),
        ("solve other-format/grove3.m", "mpc.bus"),
        ("solve other-format", "grove3.m is a MATPOWER case"),
    ],
)
def test_a_refusal_names_the_cause(command, cause, run):
    code, _, err = run(command)
    assert code == 2
    assert cause in err


def test_an_empty_description_is_none(run):
    assert run("run empty-description/study.yaml --dry-run")[0] == 0


def test_half_hours_cost_half_and_are_priced_by_the_megawatt_hour(run):
    hours, halves = (
        json.loads(run(f"solve half-hour-periods --step {step} --json")[1])
        for step in ("1h", "30min")
    )
    assert halves["cost"] == pytest.approx(hours["cost"] / 2)
    assert halves["prices"] == pytest.approx(hours["prices"])
    assert halves["prices"][0] == pytest.approx(18)
