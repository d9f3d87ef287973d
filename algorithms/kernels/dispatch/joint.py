"""Dispatch of all periods as one linear program, for a commitment whose ramps tie them."""

import numpy as np

from algorithms.interface import Context
from algorithms.kernels.envelope import Envelope, previous
from algorithms.kernels.highs.linear import ABSENT, LinearModel, Term, earlier
from algorithms.kernels.highs.run import Ending, OutOfTime, SolverError
from algorithms.kernels.highs.sensitivity import duals_hold
from algorithms.kernels.money import in_own_money
from algorithms.kernels.problem import DELIVERABLE, RAMP, Problem

MOST_REFINEMENTS = 40
TANGENT_ERROR = 1e-6
"""How far a cell's tangents may lie below its curve, in the problem's own money."""
MISS_WEIGHTS = np.array([[2.0], [2.0], [1.0]])
"""For shortfall, surplus and missing reserve: reserve is given up before load."""
PROBE_MW = 1e-4
"""A change of demand too small to pass a corner of the cost, and too large to be rounded away."""


def slow_cells(problem: Problem, on: np.ndarray) -> np.ndarray:
    """Where a unit runs that cannot cross its whole range in one period."""
    units = problem.units
    slow = np.minimum(units["ramp_up"], units["ramp_down"]) < units["pmax"] - units["pmin"]
    return on & slow[:, None]


class JointDispatch:
    """The linear program of one commitment, whose envelope must leave every unit some output."""

    def __init__(
        self, problem: Problem, on: np.ndarray, envelope: Envelope, context: Context
    ) -> None:
        self._problem = in_own_money(problem)
        self._on = on
        self._envelope = envelope
        self._ran_out_of_time = False
        self._model = LinearModel(context)
        self._power = self._add_outputs()
        spare, unlimited = self._add_ramps()

        # The slack is held at 0 until `nearest` frees it.
        periods = problem.periods
        every = np.ones(len(periods), dtype=bool)
        self._slack = self._model.variables(np.tile(every, (len(MISS_WEIGHTS), 1)), high=0.0)
        short, surplus, unreserved = self._slack
        supply: list[Term] = [(1, self._power), (1, short), (-1, surplus)]
        self._balance = self._model.rows(every, *supply, low=periods["low"], high=periods["high"])

        # Where no ramp limits it, a cell's reserve is its ceiling less its output.
        wanted = periods["reserve"] - np.where(unlimited, envelope.ceiling, 0.0).sum(axis=0)
        less_output = (np.where(unlimited, -1.0, 0.0), self._power)
        self._model.rows(every, (1, spare), less_output, (1, unreserved), low=wanted)

        first_segments = self._problem.segments[problem.units["first_segment"]]
        self._curvature = first_segments["curvature"][:, None]
        self._square = self._model.variables(on & (self._curvature > 0), cost=1.0)

    def cheapest(self) -> np.ndarray | None:
        """The outputs of least cost, or None if none meet demand and reserve.

        Tangents carry each quadratic term, and more are added where the solution lies below the
        curve. Every round's outputs are feasible, so a deadline only ends the refining.
        """
        low, high, _ = self._envelope
        for point in (low, (low + high) / 2, high):
            self._add_tangents(self._square != ABSENT, point)
        if self._model.solve_lp() is Ending.INFEASIBLE:
            return None
        values = self._model.values()
        try:
            for _ in range(MOST_REFINEMENTS):
                power = values[self._power]
                error = self._curvature * power**2 - values[self._square]
                loose = (self._square != ABSENT) & (error > TANGENT_ERROR)
                if not loose.any():
                    break
                self._add_tangents(loose, power)
                values = self._optimum()
        except OutOfTime:
            self._ran_out_of_time = True
        return values[self._power]

    def nearest(self) -> np.ndarray:
        """The outputs that miss demand and reserve by least, whatever they cost."""
        self._model.clear_costs()
        self._model.bound(self._slack, 0.0, np.inf)
        self._model.price(self._slack, MISS_WEIGHTS)
        return self._optimum()[self._power]

    def prices(self) -> np.ndarray:
        """After `cheapest`: each period's cost of the next MW, else of the last MW, else NaN.

        At a corner a row's dual is any figure between those two, so there the period's demand is
        moved off the corner before its dual is read.
        """
        if self._ran_out_of_time:
            raise OutOfTime  # HiGHS may still be working on the model.
        off_corner = duals_hold(self._model.highs, self._balance, PROBE_MW)
        prices = np.where(off_corner, self._model.duals()[self._balance], np.nan)
        for t in np.flatnonzero(~off_corner):
            period = self._problem.periods[t]
            row = self._balance[t]
            for change in (PROBE_MW, -PROBE_MW):
                self._model.bound_row(row, period["low"] + change, period["high"] + change)
                if self._model.solve_lp() is Ending.OPTIMAL:
                    prices[t] = self._model.duals()[row]
                    break
            self._model.bound_row(row, period["low"], period["high"])
        return prices * self._problem.money

    def _optimum(self) -> np.ndarray:
        if self._model.solve_lp() is not Ending.OPTIMAL:
            raise SolverError("HiGHS finds no optimum for a dispatch that has one")
        return self._model.values()

    def _add_outputs(self) -> np.ndarray:
        """An output carries its own linear cost, unless its curve has several segments."""
        units = self._problem.units
        segments = self._problem.segments
        low, high, _ = self._envelope
        counts = units["end_segment"] - units["first_segment"]
        first = segments[units["first_segment"]]
        slope_at_zero = first["slope"] - 2 * first["curvature"] * first["start"]
        linear_cost = np.where(counts == 1, slope_at_zero, 0.0)
        power = self._model.variables(self._on, np.minimum(low, high), high, linear_cost[:, None])

        piecewise = self._on & (counts > 1)[:, None]
        terms = []
        for k in range(counts.max()):
            segment = segments[units["first_segment"] + np.minimum(k, counts - 1)][:, None]
            present = piecewise & (k < counts)[:, None]
            filled = self._model.variables(present, 0.0, segment["width"], segment["slope"])
            terms.append((-1, filled))
        pmin = units["pmin"][:, None]
        self._model.rows(piecewise, (1, power), *terms, low=pmin, high=pmin)
        return power

    def _add_ramps(self) -> tuple[np.ndarray, np.ndarray]:
        """Return reserve variables where a ramp limits reserve, and the cells where none does."""
        model = self._model
        power = self._power
        low, _, ceiling = self._envelope
        ramp_up = self._problem.units["ramp_up"][:, None]
        ramp_down = self._problem.units["ramp_down"][:, None]
        tied = slow_cells(self._problem, self._on) & previous(self._on)
        model.rows(tied, (1, power), (-1, earlier(power)), low=-ramp_down, high=ramp_up)
        if self._problem.reserve_rule == DELIVERABLE:
            limited = tied & (previous(low) + ramp_up < ceiling)
            spare = model.variables(limited)
            model.rows(limited, (1, spare), (1, power), (-1, earlier(power)), high=ramp_up)
        else:
            limited = self._on & (low + ramp_up < ceiling) & (self._problem.reserve_rule == RAMP)
            spare = model.variables(limited, high=ramp_up)
        model.rows(limited, (1, spare), (1, power), high=ceiling)
        return spare, self._on & ~limited

    def _add_tangents(self, where: np.ndarray, point: np.ndarray) -> None:
        """Hold each cell's quadratic term above its tangent at this output."""
        slope = 2 * self._curvature * point
        intercept = -self._curvature * point**2
        self._model.rows(where, (1, self._square), (-slope, self._power), low=intercept)
