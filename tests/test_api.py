"""`import uclab` gives the whole public API, documented, and every released call still works."""

import enum
import importlib
import inspect
import json
import pydoc
import re
import sys
from pathlib import Path

import pytest

import uclab
from tests.commands import uclab as run
from tests.signatures import PACKAGES, REQUIRED, describe

RELEASED = json.loads(Path(__file__).with_name("released-api.json").read_text())


def test_uclab_has_exactly_the_names_of_the_four_packages():
    exported = {}
    for package in map(importlib.import_module, PACKAGES):
        exported |= {name: getattr(package, name) for name in package.__all__}
    assert {name: getattr(uclab, name) for name in uclab.__all__} == exported
    assert not hasattr(uclab, "slove")


def test_help_and_type_checkers_see_every_name():
    page = pydoc.plain(pydoc.render_doc(uclab))
    for_type_checkers = inspect.getsource(uclab).partition("__all__")[0]
    for name in uclab.__all__:
        assert re.search(rf"^    (class )?{name}\(", page, re.MULTILINE), name
        assert re.search(rf"\b{name}\b", for_type_checkers), name


def test_no_heavy_package_is_imported_before_it_is_needed(tmp_path):
    script = """
import sys, uclab
for name in set(uclab.__all__) - {"Results"}:
    getattr(uclab, name)
print(*{"ray", "mlflow", "numba", "pandas", "matplotlib", "openpyxl"} & sys.modules.keys())
"""
    assert run(tmp_path, "-c", script, program=sys.executable).out.split() == []


def test_a_file_that_hides_one_of_our_packages_is_named(tmp_path):
    (tmp_path / "scenarios.py").write_text("")
    script = "import uclab\ntry: uclab.Case\nexcept ImportError as error: print(error)"
    message = run(tmp_path, "-c", script, program=sys.executable).out
    assert "scenarios.py hides uclab's package 'scenarios'; rename it" in message


def unexplained(names, text):
    return [name for name in names if not re.search(rf"\b{name}\b", text)]


@pytest.mark.parametrize("name", uclab.__all__)
def test_a_public_name_explains_its_arguments_result_and_errors(name):
    value = getattr(uclab, name)
    docstring = value.__doc__ or ""
    assert docstring
    assert not docstring.startswith(f"{name}("), "a dataclass made this docstring up"
    if inspect.isfunction(value):
        signature = inspect.signature(value)
        assert not unexplained(signature.parameters, docstring.partition("Args:")[2])
        assert "Returns:" in docstring or signature.return_annotation is None
        assert "Raises:" in docstring or "raise " not in inspect.getsource(value)
    elif not issubclass(value, enum.Enum | uclab.Params) and inspect.isfunction(value.__init__):
        # A field may have a docstring of its own, on the line below it.
        documented = re.findall(r'^    (\w+):.*\n    """', inspect.getsource(value), re.MULTILINE)
        text = " ".join([docstring, value.__init__.__doc__ or "", *documented])
        assert not unexplained(inspect.signature(value).parameters, text)


def assert_takes_every_call(now, released):
    """Released parameters keep their names, places and defaults, and new ones are optional."""
    current = {text.split()[0]: text.split(maxsplit=2)[1:] for text in now}
    for place, text in enumerate(released):
        name, kind, default = text.split(maxsplit=2)
        kind_now, default_now = current.pop(name)
        assert default in (REQUIRED, default_now), name
        assert kind_now in (kind, "POSITIONAL_OR_KEYWORD"), name
        if kind.startswith("POSITIONAL"):
            assert now[place].split()[0] == name
    for name, (kind, default) in current.items():
        assert default != REQUIRED or kind.startswith("VAR"), name


@pytest.mark.parametrize("path", RELEASED)
def test_a_released_name_takes_every_released_call(path):
    package, name = path.split(".")
    now = describe(getattr(importlib.import_module(package), name))
    released = RELEASED[path]
    assert_takes_every_call(now.get("call", []), released.get("call", []))
    for method, parameters in released.get("methods", {}).items():
        assert_takes_every_call(now["methods"][method], parameters)
    assert set(now.get("attributes", [])) >= set(released.get("attributes", []))
    assert now.get("values", {}).items() >= released.get("values", {}).items()


@pytest.mark.parametrize("part", ["0/2", "3/2", "half", 2])
def test_run_study_refuses_a_wrong_part(part, tmp_path):
    with pytest.raises(uclab.InputError, match=r"^part is .*write K/N"):
        uclab.run_study("demo", out=tmp_path, part=part)


def test_run_study_hands_its_part_to_the_driver(monkeypatch, tmp_path):
    monkeypatch.setattr("runner.execution.driver.execute", lambda *_, part, **__: part)
    study = {"cases": ["three-unit"], "algorithms": ["dp"]}
    assert uclab.run_study(study, out=tmp_path, part="2/3") == (2, 3)
