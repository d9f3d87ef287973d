"""What came of a trial."""

import traceback
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, Literal

from scenarios import Schedule, Verdict

Status = Literal["ok", "infeasible", "timeout", "error"]

PERIODS_KEPT = "periods_kept"
"""The metric of a rolling trial that stopped early."""
MOST_MESSAGE_CHARACTERS = 2000
MOST_TRACEBACK_CHARACTERS = 20_000
SMALLEST_DIVISOR = 1e-12
"""It gives a schedule that costs nothing a gap too."""


@dataclass(frozen=True, eq=False)
class Result:
    """What came of a trial, as `solve` and `replay` return it.

    Attributes:
        status: "ok" for a valid schedule. Without one, "timeout" if the time limit had passed,
            "error" if the algorithm failed, and otherwise "infeasible".
        seconds: The algorithm's time, without compilation and validation. None if unknown.
        cost: The validator's price of the schedule. None unless the status is "ok".
        lower_bound: What the algorithm has proven that every schedule costs at least, if any.
        schedule: The schedule that the algorithm returned, valid or not.
        verdict: That schedule's costs and violations.
        message: Why there is no valid schedule, or why a bound or a late answer was dropped.
        proven_infeasible: Whether it is proven that the case has no schedule at all.
        traceback: Where the algorithm failed, if the status is "error".
        curve: The (seconds, cost) of each improvement.
        metrics: The algorithm's figures about its run, by name.
        tables: The algorithm's tables by name, each as columns by name.
        evaluations: How many candidates were priced; 0 for a method that is no search.
        curve_evaluations: For each point of `curve`, how many had been priced by then.
    """

    status: Status
    seconds: float | None
    cost: float | None = None
    lower_bound: float | None = None
    schedule: Schedule | None = None
    verdict: Verdict | None = None
    message: str | None = None
    proven_infeasible: bool = False
    traceback: str | None = None
    curve: list[tuple[float, float]] = field(default_factory=list)
    metrics: Mapping[str, float] = field(default_factory=dict)
    tables: Mapping[str, Mapping[str, Any]] = field(default_factory=dict)
    evaluations: int = 0
    curve_evaluations: list[int] = field(default_factory=list)

    @property
    def caveat(self) -> str | None:
        """What the schedule breaks at a price, such as load that is shed; None if nothing."""
        return self.verdict.caveat if self.verdict else None

    @property
    def gap(self) -> float | None:
        """(cost − lower bound) / cost, or None if either is missing."""
        if self.cost is None or self.lower_bound is None:
            return None
        return max(self.cost - self.lower_bound, 0.0) / max(abs(self.cost), SMALLEST_DIVISOR)


def failure(error: BaseException, seconds: float | None) -> Result:
    """The result of a trial that raised this error."""
    message = f"{type(error).__name__}: {error}"
    frames = "".join(traceback.format_exception(error))
    return Result(
        "error",
        seconds,
        message=message[:MOST_MESSAGE_CHARACTERS],
        traceback=frames[-MOST_TRACEBACK_CHARACTERS:],
    )
