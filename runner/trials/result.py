"""What came of a trial."""

import os
import textwrap
import traceback
from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal

from scenarios import Case, Schedule, Verdict

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.figure import Figure

Status = Literal["ok", "infeasible", "timeout", "error"]

PERIODS_KEPT = "periods_kept"
"""The metric of a rolling trial that stopped early."""
MOST_MESSAGE_CHARACTERS = 2000
MOST_TRACEBACK_CHARACTERS = 20_000
MOST_MESSAGE_SHOWN = 200
SMALLEST_DIVISOR = 1e-12
"""It gives a schedule that costs nothing a gap too."""


@dataclass(frozen=True, eq=False)
class Result:
    """What came of a trial, as `solve` and `replay` return it.

    Attributes:
        status: "ok" for a valid schedule. Without one, it is "timeout" if the time limit had
            passed, "error" if the algorithm failed, and otherwise "infeasible".
        seconds: The algorithm's time, without compilation and validation. None if unknown.
        cost: The validator's price of the schedule. None unless the status is "ok".
        lower_bound: A cost that no valid schedule can beat, if the algorithm has proven one.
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
        case: The case that was solved.
        algorithm: The algorithm's name.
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
    case: Case | None = None
    algorithm: str | None = None

    def __repr__(self) -> str:
        facts: list[str] = [self.status]
        if self.cost is not None:
            facts.append(f"cost {self.cost:,.2f}")
        if self.gap is not None:
            facts.append(f"gap {self.gap:.4%}")
        if self.seconds is not None:
            facts.append(f"{self.seconds:.3g} s")
        text = ", ".join(facts)
        for remark in filter(None, [self.caveat, self.message]):
            text += f"; {textwrap.shorten(remark, MOST_MESSAGE_SHOWN, placeholder=' …')}"
        by = f" of {self.algorithm}" if self.algorithm else ""
        on = f" on {self.case.name}" if self.case else ""
        return f"<Result{by}{on}: {text}>"

    def _repr_html_(self) -> str:
        from runner.trials.result_views import result_html

        return result_html(self)

    def to_frame(self, table: str = "schedule") -> "pd.DataFrame":
        """One of the result's tables, as `uclab solve --out` writes it.

        A schedule that is not valid has them too. Those of a rolling run that stopped early have
        only the periods that it kept.

        Args:
            table: "schedule" has a row for each period and thermal unit. "periods" has the
                balance, the reserve margin and the price, and "units" each unit's energy and
                costs. There are also "summary", "violations", "reserve_margins" if the case has
                named reserves, and each name in `tables`.

        Returns:
            The table. If the case has times, those of the periods are in the column `time`.

        Raises:
            InputError: There is no such table. Without a schedule there is only "summary".
        """
        from runner.trials.result_views import result_frame

        return result_frame(self, table)

    def plot(self) -> "Figure":
        """Draw the commitment, the dispatch, the reserve margin, any storage and any prices.

        Returns:
            A matplotlib figure. It shows itself in a notebook, and its `savefig` writes a file.

        Raises:
            InputError: The result has no schedule.
        """
        from runner.trials.result_views import result_figure

        return result_figure(self)

    def save(self, path: str | os.PathLike[str]) -> list[Path]:
        """Write the files that `uclab solve --out` would, in place of any of their names.

        Args:
            path: A name that ends in .xlsx, .csv or .parquet; or in .json for the keys of
                UnitCommitment.jl.

        Returns:
            The files that were written, that one first.

        Raises:
            InputError: The result has no schedule, or the path is wrong or cannot be written.
            OSError: The disk failed.
        """
        from runner.trials.result_views import save_result

        return save_result(self, Path(path))

    @property
    def caveat(self) -> str | None:
        """What the schedule breaks at a price, such as load that is shed; None if nothing."""
        return self.verdict.caveat if self.verdict else None

    @property
    def gap(self) -> float | None:
        """The share of the cost that lies above the lower bound, or None if either is missing."""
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
