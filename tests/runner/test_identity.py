"""What changes a trial's identity, tried by editing a copy of the source."""

import ast
import shutil

import pytest

from algorithms import source
from runner import replay, solve
from runner.trials import versions
from runner.trials.imports import OUR_PACKAGES, Import
from runner.trials.methods import stored_method
from runner.trials.normal_form import code_digest
from runner.trials.parsed_code import parsed, parsed_once
from scenarios import InputError
from tests.stores import plan_of, store_study
from tests.support import ROOT
from tracking import Results

METHOD = '''"""All units share the load."""
import numpy as np
import uclab

def solve(case, params, context):
    shares = case.fleet.pmax / case.fleet.pmax.sum()  # By size.
    return uclab.Solution(np.ones(case.shape), shares[:, None] * case.demand)
'''
NEW_CODE = "\nADDED = 1\n"


class Tree:
    """A copy of our source, from which versions are read while the original runs."""

    def __init__(self, root):
        self.root = root

    def append(self, path, text):
        with (self.root / path).open("a") as file:
            file.write(text)
        forget_versions()


def forget_versions():
    versions.version_of.cache_clear()
    versions._our_code.cache_clear()


@pytest.fixture
def tree(tmp_path, monkeypatch):
    root = tmp_path / "source"
    for package in OUR_PACKAGES:
        shutil.copytree(ROOT / package, root / package, ignore=shutil.ignore_patterns("*.pyc"))
    # Not the root itself, from which the names of numba's cache folders are read too.
    in_checkout = source.module_file
    monkeypatch.setattr(
        versions, "module_file", lambda module: root / in_checkout(module).relative_to(ROOT)
    )
    forget_versions()
    yield Tree(root)
    forget_versions()


@pytest.fixture
def mine(tmp_path):
    path = tmp_path / "mine.py"
    path.write_text(METHOD)
    return path


def identities(mine):
    plan = plan_of(
        cases=["three-unit"],
        algorithms=["dp", str(mine)],
        reference_bound=True,
        scenarios={"mode": "hold", "load_scale": [1.0, 1.1]},
    )
    return {(each.algorithm, each.role): each.id for each in plan.configurations.values()}


DP = {("dp", "method"), ("dp", "held")}
MINE = {("mine", "method"), ("mine", "held")}
HELD = {("dp", "held"), ("mine", "held")}
ALL = DP | MINE | {("reference bound", "reference")}


@pytest.mark.parametrize(
    ("path", "rerun"),
    [
        ("scenarios/validator.py", ALL),
        ("scenarios/case.py", ALL),
        ("runner/trials/judging.py", ALL),
        ("algorithms/baselines/dp.py", DP),
        ("algorithms/dieu_ongsakul/held.py", HELD),
        ("runner/trials/held.py", HELD),
        ("algorithms/lagrange/lagrange_milp.py", set()),
        ("scenarios/loading.py", set()),
    ],
)
def test_new_code_reruns_the_trials_that_reach_it(path, rerun, tree, mine):
    before = identities(mine)
    tree.append(path, NEW_CODE)
    after = identities(mine)
    assert {key for key in before if after[key] != before[key]} == rerun


def test_comments_docstrings_and_layout_rerun_nothing(tree, mine):
    before = identities(mine)
    for path in [mine, *tree.root.glob("scenarios/*.py"), *tree.root.glob("algorithms/**/*.py")]:
        laid_out_anew = ast.unparse(ast.parse(path.read_bytes()))
        path.write_text(f'"""Another docstring."""\n# A comment.\n{laid_out_anew}\n')
    forget_versions()
    assert identities(mine) == before


@pytest.mark.parametrize(
    "statement",
    [
        "import algorithms.wu.added",
        "import math, algorithms.wu.added as other",
        "from algorithms.wu import added",
        "from algorithms.wu import (\n    mpl_css,\n    added as other,\n)",
        "from algorithms.wu.added import *",
        "from . import added",
        "from .added import ADDED",
        "from ..wu.added import ADDED",
        "def later():\n    from algorithms.wu.added import ADDED",
        "import_module('algorithms.wu.added')",
    ],
)
def test_every_form_of_import_is_followed(statement, tree):
    tree.append("algorithms/wu/added.py", "")
    tree.append("algorithms/wu/mpl.py", f"\n{statement}\n")
    before = versions.version_of("algorithms.wu.mpl")
    tree.append("algorithms/wu/added.py", NEW_CODE)
    assert versions.version_of("algorithms.wu.mpl") != before


@pytest.mark.parametrize(
    ("text", "reaches"),
    [
        (b"import uclab\nuclab.complete", True),
        (b"import uclab as uc\nuc.complete", True),
        (b"import uclab\ngetattr(uclab, name)", True),
        (b"from uclab import complete", True),
        (b"from algorithms import complete", True),
        (b"import uclab\nuclab.Solution", False),
    ],
)
def test_a_user_s_version_covers_what_it_takes_from_us(text, reaches, tree):
    before = versions.users_version(text)
    tree.append("algorithms/completion.py", NEW_CODE)
    assert (versions.users_version(text) != before) == reaches


def test_a_version_covers_the_evaluator_where_it_is_called(tree):
    def found():
        users = map(versions.users_version, [b"context.evaluate(on)", b"context.expired()"])
        return [*users, *map(versions.version_of, ["algorithms.baselines.bpso", versions.JUDGE])]

    before = found()
    tree.append("algorithms/kernels/commitment/pricing.py", NEW_CODE)
    changed = [old != new for old, new in zip(before, found(), strict=True)]
    assert changed == [True, False, True, False]


def test_the_judge_reaches_no_solver():
    reached = versions.modules_reached([Import(versions.JUDGE)])
    ours = {name for name in reached if name.startswith("algorithms")}
    assert ours == {"algorithms.interface", "algorithms.ledger"}


def digest_of(text):
    return code_digest(ast.parse(text))


@pytest.mark.parametrize(
    ("one", "other"),
    [
        ("x = 1", "x = 1.0"),
        ("x = 1", "x = True"),
        ("x = 'a'", "x = b'a'"),
        ("x = '# a'", "x = '# b'"),
        ("x = (a + b) * c", "x = a + b * c"),
        ("x = a[1:]", "x = a[:1]"),
        ("x = f'{a!r}'", "x = f'{a}'"),
        ("x = f'{a:.1f}'", "x = f'{a:.2f}'"),
        ("if a:\n  b()\n  c()", "if a:\n  b()\nc()"),
        ("def f(*, a=1, b): ...", "def f(*, a, b=1): ..."),
    ],
)
def test_code_that_differs_has_another_digest(one, other):
    assert digest_of(one) != digest_of(other)


SAMPLE = """
@decorate
class A(B, key=1):
    async def f(self, a, /, *b, c: int = 0x10, **d) -> None:
        match a:
            case [1, *rest] | {"k": None}:
                return f"é{a!r:>{c}}" "b" f"{a:.2f}", u"\\U0001fae9", {**d}, 1e-4, lambda: ...
"""


def test_the_digest_is_the_same_under_every_python():
    assert digest_of(SAMPLE)[:16] == "496488a1128d1dc5"


def test_the_shapes_that_later_pythons_give_a_tree_do_not_count():
    tree = ast.parse(SAMPLE)
    for node in list(ast.walk(tree)):
        if isinstance(node, ast.ClassDef):
            node._fields = (*node._fields, "added_later")
            node.added_later = []
        if isinstance(node, ast.JoinedStr):
            node.values.append(ast.Constant(""))
    assert code_digest(tree) == digest_of(SAMPLE)


def test_a_very_long_sum_has_a_digest():
    assert digest_of("x = " + "1 + " * 600 + "1") != digest_of("x = " + "1 + " * 600 + "2")


def test_solve_needs_no_version(mine, monkeypatch):
    monkeypatch.setattr(versions, "parsed", None)
    monkeypatch.setattr(versions, "parsed_once", None)
    forget_versions()
    assert solve("three-unit", str(mine)).verdict


def test_a_worker_with_another_validator_refuses_the_trial(tree, mine):
    plan = plan_of(cases=["three-unit"], algorithms=["dp", str(mine)])
    tree.append("scenarios/validator.py", "# A comment.\n")
    for each in plan.configurations.values():
        assert stored_method(each, plan.sources.get(each.version)).code == each.code
    tree.append("scenarios/validator.py", NEW_CODE)
    for each in plan.configurations.values():
        with pytest.raises(InputError, match="install one uclab on every node"):
            stored_method(each, plan.sources.get(each.version))


def test_a_worker_refuses_another_file(mine):
    (configuration,) = plan_of(algorithms=[str(mine)]).configurations.values()
    with pytest.raises(InputError, match="not the one that the trial names"):
        stored_method(configuration, (METHOD + NEW_CODE).encode())


def store(mine):
    folder = store_study(mine.parent, name="s", cases=["three-unit"], algorithms=[str(mine)])
    (trial,) = Results(folder).trials.itertuples()
    (copy,) = folder.glob("code/*.py")
    return folder, trial, copy


def test_the_stored_copy_follows_an_edit_of_the_comments(mine):
    _, before, _ = store(mine)
    mine.write_text(METHOD.replace("By size.", "In proportion to capacity."))
    folder, trial, copy = store(mine)
    assert trial.trial_id == before.trial_id
    assert copy.read_text() == mine.read_text()
    assert replay(folder, trial.trial_id).verdict.fuel_cost == trial.fuel_cost


def test_replay_warns_of_our_changes_and_refuses_an_edited_copy(tree, mine, caplog):
    folder, trial, copy = store(mine)
    tree.append("scenarios/validator.py", NEW_CODE)
    assert replay(folder, trial.trial_id).verdict.fuel_cost == trial.fuel_cost
    assert "the code that mine.py:solve relies on has changed" in caplog.text
    for edit in (NEW_CODE, "("):
        copy.write_text(METHOD + edit)
        with pytest.raises(InputError, match="not the one that the trial names"):
            replay(folder, trial.trial_id)


def test_a_case_s_label_is_part_of_its_identity():
    labelled = plan_of(cases=[{"name": "kazarlis-10", "label": "ten"}])
    assert labelled.configurations.keys().isdisjoint(plan_of().configurations)


def test_parsed_code_is_the_same_from_the_cache_and_after_damage_to_it(tmp_path, monkeypatch):
    monkeypatch.setattr("runner.trials.parsed_code.cache_root", lambda: tmp_path)
    source = b"from scenarios import Case\nx = 1\n"
    fresh = parsed(source, "runner.api")
    assert [parsed_once(source, "runner.api") for _ in range(2)] == [fresh, fresh]
    (kept,) = (tmp_path / "parsed").iterdir()
    kept.write_text("[")
    assert parsed_once(source, "runner.api") == fresh
    assert parsed_once(source + b"x = 2\n", "runner.api").digest != fresh.digest
