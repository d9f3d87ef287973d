"""A thermal unit from its row of gen.csv."""

import math

from scenarios.components.thermal.unit import LONG_OFF, Unit
from scenarios.files.options import MINUTES_PER_HOUR
from scenarios.files.rts_gmlc.records import Record, technology_of

MMBTU_PER_MWH = 1e-3
"""Of one BTU per kWh."""
SHARE_ROUNDING = 1e-3
"""A curve's ends are rounded shares of PMax, so they may miss the limits by this share of it."""


def thermal_unit(gen: Record) -> Unit:
    """It begins long on at an unknown output, so that the first hour is free to choose."""
    ramp = gen.number("Ramp Rate MW/Min") * MINUTES_PER_HOUR or None
    min_down = _whole_hours(gen, "Min Down Time Hr")
    return Unit(
        name=gen.text("GEN UID"),
        bus=gen.text("Bus ID"),
        pmin=gen.number("PMin MW"),
        pmax=gen.number("PMax MW"),
        cost_points=_cost_points(gen),
        startup_costs=_startup_costs(gen, min_down),
        shutdown_cost=gen.number("Non Fuel Shutdown Cost $", if_absent=0.0),
        min_up=_whole_hours(gen, "Min Up Time Hr"),
        min_down=min_down,
        ramp_up=ramp,
        ramp_down=ramp,
        initial_status=-LONG_OFF,
        technology=technology_of(gen),
    )


def _whole_hours(gen: Record, column: str) -> int:
    if gen.number(column) < 0:
        raise gen.fault(column, "a time cannot be negative; correct it")
    return max(math.ceil(gen.number(column)), 1)


def _cost_points(gen: Record) -> tuple[tuple[float, float], ...]:
    """The first heat rate is the average up to its point; the others are incremental."""
    fuel_price = gen.number("Fuel Price $/MMBTU")
    variable_cost = gen.number("VOM", if_absent=0.0)
    points = {}
    cost = 0.0
    output_before = 0.0
    for k, output in enumerate(_outputs(gen)):
        heat_rate = gen.number(f"HR_incr_{k}" if k else "HR_avg_0") * MMBTU_PER_MWH
        cost += (output - output_before) * (heat_rate * fuel_price + variable_cost)
        points[output] = cost
        output_before = output
    return tuple(points.items())


def _outputs(gen: Record) -> list[float]:
    pmax = gen.number("PMax MW")
    outputs = [gen.number("Output_pct_0") * pmax]
    while gen.has(column := f"Output_pct_{len(outputs)}"):
        outputs.append(gen.number(column) * pmax)
    for k, limit in ((0, "PMin MW"), (len(outputs) - 1, "PMax MW")):
        if abs(outputs[k] - gen.number(limit)) > SHARE_ROUNDING * abs(pmax):
            raise gen.fault(
                f"Output_pct_{k}",
                f"the heat-rate curve ends at {outputs[k]:g} MW, but {limit} is "
                f"{gen.number(limit):g}; make them agree",
            )
        outputs[k] = gen.number(limit)
    return outputs


def _startup_costs(gen: Record, min_down: int) -> tuple[tuple[int, float], ...]:
    """A start is hot until the warm time has passed, and warm until the cold time has."""
    cold_from = max(_whole_hours(gen, "Start Time Cold Hr"), min_down)
    warm_from = min(max(_whole_hours(gen, "Start Time Warm Hr"), min_down), cold_from)
    # Of states that begin in the same hour, the colder takes the place of the warmer.
    states = {min_down: "Hot", warm_from: "Warm", cold_from: "Cold"}
    if gen.number("Start Time Hot Hr") >= gen.number("Start Time Cold Hr"):
        # Such times tell no states apart, and the hot and warm heats are then placeholders.
        states = {min_down: "Cold"}
    fuel_price = gen.number("Fuel Price $/MMBTU")
    other_cost = gen.number("Non Fuel Start Cost $", if_absent=0.0)
    return tuple(
        (hours, gen.number(f"Start Heat {state} MBTU") * fuel_price + other_cost)
        for hours, state in states.items()
    )
