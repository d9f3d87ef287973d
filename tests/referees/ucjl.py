"""Reads UnitCommitment.jl's JSON format, 0.1 to 0.4, into plain dictionaries.

Defaults are filled in, series are arrays of one value for each step, and hours have become steps.
"""

import gzip
import json
from pathlib import Path

import numpy as np

GZIP_MAGIC = b"\x1f\x8b"
UNKNOWN_SECTIONS = ("Branches", "Interfaces", "Virtual transactions")
"""To skip one of these would be to price another problem."""
UNNAMED_RESERVE = "r1"
"""Our name for the one reserve of the oldest files."""

# The format's own defaults.
NO_OUTPUT_LIMIT = 1e6
NO_FLOW_LIMIT = 1e8
SMALLEST_SHIFT_FACTOR = 0.005
SMALLEST_OUTAGE_FACTOR = 0.001


def load(path):
    content = Path(path).read_bytes()
    if content.startswith(GZIP_MAGIC):
        content = gzip.decompress(content)
    return json.loads(content)


class Entry:
    """One object of the file, in which a null counts as a missing key."""

    def __init__(self, fields, steps):
        self.fields = fields
        self.steps = steps

    def __getitem__(self, key):
        return self.fields[key]

    def one(self, key, default=None):
        value = self.fields.get(key)
        return default if value is None else value

    def series(self, key, default=None):
        return self._for_each_step(self.one(key, default))

    def curve(self, key):
        """An array of shape (points, steps)."""
        return np.array([self._for_each_step(point) for point in self[key]])

    def _for_each_step(self, value):
        return np.broadcast_to(np.array(value, dtype=float), (self.steps,))


def read(path):
    data = load(path)
    for name in UNKNOWN_SECTIONS:
        if data.get(name):
            raise ValueError(f"the section {name} is not known here")
    settings = data["Parameters"]
    step_minutes = settings.get("Time step (min)") or 60
    steps = round(_horizon_minutes(settings) / step_minutes)
    per_hour = 60 // step_minutes

    def section(title):
        return {name: Entry(fields, steps) for name, fields in (data.get(title) or {}).items()}

    reserves = data.get("Reserves") or {}
    unnamed = "Spinning (MW)" in reserves
    if unnamed:
        reserves = {UNNAMED_RESERVE: {"Type": "spinning", "Amount (MW)": reserves["Spinning (MW)"]}}

    thermal = {}
    profiled = {}
    for name, entry in section("Generators").items():
        if entry.one("Type", "thermal").lower() == "profiled":
            profiled[name] = _profiled(entry)
        else:
            thermal[name] = _thermal(entry, per_hour, unnamed)
    affected = [entry.one("Affected lines") for entry in section("Contingencies").values()]
    return {
        "steps": steps,
        "hours": step_minutes / 60,
        "shed_cost": Entry(settings, steps).series("Power balance penalty ($/MW)", 1000),
        "loads": {name: bus.series("Load (MW)") for name, bus in section("Buses").items()},
        "thermal": thermal,
        "profiled": profiled,
        "storage": {name: _storage(entry) for name, entry in section("Storage units").items()},
        "bids": {name: _bid(entry) for name, entry in section("Price-sensitive loads").items()},
        "reserves": {name: _reserve(Entry(fields, steps)) for name, fields in reserves.items()},
        "lines": {name: _line(entry) for name, entry in section("Transmission lines").items()},
        "outages": [lines[0] for lines in affected if lines],
    }


def _horizon_minutes(settings):
    if minutes := settings.get("Time horizon (min)"):
        return minutes
    return 60 * (settings.get("Time (h)") or settings["Time horizon (h)"])


def _thermal(entry, per_hour, unnamed_reserve):
    points = entry.curve("Production cost curve (MW)")
    dollars = entry.curve("Production cost curve ($)")
    widths = np.diff(points, axis=0)
    rises = np.diff(dollars, axis=0)
    slopes = np.divide(rises, widths, out=np.zeros_like(widths), where=widths > 0)
    delays = np.atleast_1d(entry.one("Startup delays (h)", [1])) * per_hour
    for k in range(1, len(delays)):
        delays[k] = max(delays[k], delays[k - 1] + 1)

    if not unnamed_reserve:
        eligible = entry.one("Reserve eligibility", [])
    elif entry.one("Provides spinning reserves?", True):
        eligible = [UNNAMED_RESERVE]
    else:
        eligible = []
    must_run = entry.series("Must run?", False)
    statuses = entry.one("Commitment status", [None] * entry.steps)
    return {
        "bus": entry["Bus"],
        "pmin": points[0],
        "pmax": points[-1],
        "base_cost": dollars[0],
        "widths": widths,
        "slopes": np.maximum.accumulate(slopes, axis=0),
        "delays": delays,
        "start_costs": np.maximum.accumulate(np.atleast_1d(entry.one("Startup costs ($)", [0.0]))),
        "min_up": round(entry.one("Minimum uptime (h)", 1) * per_hour),
        "min_down": round(entry.one("Minimum downtime (h)", 1) * per_hour),
        "ramp_up": entry.one("Ramp up limit (MW)", NO_OUTPUT_LIMIT),
        "ramp_down": entry.one("Ramp down limit (MW)", NO_OUTPUT_LIMIT),
        "start_limit": max(entry.one("Startup limit (MW)", NO_OUTPUT_LIMIT), points[0].max()),
        "stop_limit": entry.one("Shutdown limit (MW)", NO_OUTPUT_LIMIT),
        "status": round(entry["Initial status (h)"] * per_hour),
        "power": entry["Initial power (MW)"],
        "reserves": eligible,
        "fixed": [True if must else on for must, on in zip(must_run, statuses, strict=True)],
    }


def _profiled(entry):
    return {
        "bus": entry["Bus"],
        "low": entry.series("Minimum power (MW)", 0),
        "high": entry.series("Maximum power (MW)"),
        "cost": entry.series("Cost ($/MW)"),
    }


def _storage(entry):
    low = entry.series("Minimum level (MWh)", 0)
    high = entry.series("Maximum level (MWh)")
    unit = {
        "bus": entry["Bus"],
        "low": low,
        "high": high,
        "level": entry.one("Initial level (MWh)", 0),
        "loss": entry.series("Loss factor", 0),
        "end_low": entry.one("Last period minimum level (MWh)", low[-1]),
        "end_high": entry.one("Last period maximum level (MWh)", high[-1]),
        "both": entry.series("Allow simultaneous charging and discharging", True),
    }
    for way in ("charge", "discharge"):
        unit[way] = {
            "low": entry.series(f"Minimum {way} rate (MW)", 0),
            "high": entry.series(f"Maximum {way} rate (MW)"),
            "cost": entry.series(f"{way.title()} cost ($/MW)"),
            "efficiency": entry.series(f"{way.title()} efficiency", 1),
        }
    return unit


def _bid(entry):
    return {
        "bus": entry["Bus"],
        "high": entry.series("Demand (MW)"),
        "revenue": entry.series("Revenue ($/MW)"),
    }


def _reserve(entry):
    """A negative penalty means that no shortfall is allowed."""
    if entry["Type"].lower() != "spinning":
        raise ValueError("only spinning reserves are known here")
    return {
        "amount": entry.series("Amount (MW)"),
        "penalty": entry.one("Shortfall penalty ($/MW)", -1),
    }


def _line(entry):
    return {
        "source": entry["Source bus"],
        "target": entry["Target bus"],
        "susceptance": entry["Susceptance (S)"],
        "normal": entry.series("Normal flow limit (MW)", NO_FLOW_LIMIT),
        "emergency": entry.series("Emergency flow limit (MW)", NO_FLOW_LIMIT),
        "penalty": entry.series("Flow limit penalty ($/MW)", 5000),
    }


def start_cost(unit, steps_off):
    """Below the first delay the category is -1, so that such a start pays the coldest price."""
    category = np.searchsorted(unit["delays"], steps_off, side="right") - 1
    return unit["start_costs"][category]


def factors(case, cutoffs=False):
    """Return the shift factors (line, bus), the outage factors (line, outage) and the lost lines.

    The first bus is the reference. Outages that would split the grid are left out. With `cutoffs`,
    small factors are zeroed, as in the published runs.
    """
    bus_numbers = {name: number for number, name in enumerate(case["loads"])}
    lines = case["lines"].values()
    sources = np.array([bus_numbers[line["source"]] for line in lines])
    targets = np.array([bus_numbers[line["target"]] for line in lines])
    susceptance = np.array([line["susceptance"] for line in lines])
    laplacian = np.zeros((len(bus_numbers), len(bus_numbers)))
    np.add.at(laplacian, (sources, sources), susceptance)
    np.add.at(laplacian, (targets, targets), susceptance)
    np.add.at(laplacian, (sources, targets), -susceptance)
    np.add.at(laplacian, (targets, sources), -susceptance)
    angles = np.zeros_like(laplacian)
    angles[1:, 1:] = np.linalg.inv(laplacian[1:, 1:])
    shift = susceptance[:, None] * (angles[sources] - angles[targets])

    line_numbers = {name: number for number, name in enumerate(case["lines"])}
    lost = np.array([line_numbers[name] for name in case["outages"]], dtype=int)
    transfer = shift[:, sources[lost]] - shift[:, targets[lost]]
    on_other_lines = 1 - transfer[lost, np.arange(len(lost))]
    stays_whole = np.abs(on_other_lines) > 1e-6
    outage = transfer[:, stays_whole] / on_other_lines[stays_whole]
    lost = lost[stays_whole]
    outage[lost, np.arange(len(lost))] = -1
    if cutoffs:
        shift[np.abs(shift) < SMALLEST_SHIFT_FACTOR] = 0
        outage[np.abs(outage) < SMALLEST_OUTAGE_FACTOR] = 0
    return shift, outage, lost
