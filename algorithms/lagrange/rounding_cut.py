"""Mixed-integer rounding of one row, in which a fraction of a unit does a whole one's job.

A line that carries 400 MW of a plant's 1,300 is filled by a third of that plant, for a third of its
running cost. A reserve is met by a fraction of a start. Rounding cuts such solutions off, after
Marchand and Wolsey, "Aggregation and mixed integer rounding to solve MIPs".

The row is Σ weight · MW ≤ most. In its period each unit is in one state, such as off or just
started, and each state has a range of MW. A group's MW are measured from one end of those ranges,
and its counts from its most usual state. That gives Σ step · count − slack ≤ rest, with whole
counts and a slack that is never negative, and for any divisor d with f = frac(rest / d):

    Σ rounded(step) · count − slack ≤ d · (1 − f) · floor(rest / d)
"""

from typing import NamedTuple

import numpy as np

from algorithms.compiled import kernel

FRACTIONAL = 1e-4
AT_AN_END_MW = 1e-6
SMALLEST_STEP_MW = 1e-3
SMALLEST_REMAINDER = 1e-3
"""A cut with a remainder this near to 0 or 1 hangs on rounding errors."""
SMALLEST_VIOLATION_MW = 0.05
DIVISOR_SHARES = (1.0, 1 / 2, 1 / 3)
NORM_OF_SLACK_MW = 100.0
"""What the continuous part counts for in a cut's length."""

# The ways of choosing the end from which a group's MW are measured.
NEARER_END, KEEP_SLACK, DROP_SLACK = range(3)


class States(NamedTuple):
    """By group and state, in one period."""

    bottom: np.ndarray
    top: np.ndarray
    counts: np.ndarray
    """In the solution. A group's counts add up to its size."""


class Rounding(NamedTuple):
    """A cut on the counts of the states, and on the MW of the groups that `keeps_mw`."""

    by_state: np.ndarray
    keeps_mw: np.ndarray


@kernel
def round_row(
    weights: np.ndarray, mw: np.ndarray, states: States, most: float, slack: float, cut: Rounding
) -> float:
    """Write the cut that the solution breaks most, and return its right side; infinite if none.

    `slack` is what the row's other variables give in the solution. They keep their coefficients.
    """
    steps = np.empty(states.counts.shape)
    levels = np.empty(states.counts.shape)
    keeps_mw = np.empty(len(weights), np.bool_)
    best_score = 0.0
    right_side = np.inf
    for way in (NEARER_END, KEEP_SLACK, DROP_SLACK):
        own_slack = _measure(weights, mw, states, way, levels, keeps_mw)
        rest = most - _from_usual_states(levels, states.counts, steps)
        divisor, score = _best_divisor(steps, states.counts, rest, slack + own_slack)
        if score <= best_score:
            continue
        best_score = score
        remainder = rest / divisor % 1
        right_side = divisor * (1 - remainder) * np.floor(rest / divisor)
        for i, keeps in enumerate(keeps_mw):
            cut.keeps_mw[i] = keeps
            for state, step in enumerate(steps[i]):
                coefficient = _rounded(step, divisor, remainder)
                cut.by_state[i, state] = coefficient - keeps * levels[i, state]
    return right_side


@kernel
def _measure(
    weights: np.ndarray,
    mw: np.ndarray,
    states: States,
    way: int,
    levels: np.ndarray,
    keeps_mw: np.ndarray,
) -> float:
    """Write what each state adds to the row at the chosen end, and return the solution's slack.

    A distance from that end that only adds to the row is dropped, and any other is slack.
    """
    slack = 0.0
    for i, weight in enumerate(weights):
        below_top = -mw[i]
        above_bottom = mw[i]
        for state in range(levels.shape[1]):
            below_top += states.top[i, state] * states.counts[i, state]
            above_bottom -= states.bottom[i, state] * states.counts[i, state]
        if way == NEARER_END:
            from_top = below_top <= above_bottom
        elif way == KEEP_SLACK:
            from_top = weight > 0 or below_top < AT_AN_END_MW
        else:
            from_top = weight < 0 and above_bottom > AT_AN_END_MW
        ends = states.top if from_top else states.bottom
        for state in range(levels.shape[1]):
            levels[i, state] = weight * ends[i, state]
        keeps_mw[i] = from_top == (weight > 0)
        if keeps_mw[i]:
            slack += abs(weight) * (below_top if from_top else above_bottom)
    return slack


@kernel
def _from_usual_states(levels: np.ndarray, counts: np.ndarray, steps: np.ndarray) -> float:
    """Write each level's distance from its group's most usual, and return the sum at those."""
    total = 0.0
    for i in range(len(levels)):
        usual = 0
        for state in range(levels.shape[1]):
            if counts[i, state] > counts[i, usual]:
                usual = state
        for state in range(levels.shape[1]):
            steps[i, state] = levels[i, state] - levels[i, usual]
            total += levels[i, usual] * counts[i, state]
    return total


@kernel
def _best_divisor(
    steps: np.ndarray, counts: np.ndarray, rest: float, slack: float
) -> tuple[float, float]:
    """Try the steps of fractional counts. The score is the violation for the cut's length."""
    used = []
    for step, count in zip(steps.flat, counts.flat):  # noqa: B905 - numba has no `strict`
        if count > FRACTIONAL and abs(step) > SMALLEST_STEP_MW:
            used.append((step, count))

    best = 0.0, 0.0
    for step, count in used:
        if abs(count - round(count)) < FRACTIONAL:
            continue
        for share in DIVISOR_SHARES:
            divisor = share * abs(step)
            remainder = rest / divisor % 1
            if not SMALLEST_REMAINDER < remainder < 1 - SMALLEST_REMAINDER:
                continue
            violation = -slack - divisor * (1 - remainder) * np.floor(rest / divisor)
            squares = NORM_OF_SLACK_MW**2
            for other_step, other_count in used:
                coefficient = _rounded(other_step, divisor, remainder)
                violation += coefficient * other_count
                squares += coefficient**2
            score = violation / np.sqrt(squares)
            if violation > SMALLEST_VIOLATION_MW and score > best[1]:
                best = divisor, score
    return best


@kernel
def _rounded(step: float, divisor: float, remainder: float) -> float:
    whole = np.floor(step / divisor)
    return divisor * (whole * (1 - remainder) + max(step / divisor - whole - remainder, 0.0))
