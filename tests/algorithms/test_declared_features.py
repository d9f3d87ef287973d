"""What algorithms do when the model gains something that they do not know."""

import json
import subprocess
import sys

import pytest

from algorithms.registry import BUILTIN_ALGORITHMS
from tests.support import ROOT

# Algorithms declare their features when they are imported, so this needs a process of its own.
WITH_A_LATER_FEATURE = """
import enum, json, sys
import scenarios

known = scenarios.Feature
members = {feature.name: feature.value for feature in known}
members |= {known(kind).name: kind for kind in scenarios.components.registry.kind_names()}
extended = enum.StrEnum("Feature", members | {"LATER": "a later feature"})
for name, module in list(sys.modules.items()):
    if name.startswith("scenarios") and getattr(module, "Feature", None) is known:
        module.Feature = extended

from algorithms.interface import Algorithm, algorithm
from algorithms.registry import BUILTIN_ALGORITHMS, builtin_algorithm

def solve(case, params, context): ...

declared = {name: builtin_algorithm(name) for name in BUILTIN_ALGORITHMS}
declared["undecorated"] = Algorithm(solve)
declared["decorated"] = algorithm(deterministic=True)(solve)
later = frozenset([extended.LATER])
print(json.dumps({name: not found.lacks(later) for name, found in declared.items()}))
"""


@pytest.fixture(scope="module")
def claims_a_later_feature():
    command = [sys.executable, "-c", WITH_A_LATER_FEATURE]
    finished = subprocess.run(command, cwd=ROOT, stdout=subprocess.PIPE, text=True, check=True)
    return json.loads(finished.stdout)


@pytest.mark.parametrize("name", BUILTIN_ALGORITHMS)
def test_a_built_in_algorithm_does_not_claim_a_later_feature(name, claims_a_later_feature):
    assert not claims_a_later_feature[name]


@pytest.mark.parametrize("name", ["undecorated", "decorated"])
def test_a_users_algorithm_that_names_no_features_takes_a_later_one(name, claims_a_later_feature):
    assert claims_a_later_feature[name]
