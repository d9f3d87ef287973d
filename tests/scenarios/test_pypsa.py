"""PyPSA's networks, in and out. `benchmarks/pypsa_agreement.py` runs PyPSA itself, on many seeds.

PyPSA takes seconds to import and a while to make each network, so tests share them, and only a
process that runs one of these imports it.
"""

import logging
import sys
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from runner import solve
from scenarios import InputError, ProfiledUnits, Schedule, Storage
from scenarios.case import case_digest
from scenarios.files.pypsa_networks import (
    case_of_network,
    is_network,
    is_pypsa_folder,
    read_pypsa,
    to_pypsa,
)
from scenarios.files.pypsa_networks.attributes import TREATMENTS

pytestmark = pytest.mark.filterwarnings("ignore::DeprecationWarning:pypsa")


@pytest.fixture(scope="module")
def pypsa():
    from tests.scenarios.random_pypsa import pypsa

    return pypsa


@pytest.fixture(scope="module")
def two_towns(pypsa):
    """Two half hours, each weighted as 2. Coal lies behind a line of 60 MW."""
    network = pypsa.Network(name="two-towns")
    network.set_snapshots(pd.date_range("2030-01-01 06:00", periods=2, freq="30min"))
    network.snapshot_weightings.loc[:, "objective"] = 2
    network.snapshot_weightings["stores"] = 0.5
    network.add("Bus", ["north", "south"])
    network.add("Line", "tie", bus0="north", bus1="south", s_nom=60)
    network.add("Load", "town", bus="south", p_set=[40, 100])
    off_before = {"committable": True, "up_time_before": 0, "start_up_cost": 7}
    network.add("Generator", "coal", bus="north", p_nom=90, marginal_cost=10, **off_before)
    network.add("Generator", "shed", bus="south", p_nom=1e6, sign=1e-3, marginal_cost=0.5)
    network.add("StorageUnit", "battery", bus="south", p_nom=10)
    return network


@pytest.mark.slow
def test_the_optimum_is_that_of_pypsa_with_highs():
    """The figure is `pypsa_optimum` of this network, under PyPSA 1.4.0. That takes seconds."""
    from tests.scenarios.random_pypsa import random_network

    result = solve(case_of_network(random_network(seed=1)), "milp", params={"gap": 1e-7})
    assert result.cost == pytest.approx(33_182.686224, rel=1e-6)


@pytest.mark.slow
def test_a_result_is_written_in_pypsas_terms(two_towns):
    case = case_of_network(two_towns)
    assert (case.start, case.period_hours) == ("2030-01-01T06:00", 0.5)
    result = solve(case, "milp")
    halved = replace(result, schedule=replace(result.schedule, power=result.schedule.power / 2))
    wrong = {
        "has no schedule": replace(result, schedule=None),
        "breaks a rule of two-towns": halved,
        "does not fit two-towns": replace(result, schedule=Schedule(np.ones(3), np.ones(3))),
    }
    for message, other in wrong.items():
        with pytest.raises(InputError, match=message):
            to_pypsa(two_towns, other)
    assert not two_towns.is_solved

    to_pypsa(two_towns, result)
    # The battery moves 10 MW to the peak, where 100 - 60 - 10 MW are shed, at 500 for each.
    assert two_towns.objective == pytest.approx(7 + 2 * (50 + 60) * 10 + 2 * 30 * 500)
    assert two_towns.statistics.opex().sum() == pytest.approx(result.cost)
    expected = {
        ("generators", "p", "coal"): [50, 60],
        ("generators", "p", "shed"): [0, 30_000],
        ("generators", "status", "coal"): [1, 1],
        ("generators", "start_up", "coal"): [1, 0],
        ("generators", "shut_down", "coal"): [0, 0],
        ("storage_units", "p", "battery"): [-10, 10],
        ("storage_units", "state_of_charge", "battery"): [5, 0],
        ("lines", "p1", "tie"): [-50, -60],
        ("loads", "p", "town"): [40, 100],
        ("buses", "p", "north"): [50, 60],
        ("buses", "marginal_price", "north"): [10, 10],
        ("buses", "marginal_price", "south"): [10, 500],
    }
    for (table, attribute, name), values in expected.items():
        written = two_towns.components[table].dynamic[attribute][name]
        assert list(written) == pytest.approx(values, abs=1e-6), (table, attribute)


@pytest.mark.slow
def test_files_give_the_same_case_without_a_request(
    pypsa, two_towns, tmp_path, monkeypatch, caplog
):
    two_towns.export_to_csv_folder(tmp_path / "folder")
    two_towns.export_to_netcdf(tmp_path / "network.nc")
    (tmp_path / "folder/load-p_set.csv").write_text("misspelt")
    requests = []
    monkeypatch.setattr("urllib.request.urlopen", requests.append)
    pypsa.common._check_for_update.cache_clear()
    with pypsa.option_context("general.allow_network_requests", True):
        cases = [read_pypsa(tmp_path / name) for name in ("folder", "network.nc")]
        assert pypsa.options.general.allow_network_requests
    assert not requests
    assert set(map(case_digest, cases)) == {case_digest(case_of_network(two_towns))}
    assert is_pypsa_folder(tmp_path / "folder")
    assert "does not read load-p_set.csv" in caplog.text

    (tmp_path / "network.nc").write_bytes(b"\x89HDF\0")
    with pytest.raises(InputError, match=r"PyPSA cannot read .*network.nc"):
        read_pypsa(tmp_path / "network.nc")


@pytest.mark.slow
def test_a_plain_network_gives_a_plain_case_and_names_what_is_unused(pypsa, caplog):
    network = pypsa.Network()
    network.add("Bus", "bus")
    network.add("Load", "load", bus="bus", p_set=30)
    unused = {"start_up_cost": 5, "capital_cost": 9, "owner": "us"}
    network.add("Generator", "gas", bus="bus", p_nom=np.inf, marginal_cost=20, **unused)
    with caplog.at_level(logging.WARNING, "uclab"):
        case = case_of_network(network)
    assert is_network(network)
    assert not case.components
    assert case.units[0].must_run
    assert solve(case, "milp").cost == pytest.approx(30 * 20)
    assert "Generator capital_cost, owner (not PyPSA's)" in caplog.text
    assert "start_up_cost of 'gas', where committable is False" in caplog.text

    # A market that also buys, and a load that gives, leave no generator to be the thermal unit.
    network.generators.loc["gas", ["p_nom", "p_min_pu"]] = [50, -1]
    network.loads.loc["load", "p_set"] = -30
    assert solve(case_of_network(network), "milp").cost == pytest.approx(-30 * 20)


@pytest.mark.slow
def test_one_error_names_all_that_cannot_be_held_exactly(pypsa):
    network = pypsa.Network()
    network.set_snapshots([1, 2])
    network.add("Bus", ["a", "b"])
    network.add("GlobalConstraint", "co2")
    network.add("Line", ["one", "two"], bus0="a", bus1="b")
    network.add("Link", "chp", bus0="a", bus1="b", bus2="a", committable=True)
    network.add("StorageUnit", "dam", bus="a", inflow=1, spill_cost=1, marginal_cost_storage=1)
    names = ["new", "budget", "slow", "dear", "gap"]
    network.add("Generator", names, bus="a", p_nom=100, p_min_pu=0.3, committable=True)
    network.generators.loc["new", "p_nom_extendable"] = True
    network.generators.loc["budget", "e_sum_max"] = 50
    network.generators.loc["slow", "ramp_limit_start_up"] = 0.1
    network.generators_t.start_up_cost["dear"] = [1, 2]
    network.generators_t.p_max_pu["gap"] = [1, np.nan]
    with pytest.raises(InputError) as refusal:
        case_of_network(network)
    expected = [
        "GlobalConstraint 'co2': uclab has no global constraints",
        "Line 'one', 'two': it lies in a loop, and its x per unit is 0",
        "Link 'chp': bus2 is set",
        "Link 'chp': committable is set",
        "StorageUnit 'dam': spill_cost is set",
        "StorageUnit 'dam': marginal_cost_storage is set",
        "Generator 'new': p_nom_extendable is set",
        "Generator 'budget': e_sum_max is set",
        "Generator 'slow': ramp_limit_start_up is below p_min_pu",
        "Generator 'dear': start_up_cost varies in time",
        "Generator 'gap': p_max_pu has a gap",
    ]
    assert [part for part in expected if part not in str(refusal.value)] == []
    assert str(refusal.value).startswith(f"{len(expected)} faults")

    network.snapshot_weightings["objective"] = [1, 3]
    with pytest.raises(InputError, match="'objective' of snapshot_weightings runs from 1 to 3"):
        case_of_network(network)


@pytest.mark.slow
def test_our_tables_name_pypsas_own_components_and_attributes(two_towns):
    """Any attribute that they leave out is refused, so none can be passed over."""
    others = {"GlobalConstraint", "Process", "LineType", "TransformerType", "Shape", "SubNetwork"}
    assert set(two_towns.all_components) == set(TREATMENTS) | others
    for kind, treatment in TREATMENTS.items():
        named = {*treatment.read.split(), *treatment.idle.split()}
        assert named <= set(two_towns.components[kind].defaults.index), kind


def test_without_pypsa_the_error_says_how_to_install_it(tmp_path, monkeypatch):
    monkeypatch.setitem(sys.modules, "pypsa", None)
    assert not is_network("kazarlis-10")
    with pytest.raises(InputError, match=r"pip install '\.\[pypsa\]'"):
        read_pypsa(tmp_path)


def test_our_own_tables_are_not_taken_for_pypsas(tmp_path):
    (tmp_path / "buses.csv").write_text("name\na\n")
    (tmp_path / "generators.csv").write_text("name,bus,p_nom\ng,a,1\n")
    (tmp_path / "loads.csv").write_text("period,demand\n1,1\n")
    assert not is_pypsa_folder(tmp_path)
    (tmp_path / "loads.csv").write_text("name,bus,p_set\nl,a,1\n")
    assert is_pypsa_folder(tmp_path)


@pytest.mark.slow
def test_a_result_goes_by_name_and_only_into_the_network_that_was_solved(pypsa):
    network = pypsa.Network()
    network.add("Bus", "town")
    network.add("Load", "town", bus="town", p_set=100)
    network.add(
        "Generator", ["a", "b"], bus="town", p_nom=90, marginal_cost=[10, 20], committable=True
    )
    network.add("Generator", ["v", "w"], bus="town", p_nom=30, marginal_cost=[1, 90])
    result = solve(case_of_network(network), "milp")
    network.generators = network.generators.iloc[::-1].copy()
    to_pypsa(network, result)
    assert network.generators_t.p.sum().to_dict() == pytest.approx(
        {"a": 70, "b": 0, "v": 30, "w": 0}
    )

    network.generators.loc["a", "marginal_cost"] = 11
    with pytest.raises(InputError, match=r"cost 730\.00, and now costs 800\.00"):
        to_pypsa(network, result)
    network.generators = network.generators.rename(index={"w": "x"})
    with pytest.raises(InputError, match="only one of them has w, x"):
        to_pypsa(network, result)


@pytest.mark.slow
def test_a_units_type_is_its_carrier(two_towns):
    network = two_towns.copy()
    network.generators["carrier"] = ["lignite", "load"]
    network.storage_units["carrier"] = "PHS"
    case = case_of_network(network)
    units = [*case.units, *case.component(ProfiledUnits).units, *case.component(Storage).units]
    assert [unit.technology for unit in units] == ["lignite", "load", "PHS"]
    assert case_of_network(two_towns).units[0].technology is None
