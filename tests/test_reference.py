"""The API reference is current, and explains every public name, member and argument."""

import inspect
from functools import cached_property

import pytest

import uclab
from docs import reference


def test_the_page_is_current():
    assert reference.PAGE.read_text(encoding="utf-8") == reference.reference(), "run make docs"


def test_every_public_name_has_one_topic():
    assert sorted(" ".join(reference.TOPICS.values()).split()) == sorted(uclab.__all__)


@pytest.mark.parametrize("name", uclab.__all__)
def test_every_argument_and_member_is_explained(name):
    value = getattr(uclab, name)
    for each in [value, *reference.methods_of(value).values()]:
        docstring = reference.Docstring.of(each)
        arguments = {parameter.name for parameter in reference.parameters_of(each)}
        assert docstring.text, each
        assert arguments <= reference.meanings_of(each).keys(), each
        assert docstring.entries("Args").keys() <= arguments, each
    if inspect.isclass(value):
        properties = reference.members_of(value, property | cached_property)
        assert [name for name, member in properties.items() if not member.__doc__] == []


def test_an_entry_has_the_signature_and_each_part_of_the_docstring():
    entry = reference.reference().partition("#### Case.replace_named\n")[2].partition("####")[0]
    assert "Case.replace_named(name, /, *, kind=None, **changes)" in entry
    assert r"| `kind` | `str \| None` | Which table of `to_frame` lists it" in entry
    assert "only if things of two kinds have that name" in entry  # It spans two lines there.
    assert "**Returns** `Case`. The new case" in entry
    assert "**Raises** `InputError`: There is no such thing" in entry
