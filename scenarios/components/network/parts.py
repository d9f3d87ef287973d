"""What a network is made of."""

import math
from dataclasses import dataclass, field

from scenarios.columns import Field, column
from scenarios.records import Varying

_OVERFLOW_PRICE = column(
    "$/MWh",
    "Cost for each MW past a limit",
    if_absent="hard limits",
    nonnegative=True,
    unlimited=True,
)


def _limit(meaning: str) -> dict[str, Field]:
    return column("MW", meaning, if_absent="no limit", nonnegative=True, unlimited=True)


@dataclass(frozen=True, eq=False, kw_only=True)
class Bus:
    """A node of the network.

    Attributes:
        name: A name that no other bus has.
        load: Its share of the case's demand in MW, or a series of them. It may be negative.
    """

    name: str = field(metadata=column("text", "The bus's name"))
    load: Varying = field(default=0.0, metadata=column("MW", "Its load", if_absent="0"))


@dataclass(frozen=True, eq=False, kw_only=True)
class Line:
    """A line or a transformer. Its limits hold in both directions, and may also be series.

    Attributes:
        name: A name that no other line has.
        source: The bus that a positive flow leaves.
        target: The bus that it reaches.
        susceptance: 1 / reactance. Only its ratios to the others matter. At 0 the line is open.
        limit: The most MW in the intact network. By default there is no limit.
        emergency_limit: The most MW after the loss of another line. By default there is no limit,
            whatever `limit` is.
        overflow_price: The cost of a MW past a limit, for one period. Only the worst excess, in
            the intact network or after any loss, is paid. By default the limits are hard.
        contingency: Whether the others must keep their emergency limits if this line is lost.
        phase_flow: The MW that a phase shifter drives when both ends are at the same angle.
    """

    name: str = field(metadata=column("text", "The line's name"))
    source: str = field(metadata=column("text", "The bus that a positive flow leaves"))
    target: str = field(metadata=column("text", "The bus that it reaches"))
    susceptance: float = field(metadata=column("number", "1 / reactance, in any one measure"))
    limit: Varying = field(default=math.inf, metadata=_limit("Most flow"))
    emergency_limit: Varying = field(
        default=math.inf, metadata=_limit("Most flow after the loss of another line")
    )
    overflow_price: Varying = field(default=math.inf, metadata=_OVERFLOW_PRICE)
    contingency: bool = field(
        default=False, metadata=column("flag", "1 if its loss must be secured", if_absent="0")
    )
    phase_flow: float = field(
        default=0.0, metadata=column("MW", "Flow that a phase shifter adds", if_absent="0")
    )


@dataclass(frozen=True, eq=False, kw_only=True)
class Interface:
    """Limits on a weighted sum of flows in the intact network. They may also be series.

    Attributes:
        name: A name that no other interface has.
        lines: (a line's name, its weight). A weight of −1 counts the line against its direction.
        min_flow: The least sum, in MW. By default there is no limit.
        max_flow: The most sum. By default there is no limit.
        overflow_price: The cost of a MW past a limit, for one period. By default they are hard.
    """

    name: str = field(metadata=column("text", "The interface's name"))
    lines: tuple[tuple[str, float], ...]
    min_flow: Varying = field(
        default=-math.inf, metadata=column("MW", "Least flow", if_absent="no limit", unlimited=True)
    )
    max_flow: Varying = field(
        default=math.inf, metadata=column("MW", "Most flow", if_absent="no limit", unlimited=True)
    )
    overflow_price: Varying = field(default=math.inf, metadata=_OVERFLOW_PRICE)
