"""The manual's examples run, its links lead somewhere, and its tables match the code."""

import re
import shlex
import shutil

import pytest

from docs.refresh import refreshed
from runner.plan.expansion import plan_study
from runner.study.loading import load_study
from scenarios import export_case, load_case
from tests.stores import store_study
from tests.support import ROOT
from tests.tutorials import follow

PAGES = {
    str(page.relative_to(ROOT)): page
    for page in [ROOT / "README.md", *sorted(ROOT.glob("docs/**/*.md"))]
}


def blocks(language, *pages):
    return [
        code
        for page in pages
        for code in re.findall(rf"```{language}\n(.*?)```", page.read_text(), re.DOTALL)
    ]


@pytest.mark.parametrize("name", PAGES)
def test_links_and_tables_are_current(name):
    page = PAGES[name]
    assert refreshed(page.read_text()) == page.read_text(), "run make docs"
    for target, anchor in re.findall(r"\]\((?!http)([^)#]+)(?:#([^)]+))?\)", page.read_text()):
        assert (page.parent / target).exists(), target
        if anchor:
            headings = re.findall(r"^#+ (.*)", (page.parent / target).read_text(), re.MULTILINE)
            assert anchor in [heading.lower().replace(" ", "-") for heading in headings]


REFERENCE_PAGES = {name: page for name, page in PAGES.items() if page.parent.name != "tutorials"}
"""A tutorial's blocks build on one another, so tutorials have a test of their own."""
WITH_EXAMPLES = [
    name for name, page in REFERENCE_PAGES.items() if blocks("yaml", page) or blocks("sh", page)
]


@pytest.mark.slow
@pytest.mark.usefixtures("workspace", "no_pictures")
@pytest.mark.parametrize("name", WITH_EXAMPLES)
def test_studies_can_be_planned_and_commands_run(name, cli, tmp_path):
    """`run` is tried as a dry run here, and `ui` has a test of its own."""
    shutil.copy(ROOT / "examples/my_method.py", tmp_path)
    shutil.copytree(ROOT / "examples", tmp_path / "examples")
    text = PAGES[name].read_text()
    if "uclab export kazarlis-10 my-plant" not in text:
        export_case(load_case("kazarlis-10"), "my-plant")
    if "results/first" in text:
        store_study(tmp_path / "results", name="first", cases=["three-unit"], algorithms=["dp"])
    for line in "".join(blocks("sh", PAGES[name])).splitlines():
        words = shlex.split(line, comments=True)
        if words[:1] == ["uclab"] and words[1] != "ui":
            (tmp_path / "study.yaml").write_text("".join(blocks("yaml", PAGES[name])[:1]))
            if words[1] == "run":
                words.append("--dry-run")
            code, _, errors = cli(*words[1:])
            assert code == 0, errors
    for study in blocks("yaml", PAGES[name]):
        (tmp_path / "study.yaml").write_text(study)
        assert plan_study(load_study(tmp_path / "study.yaml")).configurations


@pytest.mark.slow
@pytest.mark.usefixtures("workspace", "kept_workers", "no_pictures", "no_mirror")
def test_the_python_examples_run(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    examples = blocks("python", *REFERENCE_PAGES.values())
    assert len(examples) >= 5
    for code in examples:
        exec(code, {})


@pytest.mark.slow
@pytest.mark.usefixtures("workspace", "kept_workers", "no_pictures", "no_mirror")
@pytest.mark.parametrize("name", sorted(PAGES.keys() - REFERENCE_PAGES.keys()))
def test_a_tutorial_runs_as_written(name, cli, capsys):
    follow(PAGES[name], cli, capsys)
