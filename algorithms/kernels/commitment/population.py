"""Prices a population of commitments for the evolutionary methods."""

import numpy as np

from algorithms.kernels.commitment.priority import decommit_excess
from algorithms.kernels.commitment.repair import repair
from algorithms.kernels.costs import commitment_cost
from algorithms.kernels.problem import Problem


def repair_and_price(problem: Problem, population: np.ndarray, order: np.ndarray) -> np.ndarray:
    """Make each commitment feasible in place, shed its excess units, and return the costs."""
    costs = np.empty(len(population))
    for k, on in enumerate(population):
        repair(problem, on, order)
        decommit_excess(problem, on, order)
        costs[k] = commitment_cost(problem, on)
    return costs
