"""A dispatch by periods that has missed lifts the cheap slow units beforehand, not all of them."""

import numpy as np
import pytest

from algorithms import Context
from algorithms.kernels.dispatch.exact import quick_dispatch
from algorithms.kernels.problem import problem_of
from scenarios import Case
from tests.support import unit


def test_a_dear_unit_is_not_lifted_where_a_cheap_one_can_be():
    slow = {"pmin": 0, "ramp_up": 20, "initial_status": 1}
    base = unit("base", initial_status=1)
    units = [base, unit("cheap", price=20, **slow), unit("dear", price=900, **slow)]
    case = Case(units=units, demand=[80, 100], reserve=[0, 70])
    result = quick_dispatch(problem_of(case), np.ones(case.shape, dtype=bool), Context())
    # From 0 MW the two could hold 40 MW of reserve, so one must give 30 MW beforehand.
    assert not result.misses.total()
    assert result.power[:, 0] == pytest.approx([50, 30, 0])
