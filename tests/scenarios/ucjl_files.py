"""What the tests on UnitCommitment.jl's files share."""

import json

from scenarios.adjust import with_flow_cutoffs
from scenarios.files.json_file import read_json
from scenarios.files.ucjl import read_ucjl


def read(path, cutoffs=False):
    case = read_ucjl(path, read_json(path))
    return with_flow_cutoffs(case) if cutoffs else case


def saved(path, content):
    path.write_text(json.dumps(content))
    return path


def generator(fields=()):
    """From 10 to 100 MW, at 100 and then 10 for each MW more. It has been off for 5 hours."""
    return {
        "Bus": "A",
        "Production cost curve (MW)": [10, 100],
        "Production cost curve ($)": [100, 1000],
        "Initial status (h)": -5,
        "Initial power (MW)": 0,
        **dict(fields),
    }


def triangle(version="0.4"):
    """Three hours on three equal lines, with the generator G at A and 30 MW of load at C."""
    is_newest = version == "0.5"
    electrical = {"Reactance (p.u.)": 0.5} if is_newest else {"Susceptance (S)": 2}
    lines = {
        source + target: {"Source bus": source, "Target bus": target, **electrical}
        for source, target in ("AB", "BC", "AC")
    }
    return {
        "Parameters": {"Version": version, "Time horizon (h)": 3},
        "Buses": {"A": {"Load (MW)": 0}, "B": {"Load (MW)": 0}, "C": {"Load (MW)": 30}},
        "Generators": {"G": generator()},
        "Branches" if is_newest else "Transmission lines": lines,
    }


def changed(content, place, fields):
    """The content, with these fields set in the object at a place such as "Buses/A"."""
    target = content
    for key in filter(None, place.split("/")):
        target = target.setdefault(key, {})
    target.update(fields)
    return content
