"""A case as the one bundle of arrays that compiled kernels take."""

from algorithms.kernels.problem.building import offers_of, problem_of
from algorithms.kernels.problem.structure import periods_are_independent, unit_kinds
from algorithms.kernels.problem.tables import (
    CAPACITY,
    DELIVERABLE,
    FIXED,
    FREE,
    OFF,
    ON,
    RAMP,
    Problem,
    Unschedulable,
    records,
)

__all__ = [
    "CAPACITY",
    "DELIVERABLE",
    "FIXED",
    "FREE",
    "OFF",
    "ON",
    "RAMP",
    "Problem",
    "Unschedulable",
    "offers_of",
    "periods_are_independent",
    "problem_of",
    "records",
    "unit_kinds",
]
