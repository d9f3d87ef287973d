"""Names one flow limit. Unlike its neighbours, this module does not wait for SciPy to load."""

from typing import NamedTuple

INTACT = -1


class Limit(NamedTuple):
    """One side of one flow's range."""

    element: int
    """A line; or, counting on from the last line, an interface."""
    outage: int
    """A position in the network's `outages`, or INTACT."""
    period: int
    sign: int
    """1 if the flow is bounded from above, and -1 if from below."""
