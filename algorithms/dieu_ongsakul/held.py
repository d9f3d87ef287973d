"""Dispatch by ALHN of a commitment that was made for another load."""

import numpy as np

from algorithms.interface import Solution
from algorithms.kernels.dispatch.alhn import alhn_dispatch
from algorithms.kernels.problem import OFF, problem_of
from scenarios import Case


def dispatch_held(case: Case, on: np.ndarray) -> Solution:
    """No unit is added. One that the scenario puts out of service drops out for that time."""
    on = on & (case.forced != OFF)
    return Solution(on, alhn_dispatch(problem_of(case), on).power)
