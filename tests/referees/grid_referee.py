"""Prices a solution of a case in UnitCommitment.jl's format, and lists its violations.

    python -m tests.referees.grid_referee CASE.json[.gz] SOLUTION.json [--cutoffs]

The solution has UnitCommitment.jl's keys; one that is missing counts as zeros. Flows, levels,
shortfalls and overflow are worked out here. With --cutoffs, small shift and outage factors are
zeroed as in the published runs. The last line printed is JSON. The exit code is 1 if there is a
violation.
"""

import json
import sys

import numpy as np

from tests.referees import ucjl

UNIT_TOLERANCE_MW = 1e-4
SYSTEM_TOLERANCE_MW = 1e-3
COST_KINDS = ("fuel", "startup", "profiled", "storage", "bids", "shed", "reserve", "overflow")
MOST_FAULTS_SHOWN = 20


def judge(case_path, solution_path, cutoffs=False):
    """Return the costs by kind, and the violations."""
    case = ucjl.read(case_path)
    audit = Audit(case, ucjl.load(solution_path))
    for name, unit in case["thermal"].items():
        audit.thermal(name, unit)
    for product, need in case["reserves"].items():
        audit.reserve(product, need)
    for name, unit in case["profiled"].items():
        audit.profiled(name, unit)
    for name, bid in case["bids"].items():
        audit.bid(name, bid)
    for bus, load in case["loads"].items():
        audit.shed_load(bus, load)
    for name, unit in case["storage"].items():
        audit.storage(name, unit)
    audit.network(cutoffs)
    return {kind: float(cost) for kind, cost in audit.costs.items()}, audit.faults


class Audit:
    """The costs, faults, injections and reserves of the parts of a solution examined so far."""

    def __init__(self, case, solution):
        self.case = case
        self.solution = solution
        self.steps = case["steps"]
        self.costs = dict.fromkeys(COST_KINDS, 0.0)
        self.faults = []
        self.injection = {bus: -load for bus, load in case["loads"].items()}
        self.held = {product: np.zeros(self.steps) for product in case["reserves"]}

    def given(self, *keys):
        value = self.solution
        for key in keys:
            value = value.get(key, {})
        return np.array(value, dtype=float) if value else np.zeros(self.steps)

    def at_most(self, rule, name, value, limit, tolerance=UNIT_TOLERANCE_MW):
        excess = np.broadcast_to(value - limit, (self.steps,))
        kept = excess <= tolerance  # False for NaN too.
        for t in np.flatnonzero(~kept):
            self.faults.append(f"{rule}, {name}, step {t + 1}: by {excess[t]:.4g}")

    def between(self, rule, name, value, low, high):
        self.at_most(rule, name, low, value)
        self.at_most(rule, name, value, high)

    def thermal(self, name, unit):
        status = self.given("Is on", name)
        on = status.round()
        self.at_most("neither on nor off", name, np.abs(status - on.clip(0, 1)), 0)
        power = self.given("Thermal production (MW)", name)
        self.injection[unit["bus"]] += power
        reserve = self._reserve_of(name, unit)

        was_on = unit["status"] > 0
        change = np.diff(on, prepend=was_on)
        before = np.append(unit["power"], power[:-1])
        self.between("limits", name, power, unit["pmin"] * on, unit["pmax"] * on - reserve)
        at_start = np.where(change > 0, power + reserve, 0)
        self.at_most("start-up limit", name, at_start, unit["start_limit"])
        self.at_most("shut-down limit", name, np.where(change < 0, before, 0), unit["stop_limit"])

        # Ramps bind the output above the minimum, but not in step 1 for a unit that was off.
        above = power - unit["pmin"] * on
        rise = np.diff(above, prepend=unit["power"] - unit["pmin"][0])
        ramped = np.ones(self.steps, dtype=bool)
        ramped[0] = was_on
        self.at_most("ramp up", name, np.where(ramped, rise + reserve, 0), unit["ramp_up"])
        self.at_most("ramp down", name, np.where(ramped, -rise, 0), unit["ramp_down"])

        segment_starts = np.cumsum(unit["widths"], axis=0) - unit["widths"]
        filled = np.clip(above - segment_starts, 0, unit["widths"])
        self.costs["fuel"] += unit["base_cost"] @ on + (filled * unit["slopes"]).sum()
        self._follow_spells(name, unit, on, change)

    def _reserve_of(self, name, unit):
        reserve = np.zeros(self.steps)
        for product in self.held:
            share = self.given("Spinning reserve (MW)", product, name)
            most = np.inf if product in unit["reserves"] else 0
            self.between("reserve award", name, share, 0, most)
            self.held[product] += share
            reserve += share
        return reserve

    def _follow_spells(self, name, unit, on, change):
        spell = abs(unit["status"])
        for t in range(self.steps):
            if unit["fixed"][t] is not None and on[t] != unit["fixed"][t]:
                self.faults.append(f"fixed status, {name}, step {t + 1}")
            if change[t] and spell < unit["min_down" if on[t] else "min_up"]:
                self.faults.append(f"minimum time, {name}, step {t + 1}")
            if change[t] > 0:
                self.costs["startup"] += ucjl.start_cost(unit, spell)
            spell = 1 if change[t] else spell + 1

    def reserve(self, product, need):
        held = self.held[product]
        if need["penalty"] < 0:
            self.at_most("reserve", product, need["amount"], held, SYSTEM_TOLERANCE_MW)
        else:
            self.costs["reserve"] += need["penalty"] * (need["amount"] - held).clip(0).sum()

    def profiled(self, name, unit):
        power = self.given("Profiled production (MW)", name)
        self.between("limits", name, power, unit["low"], unit["high"])
        self.injection[unit["bus"]] += power
        self.costs["profiled"] += unit["cost"] @ power

    def bid(self, name, bid):
        served = self.given("Price-sensitive loads (MW)", name)
        self.between("limits", name, served, 0, bid["high"])
        self.injection[bid["bus"]] -= served
        self.costs["bids"] -= bid["revenue"] @ served

    def shed_load(self, bus, load):
        shed = self.given("Load curtail (MW)", bus)
        self.between("shed load", bus, shed, 0, load.clip(0))
        self.injection[bus] += shed
        self.costs["shed"] += self.case["shed_cost"] @ shed

    def storage(self, name, unit):
        charge = self.given("Storage charging rates (MW)", name)
        discharge = self.given("Storage discharging rates (MW)", name)
        for way, rate in (("charge", charge), ("discharge", discharge)):
            least = np.where(rate > UNIT_TOLERANCE_MW, unit[way]["low"], 0)
            self.between(f"{way} rate", name, rate, least, unit[way]["high"])
            self.costs["storage"] += unit[way]["cost"] @ rate
        forbidden_overlap = np.where(unit["both"], 0, np.minimum(charge, discharge))
        self.at_most("charging while discharging", name, forbidden_overlap, 0)
        self.injection[unit["bus"]] += discharge - charge

        stored = charge * unit["charge"]["efficiency"]
        drawn = discharge / unit["discharge"]["efficiency"]
        gain = self.case["hours"] * (stored - drawn)
        levels = np.zeros(self.steps)
        level = unit["level"]
        for t in range(self.steps):
            level = (1 - unit["loss"][t]) * level + gain[t]
            levels[t] = level
        self.between("level", name, levels, unit["low"], unit["high"])
        if not unit["end_low"] - UNIT_TOLERANCE_MW <= level <= unit["end_high"] + UNIT_TOLERANCE_MW:
            self.faults.append(f"last level, {name}")

    def network(self, cutoffs):
        """Check the balance, and price each line's worst overflow, intact or after an outage."""
        net = np.array(list(self.injection.values()))
        self.at_most("balance", "system", np.abs(net.sum(axis=0)), 0, SYSTEM_TOLERANCE_MW)
        lines = self.case["lines"].values()
        normal = np.array([line["normal"] for line in lines])
        emergency = np.array([line["emergency"] for line in lines])
        if (np.minimum(normal, emergency) >= ucjl.NO_FLOW_LIMIT).all():
            return

        shift, outage, lost = ucjl.factors(self.case, cutoffs)
        flow = shift @ net
        overflow = (np.abs(flow) - normal).clip(0)
        watched = np.flatnonzero(emergency.min(axis=1) < ucjl.NO_FLOW_LIMIT)
        if len(lost) and len(watched):
            for t in range(self.steps):
                after_outages = flow[watched, t, None] + outage[watched] * flow[lost, t]
                worst = np.abs(after_outages).max(axis=1) - emergency[watched, t]
                overflow[watched, t] = np.maximum(overflow[watched, t], worst)
        penalty = np.array([line["penalty"] for line in lines])
        self.costs["overflow"] = (penalty * overflow).sum()


if __name__ == "__main__":
    paths = [argument for argument in sys.argv[1:] if argument != "--cutoffs"]
    if len(paths) != 2:
        sys.exit(__doc__)
    costs, faults = judge(*paths, cutoffs="--cutoffs" in sys.argv)
    print(*faults[:MOST_FAULTS_SHOWN], sep="\n")
    print(json.dumps({"cost": sum(costs.values()), "violations": len(faults), **costs}))
    sys.exit(bool(faults))
