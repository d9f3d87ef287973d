"""Mehrotra's interior-point method, for the small, narrow programs of dispatch under ramps.

    minimise ½·Σ curvature·x² + cost·x   subject to   G·x ≤ limit   and   A·x = total

Each row of G has at most three entries, all within BAND of each other, and each variable is in at
most one row of A. The Newton system is then a banded matrix H = diag(curvature) + Gᵀ·W·G, with
W = multiplier / slack, and a small dense one A·H⁻¹·Aᵀ. HiGHS needs longer to set up such a program
than this needs to solve it.
"""

from typing import NamedTuple

import numpy as np

from algorithms.compiled import kernel

ENTRIES = 3
BAND = 4
NO_SUM = -1

MOST_ITERATIONS = 60
TO_THE_BOUNDARY = 0.995
FIRST_SLACK = 100.0
FEASIBLE = 1e-7
"""In MW."""
OPTIMAL = 1e-9
"""The duality gap, as a share of the cost."""
SMALLEST_PIVOT = 1e-14
"""As a share of its diagonal entry. Below it, a pivot is rounding error."""
HUGE_PIVOT = 1e64
"""In place of such a pivot, this drops its direction from the step."""


class Program(NamedTuple):
    """The data, with an entry for each variable, each row of G or each row of A."""

    curvature: np.ndarray
    cost: np.ndarray
    sum_of: np.ndarray
    """Each variable's row of A, or NO_SUM."""
    sign: np.ndarray
    """Its coefficient there."""
    total: np.ndarray
    columns: np.ndarray
    """For each row of G, its ENTRIES variables. One that is not needed has the coefficient 0."""
    coefficients: np.ndarray
    limit: np.ndarray


class _Point(NamedTuple):
    """An iterate, or a step from one."""

    x: np.ndarray
    price: np.ndarray
    """Of each row of A."""
    slack: np.ndarray
    multiplier: np.ndarray
    """Of each row of G."""


@kernel
def minimise(program: Program, x: np.ndarray) -> bool:
    """Move `x` from any start to the optimum, and say whether it got there."""
    variables = len(x)
    rows = len(program.limit)
    sums = len(program.total)
    point = _Point(x, np.zeros(sums), np.empty(rows), np.empty(rows))
    step = _Point(np.empty(variables), np.empty(sums), np.empty(rows), np.empty(rows))
    # What each condition misses by: stationarity, the sums, the rows, and complementarity.
    miss = _Point(np.empty(variables), np.empty(sums), np.empty(rows), np.empty(rows))
    band = np.empty((variables, BAND + 1))
    schur = np.empty((sums, sums))
    # A start that is smaller than the optimum's figures leaves no room for the first steps.
    dearest = 1.0
    for j in range(variables):
        dearest = max(dearest, abs(program.cost[j]))
    for k in range(rows):
        point.slack[k] = max(abs(program.limit[k] - _row_times(program, k, x)), FIRST_SLACK)
        point.multiplier[k] = dearest

    for _ in range(MOST_ITERATIONS):
        infeasibility, gap, scale = _measure(program, point, miss)
        if infeasibility < FEASIBLE and gap < OPTIMAL * scale:
            return True
        _factorise(program, point, band, schur)

        # The predictor aims at the optimum. How far it gets sets the corrector's aim.
        _solve_step(program, point, miss, band, schur, step)
        length = _longest_step(point, step)
        predicted = 0.0
        for k in range(rows):
            slack = point.slack[k] + length * step.slack[k]
            predicted += slack * (point.multiplier[k] + length * step.multiplier[k])
        aim = (predicted / gap) ** 3 * gap / rows
        for k in range(rows):
            miss.multiplier[k] += aim - step.slack[k] * step.multiplier[k]
        _solve_step(program, point, miss, band, schur, step)

        length = TO_THE_BOUNDARY * _longest_step(point, step)
        for j in range(variables):
            x[j] += length * step.x[j]
        for m in range(sums):
            point.price[m] += length * step.price[m]
        for k in range(rows):
            point.slack[k] += length * step.slack[k]
            point.multiplier[k] += length * step.multiplier[k]
    return False


@kernel
def _row_times(program: Program, k: int, x: np.ndarray) -> float:
    total = 0.0
    for e in range(ENTRIES):
        total += program.coefficients[k, e] * x[program.columns[k, e]]
    return total


@kernel
def _measure(program: Program, point: _Point, miss: _Point) -> tuple[float, float, float]:
    """Fill in `miss`. Return the worst miss of a row or a sum, the gap, and the cost's size."""
    scale = 1.0
    for m in range(len(program.total)):
        miss.price[m] = program.total[m]
    for j in range(len(point.x)):
        slope = program.curvature[j] * point.x[j] + program.cost[j]
        scale += abs(slope * point.x[j])
        miss.x[j] = -slope
        m = program.sum_of[j]
        if m != NO_SUM:
            miss.x[j] += program.sign[j] * point.price[m]
            miss.price[m] -= program.sign[j] * point.x[j]

    worst = gap = 0.0
    for k in range(len(program.limit)):
        for e in range(ENTRIES):
            miss.x[program.columns[k, e]] -= program.coefficients[k, e] * point.multiplier[k]
        miss.slack[k] = program.limit[k] - _row_times(program, k, point.x) - point.slack[k]
        miss.multiplier[k] = -point.slack[k] * point.multiplier[k]
        worst = max(worst, abs(miss.slack[k]))
        gap -= miss.multiplier[k]
    for m in range(len(program.total)):
        worst = max(worst, abs(miss.price[m]))
    return worst, gap, scale


@kernel
def _factorise(program: Program, point: _Point, band: np.ndarray, schur: np.ndarray) -> None:
    """Cholesky factors of H and of A·H⁻¹·Aᵀ. `band[j, d]` is the entry d left of the diagonal."""
    variables = len(band)
    for j in range(variables):
        band[j, 0] = program.curvature[j]
        for d in range(1, BAND + 1):
            band[j, d] = 0.0
    for k in range(len(program.limit)):
        weight = point.multiplier[k] / point.slack[k]
        for e in range(ENTRIES):
            j = program.columns[k, e]
            for f in range(ENTRIES):
                d = j - program.columns[k, f]
                if d >= 0:
                    band[j, d] += weight * program.coefficients[k, e] * program.coefficients[k, f]
    for j in range(variables):
        reach = min(j, BAND)
        for d in range(reach, -1, -1):
            entry = band[j, d]
            for further in range(d + 1, reach + 1):
                entry -= band[j, further] * band[j - d, further - d]
            band[j, d] = entry / band[j - d, 0] if d else _root_of_pivot(entry, band[j, 0])

    column = np.empty(variables)
    for m in range(len(schur)):
        for j in range(variables):
            column[j] = program.sign[j] if program.sum_of[j] == m else 0.0
        _solve_banded(band, column)
        for other in range(len(schur)):
            schur[m, other] = 0.0
        for j in range(variables):
            if program.sum_of[j] != NO_SUM:
                schur[m, program.sum_of[j]] += program.sign[j] * column[j]
        for other in range(m + 1):
            entry = schur[m, other]
            for earlier in range(other):
                entry -= schur[m, earlier] * schur[other, earlier]
            if other < m:
                schur[m, other] = entry / schur[other, other]
            else:
                schur[m, m] = _root_of_pivot(entry, schur[m, m])


@kernel
def _root_of_pivot(pivot: float, diagonal: float) -> float:
    return np.sqrt(pivot) if pivot > SMALLEST_PIVOT * diagonal else HUGE_PIVOT


@kernel
def _solve_banded(band: np.ndarray, values: np.ndarray) -> None:
    """Replace `values` by H⁻¹·values."""
    for j in range(len(values)):
        for d in range(1, min(j, BAND) + 1):
            values[j] -= band[j, d] * values[j - d]
        values[j] /= band[j, 0]
    for j in range(len(values) - 1, -1, -1):
        values[j] /= band[j, 0]
        for d in range(1, min(j, BAND) + 1):
            values[j - d] -= band[j, d] * values[j]


@kernel
def _solve_step(
    program: Program, point: _Point, miss: _Point, band: np.ndarray, schur: np.ndarray, step: _Point
) -> None:
    """The Newton step that would remove `miss`."""
    variables = len(step.x)
    sums = len(step.price)
    for j in range(variables):
        step.x[j] = miss.x[j]
    for k in range(len(program.limit)):
        pull = (miss.multiplier[k] - point.multiplier[k] * miss.slack[k]) / point.slack[k]
        for e in range(ENTRIES):
            step.x[program.columns[k, e]] -= program.coefficients[k, e] * pull
    _solve_banded(band, step.x)

    # The prices move so that the sums come out right.
    for m in range(sums):
        step.price[m] = miss.price[m]
    for j in range(variables):
        if program.sum_of[j] != NO_SUM:
            step.price[program.sum_of[j]] -= program.sign[j] * step.x[j]
    for m in range(sums):
        for earlier in range(m):
            step.price[m] -= schur[m, earlier] * step.price[earlier]
        step.price[m] /= schur[m, m]
    for m in range(sums - 1, -1, -1):
        step.price[m] /= schur[m, m]
        for earlier in range(m):
            step.price[earlier] -= schur[m, earlier] * step.price[m]

    response = np.zeros(variables)
    for j in range(variables):
        if program.sum_of[j] != NO_SUM:
            response[j] = program.sign[j] * step.price[program.sum_of[j]]
    _solve_banded(band, response)
    for j in range(variables):
        step.x[j] += response[j]
    for k in range(len(program.limit)):
        step.slack[k] = miss.slack[k] - _row_times(program, k, step.x)
        lacking = miss.multiplier[k] - point.multiplier[k] * step.slack[k]
        step.multiplier[k] = lacking / point.slack[k]


@kernel
def _longest_step(point: _Point, step: _Point) -> float:
    """Up to 1, and no further than keeps every slack and multiplier positive."""
    length = 1.0
    for k in range(len(point.slack)):
        if length * step.slack[k] < -point.slack[k]:
            length = -point.slack[k] / step.slack[k]
        if length * step.multiplier[k] < -point.multiplier[k]:
            length = -point.multiplier[k] / step.multiplier[k]
    return length
