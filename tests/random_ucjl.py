"""Tiny random grids in UnitCommitment.jl's format, each with a solution that keeps its rules.

The solution is drawn first, and the limits are then set at or near what it does, so that a small
change breaks one. Nothing here uses the product.
"""

import copy
import itertools
from typing import NamedTuple

import numpy as np

POWER = "Thermal production (MW)"
AWARDS = "Spinning reserve (MW)"
SHED = "Load curtail (MW)"
CHARGE = "Storage charging rates (MW)"
DISCHARGE = "Storage discharging rates (MW)"
PROFILED = "Profiled production (MW)"
SERVED = "Price-sensitive loads (MW)"


class RandomGrid(NamedTuple):
    case: dict
    solution: dict
    cutoffs: bool
    """Whether it is to be judged with small flow factors set to 0."""


def random_grid(seed):
    """One seed in four gives version 0.1, and the others 0.4."""
    return _Maker(seed).grid()


def perturbed(solution, rng):
    """A copy with one change, which may or may not break a rule."""
    changed = copy.deepcopy(solution)
    keys = [key for key, part in changed.items() if part]
    key = rng.choice([*keys, "Is on", POWER])
    part = changed[key]
    if key == AWARDS:
        part = part[rng.choice(list(part))]
    name = rng.choice(list(part))
    t = rng.integers(len(part[name]))
    if key == "Is on":
        part[name][t] = 1 - part[name][t]
        changed[POWER][name][t] = part[name][t] * max(max(solution[POWER][name]), 20)
    else:
        part[name][t] += float(rng.choice([-25, -6, -1, 1, 6, 25]))
    return changed


class _Maker:
    def __init__(self, seed):
        self.rng = np.random.default_rng(seed)
        self.is_old = seed % 4 == 0
        self.per_hour = 1 if self.is_old else self.pick(1, 1, 2, 3, 4)
        self.steps = self.pick(3, 4, 5)
        self.buses = [f"b{b + 1}" for b in range(self.pick(1, 3, 4, 5))]
        self.products = ["r1"] if self.is_old else ["near", "far"][: self.pick(0, 1, 2)]
        keys = ("Is on", POWER, PROFILED, SERVED, CHARGE, DISCHARGE, SHED)
        self.solution = {key: {} for key in keys}
        self.solution[AWARDS] = {product: {} for product in self.products}

    def pick(self, *choices):
        return choices[self.rng.integers(len(choices))]

    def draw(self, low, high):
        """A whole number for each step."""
        return self.rng.integers(low, high + 1, self.steps).astype(float)

    def one_or_series(self, low, high):
        values = self.draw(low, high).tolist()
        return self.pick(values, values[0])

    def above(self, values):
        """A limit that these values keep, often only just."""
        return float(max(np.max(values, initial=0), 0) + self.pick(0, 0, 3, 40))

    def some(self, fields):
        """Each field is left out, or is null, now and then."""
        kept = {key: value for key, value in fields.items() if self.rng.random() < 0.8}
        return {key: value if self.rng.random() < 0.9 else None for key, value in kept.items()}

    def grid(self):
        case = {"Parameters": self.parameters()}
        case["Generators"] = {f"g{i}": self.thermal(f"g{i}") for i in (1, 2, 3)}
        if not self.is_old:
            case["Generators"]["wind"] = self.profiled("wind")
            case["Storage units"] = {name: self.storage(name) for name in self.pick([], ["s1"])}
        case["Price-sensitive loads"] = {name: self.bid(name) for name in self.pick([], ["p1"])}
        case["Reserves"] = self.reserves()
        case["Buses"] = self.loads()
        case |= self.lines()
        return RandomGrid(case, self.solution, cutoffs=self.pick(False, True))

    def parameters(self):
        penalty = self.some({"Power balance penalty ($/MW)": self.one_or_series(60, 300)})
        if self.is_old:
            return {"Time (h)": self.steps, **penalty}
        minutes = 60 // self.per_hour
        times = {"Time horizon (min)": self.steps * minutes, "Time step (min)": minutes}
        return {"Version": "0.4", **times, **penalty}

    def curves(self):
        """Outputs of the shape (points, steps), and the fields. Slopes may fall."""
        pmin = np.full(self.steps, self.pick(10.0, 20.0, 20.0, 0.0))
        widths = [np.full(self.steps, self.pick(0.0, 20.0, 30.0)) for _ in range(self.pick(1, 3))]
        varies = self.pick(None, None, None, "pmin", "pmax", "cost")
        if varies == "pmin":
            pmin += self.draw(0, 9)
        if varies == "pmax":
            widths[-1] = self.draw(0, 3) * 10
        outputs = np.cumsum([pmin, *widths], axis=0)
        base = self.draw(50, 300) if varies == "cost" else np.full(self.steps, 100.0)
        costs = np.cumsum([base, *(w * self.rng.integers(-3, 40) for w in widths)], axis=0)

        def short(rows):
            return [row.tolist() if np.ptp(row) else float(row[0]) for row in rows]

        fields = {
            "Production cost curve (MW)": short(outputs),
            "Production cost curve ($)": short(costs),
        }
        return outputs, fields

    def thermal(self, name):
        outputs, unit = self.curves()
        pmin = outputs[0]
        pmax = outputs[-1]
        status = self.pick(-6, -2, -1, 1, 2, 6)
        on = self.draw(0, 2).clip(max=1)
        power = on * (pmin + np.round((pmax - pmin) * self.rng.random(self.steps)))
        before = self.pick(pmin[0], pmax[0], pmax[0] + 4, pmin[0] / 2) if status > 0 else 0.0
        self.solution["Is on"][name] = on.tolist()
        self.solution[POWER][name] = power.tolist()
        eligible = [product for product in self.products if self.rng.random() < 0.7]
        reserve = np.zeros(self.steps)
        for product in self.products:
            award = np.minimum(self.draw(0, 8), pmax * on - power - reserve) * (product in eligible)
            self.solution[AWARDS][product][name] = award.tolist()
            reserve += award

        unit |= {
            "Bus": self.pick(*self.buses),
            "Initial status (h)": status / self.per_hour,
            "Initial power (MW)": float(before),
        }
        if self.is_old:
            unit["Provides spinning reserves?"] = self.pick(True, None) if eligible else False
        else:
            unit |= {"Type": "Thermal", "Reserve eligibility": eligible}
        limits = self.output_limits(pmin, on, power, reserve, status, before)
        return unit | self.times(status, on) | self.some(limits) | self.fixed_status(on)

    def output_limits(self, pmin, on, power, reserve, status, before):
        change = np.diff(on, prepend=status > 0)
        limits = {
            "Startup limit (MW)": self.above((power + reserve)[change > 0]),
            "Shutdown limit (MW)": self.above(np.append(before, power[:-1])[change < 0]),
        }
        if np.ptp(pmin):
            return limits
        rise = np.diff(power - pmin * on, prepend=before - pmin[0])
        ramped = slice(0 if status > 0 else 1, None)
        return limits | {
            "Ramp up limit (MW)": self.above((rise + reserve)[ramped]),
            "Ramp down limit (MW)": self.above(-rise[ramped]),
        }

    def times(self, status, on):
        history = [status > 0] * abs(status) + [bool(flag) for flag in on]
        spells = [(state, len(list(run))) for state, run in itertools.groupby(history)]
        least = {True: 4, False: 4}
        for state, length in spells[:-1]:
            least[state] = min(least[state], length)
        categories = self.pick(1, 2, 3)
        # Now and then a delay does not rise, or a cost falls.
        delays = np.cumsum(self.rng.integers(0, 3, categories)) + 1
        costs = np.cumsum(self.rng.integers(-20, 90, categories)) + 60.0
        return {
            "Minimum uptime (h)": least[True] / self.per_hour,
            "Minimum downtime (h)": self.pick(1, least[False]) / self.per_hour,
            "Startup delays (h)": (delays / self.per_hour).tolist(),
            "Startup costs ($)": costs.tolist(),
        }

    def fixed_status(self, on):
        if on.all() and self.pick(True, False):
            return {"Must run?": True}
        if self.is_old or self.pick(True, False):
            return {}
        return {"Commitment status": [self.pick(None, bool(flag)) for flag in on]}

    def profiled(self, name):
        power = self.draw(30, 50)
        self.solution[PROFILED][name] = power.tolist()
        return {
            "Type": "Profiled",
            "Bus": self.pick(*self.buses),
            "Cost ($/MW)": self.one_or_series(-5, 30),
            "Maximum power (MW)": (power + self.draw(0, 5)).tolist(),
            **self.some({"Minimum power (MW)": float(power.min())}),
        }

    def bid(self, name):
        served = self.draw(0, 0 if self.is_old else 9)
        self.solution[SERVED][name] = served.tolist()
        return {
            "Bus": self.pick(*self.buses),
            "Demand (MW)": self.above(served),
            "Revenue ($/MW)": self.one_or_series(5, 60),
        }

    def storage(self, name):
        both = self.draw(0, 1) * self.pick(0, 1)
        charge = self.draw(4, 12) * self.draw(0, 1)
        discharge = self.draw(4, 12) * self.draw(0, 1) * np.maximum(both, charge == 0)
        self.solution[CHARGE][name] = charge.tolist()
        self.solution[DISCHARGE][name] = discharge.tolist()
        into = self.draw(8, 10) / 10
        out_of = self.pick(0.8, 1.0)
        loss = self.pick(0.0, 0.02)
        gains = (into * charge - discharge / out_of) / self.per_hour
        levels = [90.0]
        for gain in gains.tolist():
            levels.append((1 - loss) * levels[-1] + gain)
        optional = {
            "Minimum level (MWh)": min(levels) - self.pick(0, 9),
            "Last period minimum level (MWh)": levels[-1] - self.pick(0, 2),
            "Last period maximum level (MWh)": levels[-1] + self.pick(0, 2),
            "Minimum charge rate (MW)": 4,
            "Minimum discharge rate (MW)": 4,
            "Allow simultaneous charging and discharging": (both == 1).tolist(),
        }
        return self.some(optional) | {
            "Bus": self.pick(*self.buses),
            "Initial level (MWh)": levels[0],
            "Maximum level (MWh)": self.above(levels),
            "Maximum charge rate (MW)": 12,
            "Maximum discharge rate (MW)": self.one_or_series(12, 14),
            "Charge cost ($/MW)": self.one_or_series(-2, 3),
            "Discharge cost ($/MW)": self.one_or_series(0, 3),
            "Charge efficiency": into.tolist(),
            "Discharge efficiency": out_of,
            "Loss factor": loss,
        }

    def total(self, part):
        return np.sum([np.zeros(self.steps), *part.values()], axis=0)

    def reserves(self):
        held = {name: self.total(part) for name, part in self.solution[AWARDS].items()}
        if self.is_old:
            return {"Spinning (MW)": held["r1"].tolist()}
        reserves = {}
        for name, amount in held.items():
            priced = {"Amount (MW)": self.one_or_series(0, 20), "Shortfall penalty ($/MW)": 35}
            hard = {"Amount (MW)": amount.tolist()}
            reserves[name] = {"Type": "Spinning", **self.pick(priced, hard)}
        return reserves

    def loads(self):
        """The first bus may have a negative load, and the last may shed."""
        given = sum(self.total(self.solution[key]) for key in (POWER, PROFILED, DISCHARGE))
        taken = sum(self.total(self.solution[key]) for key in (SERVED, CHARGE))
        loads = self.rng.dirichlet(np.ones(len(self.buses)))[:, None] * (given - taken)
        moved = self.pick(0, 30)
        loads[0] -= moved
        loads[-1] += moved
        shed = self.draw(0, 5) * self.draw(0, 1)
        loads[-1] += shed
        self.solution[SHED][self.buses[-1]] = shed.tolist()
        return {
            bus: {"Load (MW)": row.tolist()} for bus, row in zip(self.buses, loads, strict=True)
        }

    def lines(self):
        """A ring with a chord, and perhaps a spur whose loss would split the grid."""
        if len(self.buses) == 1:
            return {}
        ring = self.buses[:4]
        ends = [*itertools.pairwise([*ring, ring[0]]), *((ring[1], bus) for bus in self.buses[4:])]
        susceptances = self.rng.uniform(5, 20, len(ends)).tolist()
        # A weak chord has factors below the cutoffs.
        ends.append((ring[2], ring[0]))
        susceptances.append(self.pick(0.02, -0.01, -0.9, 8.0))
        lines = {}
        for k, ((source, target), susceptance) in enumerate(zip(ends, susceptances, strict=True)):
            limits = {
                "Normal flow limit (MW)": self.pick(self.one_or_series(10, 60), 0, 1e8, 80),
                "Emergency flow limit (MW)": self.one_or_series(20, 90),
                "Flow limit penalty ($/MW)": self.one_or_series(5, 200),
            }
            line = {"Source bus": source, "Target bus": target, "Susceptance (S)": susceptance}
            lines[f"l{k + 1}"] = line | self.some(limits)
        if abs(susceptances[-1]) < 0.1:  # It pays for whatever it carries, so the cutoffs show.
            lines[f"l{len(lines)}"]["Normal flow limit (MW)"] = 0
        lost = [name for name in lines if self.rng.random() < 0.6]
        contingencies = {f"c-{name}": {"Affected lines": [name, "l1"]} for name in lost}
        return {"Transmission lines": lines, "Contingencies": contingencies}
