"""Quick, exact dispatch under ramps: only periods that a ramp really ties are solved together.

Each period is first dispatched on its own. Wherever that breaks a ramp or leaves the reserve short,
the period is tied to the one before, and each window of tied periods is solved as one program. Once
nothing more is broken, the relaxation's optimum is feasible, and so is the optimum.
"""

import numpy as np

from algorithms.compiled import kernel
from algorithms.interface import Context
from algorithms.kernels.dispatch.by_period import Dispatch, dispatch_periods
from algorithms.kernels.dispatch.exact import exact_dispatch
from algorithms.kernels.dispatch.interior import ENTRIES, NO_SUM, Program, minimise
from algorithms.kernels.envelope import Envelope, envelope_of, misses_of, previous, reserve_of
from algorithms.kernels.problem import DELIVERABLE, RAMP, Problem
from algorithms.kernels.tolerances import EPSILON_MW

MISS_PRICE = 1e4
"""What a missing MW of reserve costs, in typical prices. One of load costs twice as much."""
LEEWAY_MW = 1e-8
"""Every row is widened by this, so that a cell with a single output still has an interior."""
LARGEST_WINDOW = 300_000
"""Running cells times periods. The work grows with that, and beyond this HiGHS is quicker."""

_NOT_TIED = -1
_VARIABLES_OF_A_CELL = 3
_ROWS_OF_A_CELL = 7
"""Besides one for each segment of its cost."""
_SLACKS_OF_A_PERIOD = 5


def windowed_dispatch(problem: Problem, on: np.ndarray, price: float, context: Context) -> Dispatch:
    """As `exact_dispatch`. `price` is a typical marginal cost, which scales the program.

    Valve points play no part in the outputs, and other non-convex curves only a rough one.
    """
    envelope = envelope_of(problem, on)
    power = dispatch_periods(problem, envelope)
    has_legal_outputs = (envelope.low <= envelope.high + EPSILON_MW).all()
    tied = np.zeros(on.shape[1], dtype=bool)
    while has_legal_outputs:
        newly_tied = _strained_periods(problem, on, envelope, power) & ~tied
        if not newly_tied.any():
            break
        tied |= newly_tied
        for first, end in _windows(tied):
            if not newly_tied[first:end].any():
                continue
            is_small = np.count_nonzero(on[:, first:end]) * (end - first) <= LARGEST_WINDOW
            if not (is_small and _solve_window(problem, on, envelope, first, end, price, power)):
                return exact_dispatch(problem, on, context)
    return Dispatch(power, misses_of(problem, on, envelope, power))


def _strained_periods(
    problem: Problem, on: np.ndarray, envelope: Envelope, power: np.ndarray
) -> np.ndarray:
    """Where a ramp from the period before is broken, or ramps leave less reserve than there is."""
    units = problem.units[:, None]
    rise = np.where(on & previous(on), power - previous(power), 0.0)
    excess = np.maximum(rise - units["ramp_up"], -rise - units["ramp_down"]).max(axis=0)
    held = reserve_of(problem, on, envelope, power).sum(axis=0)
    spare = (envelope.ceiling - power).sum(axis=0)
    lacking = np.minimum(problem.periods["reserve"], spare) - held
    return np.maximum(excess, lacking) > EPSILON_MW


def _windows(tied: np.ndarray) -> list[tuple[int, int]]:
    """The first period and the end of each run of periods, all but the first of which are tied."""
    starts = [0, *(np.flatnonzero(~tied[1:]) + 1).tolist()]
    return list(zip(starts, [*starts[1:], len(tied)], strict=True))


@kernel
def _solve_window(
    problem: Problem,
    on: np.ndarray,
    envelope: Envelope,
    first: int,
    end: int,
    price: float,
    power: np.ndarray,
) -> bool:
    """Replace `power` in these periods, and say whether the program was solved.

    A cell's variables are its output, its reserve and, for a curve of several segments, its cost.
    They follow each other unit by unit, which keeps the program's band narrow. The sums are each
    period's balance, and then each period's reserve.
    """
    length = end - first
    program, x = _room_for(problem, length)
    output_of = np.empty((len(on), length), np.int64)
    variables = rows = 0
    for i in range(len(on)):
        for t in range(first, end):
            if not on[i, t]:
                continue
            output = output_of[i, t - first] = variables
            x[output] = power[i, t]
            program.sum_of[output] = t - first
            program.sum_of[output + 1] = length + t - first
            before = output_of[i, t - first - 1] if t > first and on[i, t - 1] else _NOT_TIED
            rows = _add_limits(program, rows, problem, envelope, i, t, output, before)
            variables, rows = _add_cost(program, rows, problem, i, output, price)
    for t in range(first, end):
        rows = _add_slacks(program, rows, problem, t, variables, t - first, length + t - first)
        variables += _SLACKS_OF_A_PERIOD

    used = Program(
        program.curvature[:variables],
        program.cost[:variables],
        program.sum_of[:variables],
        program.sign[:variables],
        program.total,
        program.columns[:rows],
        program.coefficients[:rows],
        program.limit[:rows],
    )
    if not minimise(used, x[:variables]):
        return False
    for i in range(len(on)):
        for t in range(first, end):
            if on[i, t]:
                solved = x[output_of[i, t - first]]
                power[i, t] = min(max(solved, envelope.low[i, t]), envelope.high[i, t])
    return True


@kernel
def _room_for(problem: Problem, length: int) -> tuple[Program, np.ndarray]:
    """An empty program, and its variables, large enough if every unit runs."""
    variables = length * (_VARIABLES_OF_A_CELL * len(problem.units) + _SLACKS_OF_A_PERIOD)
    rows_of_a_period = _ROWS_OF_A_CELL * len(problem.units) + len(problem.segments)
    rows = length * (rows_of_a_period + _SLACKS_OF_A_PERIOD + 1)
    program = Program(
        np.zeros(variables),
        np.zeros(variables),
        np.empty(variables, np.int64),
        np.ones(variables),
        np.empty(2 * length),
        np.empty((rows, ENTRIES), np.int64),
        np.zeros((rows, ENTRIES)),
        np.empty(rows),
    )
    return program, np.zeros(variables)


@kernel
def _add_row(program: Program, row: int, limit: float, column: int, coefficient: float) -> int:
    """Begin a row with one entry, and return the next row."""
    for e in range(ENTRIES):
        program.columns[row, e] = column
        program.coefficients[row, e] = 0.0
    program.coefficients[row, 0] = coefficient
    program.limit[row] = limit + LEEWAY_MW
    return row + 1


@kernel
def _extend_row(program: Program, row: int, entry: int, column: int, coefficient: float) -> None:
    program.columns[row, entry] = column
    program.coefficients[row, entry] = coefficient


@kernel
def _add_limits(
    program: Program,
    row: int,
    problem: Problem,
    envelope: Envelope,
    i: int,
    t: int,
    output: int,
    before: int,
) -> int:
    """One cell's rows. `before` is the output in the period before, if that is tied."""
    unit = problem.units[i]
    reserve = output + 1
    row = _add_row(program, row, -min(envelope.low[i, t], envelope.high[i, t]), output, -1.0)
    row = _add_row(program, row, envelope.high[i, t], output, 1.0)
    row = _add_row(program, row, 0.0, reserve, -1.0)
    row = _add_row(program, row, envelope.ceiling[i, t], reserve, 1.0)
    _extend_row(program, row - 1, 1, output, 1.0)
    if problem.reserve_rule == RAMP and unit.ramp_up < unit.pmax:
        row = _add_row(program, row, unit.ramp_up, reserve, 1.0)
    if before == _NOT_TIED:
        return row

    if unit.ramp_down < unit.pmax:
        row = _add_row(program, row, unit.ramp_down, before, 1.0)
        _extend_row(program, row - 1, 1, output, -1.0)
    if unit.ramp_up < unit.pmax:
        row = _add_row(program, row, unit.ramp_up, before, -1.0)
        _extend_row(program, row - 1, 1, output, 1.0)
        if problem.reserve_rule == DELIVERABLE:
            _extend_row(program, row - 1, 2, reserve, 1.0)
    return row


@kernel
def _add_cost(
    program: Program, row: int, problem: Problem, i: int, output: int, price: float
) -> tuple[int, int]:
    """Price one cell's output, and return the next variable and the next row."""
    unit = problem.units[i]
    if unit.end_segment - unit.first_segment == 1:
        segment = problem.segments[unit.first_segment]
        curvature = max(segment.curvature, 0.0)
        program.curvature[output] = 2 * curvature / price
        program.cost[output] = (segment.slope - 2 * curvature * segment.start) / price
        return output + 2, row

    cost = output + 2
    program.cost[cost] = 1.0
    program.sum_of[cost] = NO_SUM
    height = 0.0
    for k in range(unit.first_segment, unit.end_segment):
        segment = problem.segments[k]
        slope = segment.slope / price
        row = _add_row(program, row, slope * segment.start - height, output, slope)
        _extend_row(program, row - 1, 1, cost, -1.0)
        height += slope * segment.width
    return cost + 1, row


@kernel
def _add_slacks(
    program: Program, row: int, problem: Problem, t: int, first: int, balance: int, reserve: int
) -> int:
    """A period's variables from `first` on, which make its two sums exact."""
    period = problem.periods[t]
    short = first
    surplus = first + 1
    curtailed = first + 2
    unreserved = first + 3
    spare = first + 4
    for variable in range(first, first + _SLACKS_OF_A_PERIOD):
        program.sum_of[variable] = balance if variable < unreserved else reserve
        row = _add_row(program, row, 0.0, variable, -1.0)
    program.sign[surplus] = program.sign[curtailed] = program.sign[spare] = -1.0
    program.cost[short] = program.cost[surplus] = 2 * MISS_PRICE
    program.cost[unreserved] = MISS_PRICE
    program.total[balance] = period.low
    program.total[reserve] = period.reserve
    return _add_row(program, row, period.high - period.low, curtailed, 1.0)
