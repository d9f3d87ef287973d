"""A study's lines in a description that users and colleagues write in too."""

import html

import pytest

from tracking.mirror.description import state_in, with_lines, without_lines
from tracking.mirror.description_text import plain

OLD = ["a is best.", "b is next."]
NEW = ["c is best."]


def shown(description):
    return [line for line in description.splitlines() if line and not line.startswith("<!--")]


@pytest.mark.parametrize(
    ("edit", "expected"),
    [
        (lambda text: text, NEW),
        (lambda text: f"Mine.\n{text}", ["Mine.", *NEW]),
        (lambda text: f"{text}\n    my code", [*NEW, "    my code"]),
        (lambda text: text.replace("best.", "best.\nWhy?"), [*NEW, "Why?"]),
        (lambda text: text.replace("next.", "next, sadly."), [*NEW, "b is next, sadly."]),
        (lambda text: text.replace("\n", "\r\n"), NEW),
        (lambda text: "All mine.", ["All mine.", *NEW]),
    ],
    ids=["none", "before", "after", "between", "within", "line endings", "all"],
)
def test_new_findings_replace_ours_and_keep_a_user_s_edit(edit, expected):
    edited = edit(with_lines("", "key", "old", OLD))
    description = with_lines(edited, "key", "new", NEW)
    assert shown(description) == expected
    assert state_in(description, "key") == "new"
    assert with_lines(description, "key", "new", NEW) == description


def test_lines_whose_marker_was_deleted_are_not_said_twice():
    assert shown(with_lines("\n\n".join(OLD), "key", "old", OLD)) == OLD


def test_a_colleague_s_equal_lines_and_a_user_s_layout_are_left_alone():
    theirs = with_lines("# Notes\n\n\n- one\n  - two", "theirs", "old", OLD)
    both = with_lines(theirs, "ours", "old", OLD)
    assert with_lines(both, "ours", "new", NEW).startswith(theirs)
    assert without_lines(both, "ours") == theirs
    assert shown(with_lines(both, "theirs", "new", NEW))[3:] == NEW + OLD


def test_names_are_not_taken_for_markup():
    name = "# <b>*x*</b> _y_ [z](w) `q` &lt; <!-- uclab-findings k s -->"
    assert html.unescape(plain(name)) == name
    assert not set(plain(name)) & set("<*_[]`")
    assert plain("hand_over=True,\np < 0.001") == "hand_over=True, p < 0.001"
