"""A grid and its schedule, written as tables and read again, are the same to the last digit."""

import math
from dataclasses import replace

import numpy as np
import pytest

from scenarios import (
    Bus,
    InputError,
    Interface,
    Line,
    NamedReserve,
    NamedReserves,
    Network,
    Schedule,
    Shedding,
    export_case,
    load_case,
    validate,
)
from scenarios.adjust import with_flow_cutoffs
from scenarios.case import case_digest, case_to_json
from scenarios.files.options import ReadOptions
from scenarios.files.tables import read_whole_schedule, write_schedule
from tests.grids import random_grid, triangle
from tests.scenarios.test_export import NAMES
from tests.support import random_case


def assert_comes_back(case, folder):
    assert export_case(case, folder) == []
    copy = load_case(folder)
    assert case_to_json(copy) == case_to_json(case)
    assert case_digest(copy) == case_digest(case)


def test_small_grid_comes_back_without_a_guess(tmp_path, caplog):
    assert_comes_back(load_case("small-grid"), tmp_path / "other-name")
    assert caplog.text == ""


@pytest.mark.parametrize("minutes", [60, 20, 5])
def test_random_grids_come_back(minutes, tmp_path):
    kinds = set()
    for seed in range(minutes, minutes + 8):
        case = replace(random_grid(seed), period_hours=minutes / 60, start="2031-03-01T06:00")
        assert_comes_back(with_flow_cutoffs(case) if seed % 2 else case, tmp_path / str(seed))
        kinds.update(each.kind for each in case.components)
    assert len(kinds) == 8


def test_units_of_every_kind_come_back_without_a_network(tmp_path):
    for seed in range(12):
        case, _ = random_case(seed, curves=("quadratic", "valve", "piecewise", "nonconvex"))
        first = replace(case.units[0], bus="far", startup_limit=math.inf, ramp_down=math.inf)
        units = [first, *case.units[1:]]
        assert_comes_back(replace(case, units=units, period_hours=1 / 3), tmp_path / str(seed))


def test_components_come_back_without_a_network(tmp_path):
    for seed in range(3):
        case = random_grid(seed)
        components = [each for each in case.components if each.kind not in ("network", "links")]
        assert_comes_back(replace(case, components=components), tmp_path / str(seed))


def test_awkward_names_and_infinite_series_come_back(tmp_path):
    names = ["W", *NAMES, "New York", "a_kW", "x (y)", "none", "all"]
    varying = np.array([5.0, math.inf])
    buses = [Bus(name=name, load=np.array([k, 0.1])) for k, name in enumerate(names)]
    lines = [
        Line(name=name, source=name, target=names[k - 1], susceptance=0.1 * k, limit=varying)
        for k, name in enumerate(names)
    ]
    interfaces = [
        Interface(name=name, lines=[(name, -1), (names[0], 2)], min_flow=-varying) for name in names
    ]
    plain = triangle([1, 1])
    case = replace(
        plain,
        name="null: 1",
        units=[replace(plain.units[0], name=name, bus=name) for name in names[::-1]],
        demand=sum(bus.load for bus in buses),
        components=[
            Network(buses=buses, lines=lines, interfaces=interfaces),
            NamedReserves(reserves=[NamedReserve(name=n, amount=1, units=[n]) for n in names]),
            Shedding(price=varying),
        ],
    )
    assert_comes_back(case, tmp_path / "tables")


def test_pglib_names_what_it_cannot_hold_of_a_grids_units(tmp_path):
    case = replace(random_grid(0), reserve_rule="reachable", start="2031-03-01")
    lost = "\n".join(export_case(case, tmp_path / "case.json", format="pglib"))
    for words in ("for period 1", "the units' buses", "'reachable'", "period 1 begins", "network"):
        assert words in lost


def any_schedule(case, seed):
    rng = np.random.default_rng(seed)
    shapes = {k: shape for each in case.components for k, shape in each.array_shapes(case).items()}
    arrays = {k: 9 * rng.random(shape) * rng.integers(2, size=shape) for k, shape in shapes.items()}
    on = rng.random(case.shape) < 0.7
    return Schedule(on, on * 50 * rng.random(case.shape), arrays)


@pytest.mark.parametrize("ending", ["csv", "parquet"])
def test_a_schedule_comes_back_whole(ending, tmp_path):
    single_bus = replace(load_case("three-unit"), components=[Shedding(price=9)])
    for seed, case in enumerate([*map(random_grid, range(4)), single_bus, single_bus]):
        schedule = any_schedule(case, seed)
        if seed == 5:
            schedule.arrays["shed"][:] = 0
        path = tmp_path / f"{seed}.{ending}"
        assert sorted(write_schedule(path, case, schedule)) == sorted(tmp_path.glob(f"{seed}.*"))
        copy = read_whole_schedule(path, case, ReadOptions()).whole()
        assert all(np.array_equal(copy.arrays[k], each) for k, each in schedule.arrays.items())
        assert validate(case, copy) == validate(case, schedule)


def test_a_missing_or_faulty_file_of_a_schedule_is_named(tmp_path):
    case = load_case("small-grid")
    path, profiled, _, storage = write_schedule(tmp_path / "x.csv", case, any_schedule(case, 0))
    assert path.read_text().startswith("period,unit,on,power\n1,coal-1,")
    profiled.unlink()
    given = read_whole_schedule(path, case, ReadOptions())
    assert (given.whole(), given.lacking) == (None, [tmp_path / "x.profiled.csv"])

    text = storage.read_text()
    for changed, fault in {
        text.replace("\n2,battery", "\n2,batery"): "row 3, column unit: there is no unit 'batery'",
        text.replace("\n2,battery", "\n3,battery"): "battery has 0 rows for period 2",
        text.replace("\n2,battery", "\n25,battery"): "a whole number from 1 to 24",
    }.items():
        storage.write_text(changed)
        with pytest.raises(InputError, match=fault):
            read_whole_schedule(path, case, ReadOptions())


@pytest.mark.parametrize("name", ["Total", "Sum", "Note: x"])
def test_a_last_line_named_like_a_total_comes_back(name, tmp_path):
    case = triangle([50, 60])
    network = case.component(Network)
    *others, last = network.lines
    total = sum(line.susceptance for line in others)
    lines = [*others, replace(last, name=name, susceptance=total, limit=[50, 51])]
    assert_comes_back(replace(case, components=[replace(network, lines=lines)]), tmp_path)


def test_an_export_names_a_bus_that_is_read_as_a_note(tmp_path):
    case = triangle([50, 60])
    network = case.component(Network)
    buses = [*network.buses, Bus(name="Note: x", load=[1, 2])]
    case = replace(case, demand=[51, 62], components=[replace(network, buses=buses)])
    assert export_case(case, tmp_path) == [
        "names that are read as a total or a note: rename 'Note: x'"
    ]
