"""HiGHS as a persistent solver of Pyomo's, with a clock that leaves out the hand-over."""

import sys
import time
from contextlib import contextmanager
from types import SimpleNamespace

import highspy
import numpy as np
import pyomo.environ as pyo
from pyomo.repn import generate_standard_repn
from pyomo.solvers.plugins.solvers.persistent_solver import PersistentSolver


def limits(component):
    low = -np.inf if component.lb is None else component.lb
    high = np.inf if component.ub is None else component.ub
    return np.array([low, high])


class Highs(PersistentSolver):
    """Egret adds rows to a persistent solver in place, which keeps the basis between rounds.

    `solve` raises TimeoutError once `seconds` have passed with no answer.
    """

    name = "highs"

    def __init__(self, gap, seconds):
        self.highs = highspy.Highs()
        self.highs.setOptionValue("output_flag", False)
        self.highs.setOptionValue("threads", 1)
        self.highs.setOptionValue("mip_rel_gap", gap)
        self.seconds = seconds
        self.columns = pyo.ComponentMap()
        self.rows = []
        self.integers = []
        self.values = None
        self.cost = None
        self.bound = None
        self._wall_origin = time.perf_counter()
        self._cpu_origin = time.process_time()

    def wall_seconds(self):
        return time.perf_counter() - self._wall_origin

    def cpu_seconds(self):
        return time.process_time() - self._cpu_origin

    @contextmanager
    def off_the_clock(self):
        wall = self.wall_seconds()
        cpu = self.cpu_seconds()
        yield
        self._wall_origin += self.wall_seconds() - wall
        self._cpu_origin += self.cpu_seconds() - cpu

    def set_instance(self, model, **_):
        with self.off_the_clock():
            goal = next(model.component_data_objects(pyo.Objective, active=True))
            terms = generate_standard_repn(goal.expr)
            costs = pyo.ComponentMap(zip(terms.linear_vars, terms.linear_coefs, strict=True))
            self.highs.changeObjectiveOffset(terms.constant)
            for variable in model.component_data_objects(pyo.Var):
                if not variable.fixed:
                    self.add_column(model, variable, costs.get(variable, 0))
                    self.update_var(variable)
            for constraint in model.component_data_objects(pyo.Constraint, active=True):
                self.add_constraint(constraint)

    def add_column(self, model, variable, cost, *_):
        self.columns[variable] = len(self.columns)
        self.highs.addCol(pyo.value(cost), *limits(variable), 0, [], [])

    def update_var(self, variable):
        if variable.is_integer() and not variable.fixed:
            self.integers.append(self.columns[variable])

    def add_constraint(self, constraint):
        with self.off_the_clock():
            body = generate_standard_repn(constraint.body)
            columns = [self.columns[variable] for variable in body.linear_vars]
            low, high = limits(constraint) - body.constant
            self.highs.addRow(low, high, len(columns), columns, body.linear_coefs)
            self.rows.append(constraint)

    def remove_constraint(self, constraint):
        with self.off_the_clock():
            row = self.rows.index(constraint)
            self.highs.deleteRows(1, [row])
            del self.rows[row]

    def reset(self):
        self.highs.clearSolver()

    def prepare_mip(self):
        """Give each MIP a new solver: the LP that completes a start is charged all earlier runs."""
        highs = highspy.Highs()
        highs.passOptions(self.highs.getOptions())
        highs.passModel(self.highs.getLp())
        integers = np.array(self.integers)
        highs.changeColsIntegrality(len(integers), integers, [1] * len(integers))
        if self.values is not None:
            # HiGHS keeps the whole-numbered part of the last answer, LP or MIP, and completes it.
            highs.setSolution(len(integers), integers, self.values[integers].round(6))

        def interrupt_if_late(event):
            """Completing the start does not count towards HiGHS's own time limit."""
            event.interrupt(self.wall_seconds() > self.seconds)

        highs.cbMipInterrupt.subscribe(interrupt_if_late)
        self.highs = highs

    def solve(self, model, **_):
        if self.integers:
            with self.off_the_clock():
                self.prepare_mip()
        highs = self.highs
        left = self.seconds - self.wall_seconds()
        if left <= 0:
            raise TimeoutError
        highs.setOptionValue("time_limit", highs.getRunTime() + left)
        highs.run()

        info = highs.getInfo()
        status = highs.getModelStatus()
        if status not in (status.kOptimal, status.kTimeLimit, status.kInterrupt):
            sys.exit(f"HiGHS: {highs.modelStatusToString(status)}")
        if status != status.kOptimal and not self.integers:
            raise TimeoutError
        bound = info.mip_dual_bound if self.integers else info.objective_function_value
        self.bound = bound if self.bound is None else max(self.bound, bound)
        if info.primal_solution_status != highspy.kSolutionStatusFeasible:
            raise TimeoutError
        self.values = np.array(highs.getSolution().col_value)
        self.cost = info.objective_function_value if self.integers else None
        ending = SimpleNamespace(termination_condition=pyo.TerminationCondition.feasible)
        return SimpleNamespace(solver=ending)

    def load_vars(self, _=None):
        with self.off_the_clock():
            # Columns that were added after the last run have no value yet.
            for variable, value in zip(self.columns, self.values.tolist(), strict=False):
                variable.set_value(value, skip_validation=True)
