"""The optimum of a tiny grid by enumeration, with a linear program written from the manual.

It shares nothing with the solvers. It has angles, and a whole network for each outage.
"""

import itertools
import math
from collections import defaultdict

import numpy as np
from scipy.optimize import linprog

from scenarios import (
    Bids,
    Links,
    NamedReserves,
    Network,
    ProfiledUnits,
    Schedule,
    Shedding,
    Storage,
    validate,
)
from tests.support import legal_paths

INF = math.inf


class Program:
    """Terms are lists of (coefficient, variable)."""

    def __init__(self):
        self.costs = []
        self.bounds = []
        self.rows = []
        self.constant = 0.0

    def variable(self, low=0.0, high=INF, cost=0.0):
        """One whose cost is infinite stays 0."""
        self.bounds.append((low, high if cost < INF else 0.0))
        self.costs.append(cost if cost < INF else 0.0)
        return len(self.costs) - 1

    def require(self, terms, low=-INF, high=INF):
        if high < INF:
            self.rows.append((terms, high))
        if low > -INF:
            self.rows.append(([(-c, v) for c, v in terms], -low))

    def least(self):
        matrix = np.zeros((len(self.rows), len(self.costs)))
        for row, (terms, _) in zip(matrix, self.rows, strict=True):
            for coefficient, variable in terms:
                row[variable] += coefficient
        result = linprog(self.costs, matrix, [most for _, most in self.rows], bounds=self.bounds)
        assert result.status in (0, 2), result.message
        return result.fun + self.constant if result.success else INF


def at(value, t):
    return value[t] if np.ndim(value) else value


def things(case, kind, name):
    return getattr(case.component(kind), name, ())


def optimum_by_enumeration(case):
    """Infinite if the case has no schedule."""
    paths = [list(legal_paths(case, i)) for i in range(len(case.units))]
    relaxed = [(least_cost(case, np.array(on), None), on) for on in itertools.product(*paths)]
    best = INF
    for bound, on in sorted(relaxed, key=lambda pair: pair[0]):
        if bound < best:
            best = min(best, cost_of_commitment(case, np.array(on)))
    return best


def cost_of_commitment(case, on):
    if all(s.simultaneous and not s.min_discharge for s in things(case, Storage, "units")):
        return least_cost(case, on, None)
    choices = itertools.product([False, True], repeat=case.periods)
    return min(least_cost(case, on, discharges) for discharges in choices)


def least_cost(case, on, discharges):
    """`discharges` says when the storage does; None leaves its directions relaxed."""
    program = Program()
    feeds = defaultdict(list)
    if not add_units(program, case, on, feeds):
        return INF
    add_storage(program, case, discharges, feeds)
    for t in range(case.periods):
        add_free_amounts(program, case, t, feeds)
        add_network(program, case, t, feeds)
    return program.least()


def add_units(program, case, on, feeds):
    """False if a unit cannot stop in the first period."""
    fleet = case.fleet
    spare = {}
    for i, unit in enumerate(case.units):
        before = None
        if unit.initial_status > 0 and unit.initial_power is not None:
            before = program.variable(unit.initial_power, unit.initial_power)
            if not on[i, 0] and unit.initial_power > fleet.shutdown_limit[i]:
                return False
        for t in np.flatnonzero(on[i]):
            power = add_output(program, case, i, t)
            feeds[unit.bus, t].append((1, power))
            spare[unit.name, t] = program.variable()
            top = [(1, power), (1, spare[unit.name, t])]
            program.require(top, high=curve_of(case, i, t)[-1][0])
            if not (on[i, t - 1] if t else unit.initial_status > 0):
                limits = fleet.startup_limit if t else fleet.first_startup_limit
                program.require(top, high=limits[i])
            elif before is not None:
                program.require([*top, (-1, before)], high=fleet.ramp_up[i])
                program.require([(1, before), (-1, power)], high=fleet.ramp_down[i])
            if t + 1 < case.periods and not on[i, t + 1]:
                capped = top if case.reserve_rule == "deliverable" else [(1, power)]
                program.require(capped, high=fleet.shutdown_limit[i])
            before = power
    add_reserves(program, case, spare)

    shapes = [each.array_shapes(case) for each in case.components]
    idle = {name: np.zeros(shape) for some in shapes for name, shape in some.items()}
    verdict = validate(case, Schedule(on, np.zeros(on.shape), idle))
    program.constant += verdict.startup_cost + verdict.shutdown_cost
    return True


def curve_of(case, i, t):
    varied = case.varied_units.get(i)
    if varied is None:
        return case.units[i].cost_points
    return list(zip(varied.outputs[:, t], varied.costs[:, t], strict=True))


def add_output(program, case, i, t):
    """A mixture of the curve's points."""
    weights = [(mw, program.variable(cost=cost)) for mw, cost in curve_of(case, i, t)]
    program.require([(1, weight) for _, weight in weights], 1, 1)
    power = program.variable()
    program.require([*weights, (-1, power)], 0, 0)
    return power


def add_reserves(program, case, spare):
    for t in range(case.periods):
        left = {name: [(1, mw)] for (name, when), mw in spare.items() if when == t}
        for reserve in things(case, NamedReserves, "reserves"):
            held = [(1, program.variable(cost=at(reserve.shortfall_price, t)))]
            for name in left:
                if reserve.units is None or name in reserve.units:
                    award = program.variable()
                    held.append((1, award))
                    left[name].append((-1, award))
            program.require(held, low=at(reserve.amount, t))
        for terms in left.values():
            program.require(terms, low=0)
        program.require([term for terms in left.values() for term in terms], low=case.reserve[t])


def add_storage(program, case, discharges, feeds):
    hours = case.period_hours
    for store in things(case, Storage, "units"):
        levels = [program.variable(high=at(store.max_level, t)) for t in range(case.periods)]
        program.require([(1, levels[-1])], low=store.min_final_level)
        initial = program.variable(store.initial_level, store.initial_level)
        before = levels[-1] if store.cyclic else initial
        for t, level in enumerate(levels):
            charge = program.variable(high=at(store.max_charge, t))
            discharge = program.variable(0, at(store.max_discharge, t), at(store.discharge_cost, t))
            if discharges and discharges[t]:
                program.require([(1, discharge)], low=store.min_discharge)
                program.require([(1, charge)], high=INF if store.simultaneous else 0)
            elif discharges:
                program.require([(1, discharge)], high=0)
            gains = [
                (1 - store.loss, before),
                (hours * store.charge_efficiency, charge),
                (-hours / store.discharge_efficiency, discharge),
                (hours, program.variable(high=store.inflow)),
            ]
            program.require([*gains, (-1, level)], 0, 0)
            feeds[store.bus, t] += [(1, discharge), (-1, charge)]
            before = level


def add_free_amounts(program, case, t, feeds):
    for unit in things(case, ProfiledUnits, "units"):
        feeds[unit.bus, t].append((1, program.variable(0, at(unit.pmax, t), at(unit.cost, t))))
    for bid in things(case, Bids, "bids"):
        feeds[bid.bus, t].append((-1, program.variable(0, at(bid.demand, t), -at(bid.revenue, t))))
    for link in things(case, Links, "links"):
        flow = program.variable(link.min_flow, link.max_flow, link.cost)
        feeds[link.source, t].append((-1, flow))
        feeds[link.target, t].append((link.efficiency, flow))
    if shedding := case.component(Shedding):
        for bus in case.component(Network).buses:
            shed = program.variable(0, at(bus.load, t), at(shedding.price, t))
            feeds[bus.name, t].append((1, shed))


def add_network(program, case, t, feeds):
    network = case.component(Network)
    closed = [line for line in network.lines if line.susceptance]
    overflow = {line: program.variable(cost=at(line.overflow_price, t)) for line in closed}
    for lost in [None, *(line for line in closed if line.contingency)]:
        angles = {bus.name: program.variable(-INF) for bus in network.buses}
        net = {bus.name: list(feeds[bus.name, t]) for bus in network.buses}
        flows = {}
        for line in closed:
            if line is lost:
                continue
            flows[line.name] = flow = program.variable(-INF)
            b = line.susceptance
            law = [(1, flow), (-b, angles[line.source]), (b, angles[line.target])]
            program.require(law, line.phase_flow, line.phase_flow)
            net[line.source].append((-1, flow))
            net[line.target].append((1, flow))
            limit = at(line.emergency_limit if lost else line.limit, t)
            for sign in (1, -1):
                program.require([(sign, flow), (-1, overflow[line])], high=limit)
        for bus in network.buses:
            program.require(net[bus.name], at(bus.load, t), at(bus.load, t))
        for border in () if lost else network.interfaces:
            total = [(weight, flows[name]) for name, weight in border.lines]
            excess = program.variable(cost=at(border.overflow_price, t))
            program.require([*total, (-1, excess)], high=at(border.max_flow, t))
            program.require([*total, (1, excess)], low=at(border.min_flow, t))
