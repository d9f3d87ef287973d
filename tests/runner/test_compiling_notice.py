"""The driver says that its workers compile, once, and only if they do."""

import logging

import pytest

from algorithms.compiled import COMPILING
from tests.runner import simulated_ray
from tests.runner.simulated_ray import Node, SimulatedRay


@pytest.mark.parametrize(("compiles", "times_said"), [(True, 1), (False, 0)])
def test_slow_batches_are_put_down_to_compiling_only_if_it_is_so(
    monkeypatch, caplog, compiles, times_said
):
    caplog.set_level(logging.INFO, logger="uclab")
    monkeypatch.setattr(simulated_ray, "TRIAL_TICKS", 4 * simulated_ray.TICKS_PER_SECOND)
    ray = SimulatedRay(monkeypatch, Node("a", 4))
    ray.compiles = compiles
    ray.run(8, workers=4)
    assert caplog.messages.count(COMPILING) == times_said
