"""One thermal unit. Its checks, its array in `Fleet` and its column follow from each field here."""

from dataclasses import dataclass, field, fields

from scenarios.columns import column

LONG_OFF = -1_000_000
"""The initial status of a unit that has been off for longer than any rule looks back."""

CURVES = ("cost_points", "startup_costs")
"""The fields that hold pairs of numbers."""

TECHNOLOGY_COLUMN = column("text", "Its type, by which reports add units up", if_absent="")


@dataclass(frozen=True, kw_only=True)
class Unit:
    """A thermal unit. Power is in MW and time in periods; a limit of None is no limit.

    All arguments are keywords, and only `name`, `pmin` and `pmax` are required. They are checked
    when the unit joins a `Case`, which raises `InputError` for any fault.

    Attributes:
        name: A name that no other unit of the case has.
        pmin: The least output when on.
        pmax: The most output.
        cost_const: The cost of a period on, at no load.
        cost_linear: The cost for each MW.
        cost_quad: The cost for each MW squared.
        valve_amplitude: The height of the term `abs(amplitude * sin(frequency * (pmin - p)))`.
        valve_frequency: That term's frequency, in radians per MW.
        cost_points: (MW, cost) from `pmin` to `pmax`: a piecewise-linear curve, in place of the
            five coefficients.
        startup_costs: (fewest periods off, cost), hottest first. The first step also covers any
            shorter time off.
        shutdown_cost: The cost of a stop.
        min_up: The fewest periods on after a start.
        min_down: The fewest periods off after a stop.
        initial_status: Periods on before the horizon, negative if off. By default, long off.
        initial_power: The output just before the horizon. If unknown, no ramp limits period 1.
        ramp_up: The most rise between two periods on.
        ramp_down: The most fall between two periods on.
        startup_limit: The most output in the first period on; by default `pmin + ramp_up`.
        shutdown_limit: The most output in the last period on; by default `pmin + ramp_down`.
        must_run: Whether the unit is on in every period in which it has no outage.
        bus: Where it feeds in. Only a case with a `Network` needs it.
        first_startup_limit: Takes the place of `startup_limit` for a start in period 1.
        technology: Its type, such as "coal", by which reports add units up. No rule reads it.
    """

    name: str = field(metadata=column("text", "The unit's name", if_absent="G1, G2, …"))
    pmin: float = field(metadata=column("MW", "Least output when on", nonnegative=True))
    pmax: float = field(metadata=column("MW", "Most output", nonnegative=True))
    cost_const: float = field(
        default=0.0, metadata=column("$/h", "Cost of a period on, at no load", if_absent="0")
    )
    cost_linear: float = field(default=0.0, metadata=column("$/MWh", "Cost for each MW"))
    cost_quad: float = field(
        default=0.0, metadata=column("$/MW²h", "Cost for each MW squared", if_absent="0")
    )
    valve_amplitude: float = field(
        default=0.0, metadata=column("$/h", "Height of the valve-point term", if_absent="0")
    )
    valve_frequency: float = field(
        default=0.0, metadata=column("rad/MW", "Its frequency", if_absent="0")
    )
    cost_points: tuple[tuple[float, float], ...] = ()
    startup_costs: tuple[tuple[int, float], ...] = ()
    shutdown_cost: float = field(
        default=0.0, metadata=column("$", "Cost of a stop", if_absent="0", nonnegative=True)
    )
    min_up: int = field(
        default=1, metadata=column("h", "Minimum up time", if_absent="1", nonnegative=True)
    )
    min_down: int = field(
        default=1, metadata=column("h", "Minimum down time", if_absent="1", nonnegative=True)
    )
    initial_status: int = field(
        default=LONG_OFF,
        metadata=column(
            "h", "Periods on before the horizon; negative if off", if_absent="long off"
        ),
    )
    initial_power: float | None = field(
        default=None, metadata=column("MW", "Output just before the horizon", if_absent="unknown")
    )
    ramp_up: float | None = field(
        default=None,
        metadata=column(
            "MW/h", "Most rise between two periods on", if_absent="no limit", nonnegative=True
        ),
    )
    ramp_down: float | None = field(
        default=None,
        metadata=column(
            "MW/h", "Most fall between two periods on", if_absent="no limit", nonnegative=True
        ),
    )
    startup_limit: float | None = field(
        default=None,
        metadata=column("MW/h", "Most output in the first period on", if_absent="`pmin + ramp_up`"),
    )
    shutdown_limit: float | None = field(
        default=None,
        metadata=column(
            "MW/h", "Most output in the last period on", if_absent="`pmin + ramp_down`"
        ),
    )
    must_run: bool = field(
        default=False, metadata=column("flag", "1 if the unit is always on", if_absent="0")
    )
    bus: str | None = None
    first_startup_limit: float | None = None
    technology: str | None = field(default=None, metadata=TECHNOLOGY_COLUMN)

    def __post_init__(self) -> None:
        # Units key a cache, so lists from a caller or from JSON must become tuples.
        for name in CURVES:
            object.__setattr__(self, name, tuple(tuple(pair) for pair in getattr(self, name)))


NUMBERS = {
    each.name: each.type
    for each in fields(Unit)
    if each.type in (float, int, bool, float | None, int | None)
}
"""The fields that hold one number, with their annotations."""
