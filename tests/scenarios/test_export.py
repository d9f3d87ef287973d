"""Seeded properties: an export reads as the same case, and mangled files give only our errors."""

import gzip
import resource
import subprocess
import sys
import zipfile
from dataclasses import fields, replace

import numpy as np
import pytest

from runner import solve
from scenarios import InputError, export_case, load_case, validate
from scenarios.case import SERIES
from tests.support import random_case

NAMES = [
    "007",
    "NA",
    "=1+1",
    "'=x",
    "-5",
    "1e3",
    'a "b", c;d',
    "Total",
    "Ünité 1",
    "#1",
    "pmin",
    "TRUE",
]


@pytest.mark.parametrize("target", ["tables", "case.json", "case.json.gz"])
def test_export_then_read_gives_the_same_case_or_says_what_is_lost(target, tmp_path):
    whole = 0
    for seed in range(60):
        curves = ("quadratic", "valve") if target == "tables" else ("piecewise", "nonconvex")
        case, witness = random_case(seed, 3, curves=curves, ramps=seed % 2, extras=seed % 3)
        shuffled = np.random.default_rng(seed).permutation(NAMES).tolist()
        names = dict(zip((member.name for member in case.units), shuffled, strict=False))
        units = [
            replace(u, name=names[u.name], shutdown_cost=u.shutdown_cost * (target == "tables"))
            for u in case.units
        ]
        case = replace(
            case,
            units=units,
            restrictions=[replace(span, unit=names[span.unit]) for span in case.restrictions],
        )
        lost = export_case(case, tmp_path / str(seed) / target)
        copy = load_case(tmp_path / str(seed) / target)
        assert [u.name for u in copy.units] == list(names.values())
        if not lost:
            whole += 1
            assert validate(copy, witness) == validate(case, witness), seed
        if target == "tables":
            assert copy.restrictions == case.restrictions
            assert all(np.array_equal(getattr(copy, name), getattr(case, name)) for name in SERIES)
            for field in fields(case.fleet)[:-1]:
                copied = getattr(copy.fleet, field.name)
                assert np.array_equal(copied, getattr(case.fleet, field.name), equal_nan=True)
    assert whole >= 10


def test_losses_are_named_formulas_are_defused_and_nothing_is_overwritten(tmp_path):
    case, _ = random_case(1, curves=("piecewise",))
    case = replace(case, units=[replace(u, name=f"={u.name}") for u in case.units], restrictions=())
    lost = export_case(case, tmp_path / "t")
    assert "start-up steps between the hottest and the coldest: left out" in lost
    assert "\n'=U0," in (tmp_path / "t/units.csv").read_text()
    assert "smooth cost curves" in export_case(load_case("kazarlis-10"), tmp_path / "k.json")[0]
    with pytest.raises(InputError, match="exists already"):
        export_case(case, tmp_path / "t")


@pytest.mark.slow
@pytest.mark.parametrize("target", ["tables", "case.json"])
def test_mangled_files_give_only_our_own_errors(target, tmp_path):
    rng, path = np.random.default_rng(0), tmp_path / target
    cases = (random_case(seed)[0] for seed in range(99))
    export_case(next(case for case in cases if case.restrictions), path, segments=2)
    originals = {
        file: file.read_bytes() for file in (sorted(path.iterdir()) if path.is_dir() else [path])
    }
    pieces = [
        b"",
        b",",
        b";",
        b"\n",
        b'"',
        b"\0",
        b"\xff",
        b"-",
        b"1e999",
        b"inf",
        b"nan",
        b"null",
        b"[",
        b"%",
        b".5",
        b" ",
        b"9" * 30,
    ]
    refused = 0
    for _ in range(150):
        file = list(originals)[rng.integers(len(originals))]
        content = originals[file]
        for at in rng.integers(len(content), size=rng.integers(1, 4)):
            piece = pieces[rng.integers(len(pieces))]
            dropped = rng.choice([0, 1, 5, 40, 9999])
            content = content[:at] + piece + content[at + dropped :]
        file.write_bytes(content)
        try:
            load_case(path)
        except InputError:
            refused += 1
        file.write_bytes(originals[file])
    assert 30 < refused < 150


@pytest.mark.slow
def test_oversized_input_is_refused_under_a_cap_on_memory_and_time(tmp_path):
    with gzip.open(tmp_path / "bomb.json.gz", "wb", compresslevel=1) as file:
        file.writelines([b" " * 10**7] * 30)
    with zipfile.ZipFile(
        tmp_path / "bomb.xlsx", "w", zipfile.ZIP_DEFLATED, compresslevel=1
    ) as book:
        book.writestr("xl/sharedStrings.xml", b" " * 10**8)
    (tmp_path / "deep.json").write_text("[" * 10**5)
    for name, content in (("huge", None), ("wide", "," * 30_000_000)):
        export_case(load_case("kazarlis-10"), tmp_path / name)
        with (tmp_path / name / "load.csv").open("w") as file:
            file.write(content) if content else file.truncate(10**10)
    export_case(load_case("kazarlis-1000"), tmp_path / "long")
    (tmp_path / "long/load.csv").write_text("demand\n" + "5\n" * 30_000)
    (tmp_path / "deep.yaml").write_text("cases: " + "[" * 10**5)
    aliases = [f"a{k + 1}: &a{k + 1} [{f'*a{k}, ' * 9}]\n" for k in range(12)]
    (tmp_path / "aliases.yaml").write_text("a0: &a0 [x]\n" + "".join(aliases))
    script = """
import pathlib, sys
from runner.study.loading import load_study
from scenarios import InputError, load_case
for path in sorted(pathlib.Path().iterdir()):
    try:
        (load_study if path.suffix == ".yaml" else load_case)(path)
    except InputError as error:
        print(error)
"""

    def cap():
        resource.setrlimit(resource.RLIMIT_AS, (1 << 30, 1 << 30))
        resource.setrlimit(resource.RLIMIT_CPU, (30, 30))

    run = subprocess.run(
        [sys.executable, "-c", script],
        cwd=tmp_path,
        env={"OPENBLAS_NUM_THREADS": "1"},
        preexec_fn=cap,
        capture_output=True,
        text=True,
    )
    assert run.returncode == 0, run.stderr
    refusals = run.stdout.splitlines()
    assert len(refusals) == 8
    for refusal in refusals:
        assert any(word in refusal for word in ("limit", "nested", "aliases"))


@pytest.mark.slow
def test_a_year_of_hours_for_100_units_loads_and_runs(tmp_path):
    day = load_case("kazarlis-100")
    series = {"demand": np.tile(day.demand, 365), "reserve": np.tile(day.reserve, 365)}
    year = replace(day, **series, losses=0, renewable_min=0, renewable_max=0)
    export_case(year, tmp_path / "year")
    assert solve(tmp_path / "year", "emo-alhn").cost == pytest.approx(365 * 5_602_000, rel=0.002)
