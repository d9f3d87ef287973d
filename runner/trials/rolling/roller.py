"""Extends a schedule: window by window, or by joining a block that was solved apart."""

from typing import NamedTuple

from runner.trials.result import Result
from runner.trials.rolling.layout import Layout
from runner.trials.rolling.solver import Purpose, WindowSolver
from runner.trials.rolling.stretch import Stretch, joined, stretch_of
from scenarios import Case, validate
from scenarios.horizon.state import State, state_after
from scenarios.horizon.stores import with_guide_levels, with_levels_for_later
from scenarios.horizon.windows import (
    end_of_sight,
    window_of,
    with_commitments_of,
    with_levels_of,
)
from scenarios.validator import SYSTEM_TOLERANCE_MW, tables_of

MEETING_SHARE = 0.25
"""For the last so much of its window, a seam must do as the later block does."""
SHARES_OF_A_SEAM = 2
"""A seam is given the budget of so many windows, since its first try may fail."""
SHARE_GROWTH = 4
FEWEST_SHARES = 1.25
"""A window that finds no schedule in its share tries again with more, but never takes it all."""


class Failure(NamedTuple):
    """A window that gave no schedule."""

    begin: int
    window: Case
    result: Result


class Roller:
    """The periods from its first state's up to `period` are decided."""

    def __init__(self, case: Case, layout: Layout, state: State, solver: WindowSolver) -> None:
        self.solver = solver
        self._case = case
        self._layout = layout
        self._state = state
        self._stretches: list[Stretch] = []

    @property
    def period(self) -> int:
        return self._state.period

    def stretch(self) -> Stretch | None:
        """What is decided, if anything is."""
        stretches = list(self._stretches)  # Another thread may be adding one.
        return joined(stretches) if stretches else None

    def roll_to(
        self, end: int, purpose: Purpose = Purpose.WINDOW, windows_after: int = 0
    ) -> Failure | None:
        """Solve windows up to this period, and leave budget for so many more."""
        while self.period < end:
            shares = self._layout.windows_between(self.period, end) + windows_after
            if failure := self._roll(purpose, shares):
                return failure
        return None

    def adopt(self, later: Stretch) -> None:
        """Go on with a stretch that is valid from the present state."""
        self._keep(window_of(self._case, self._state, later.end), later, later.end)

    def join(self, later: Stretch) -> Failure | None:
        """Go on until a window can meet this stretch, which began from another state.

        If none can, its periods are solved again, as if there were no blocks.
        """
        while self.period + self._layout.window < later.end:
            if self._meet(later.between(self.period, later.end)):
                break
            if failure := self._roll(Purpose.WINDOW, SHARES_OF_A_SEAM):
                return failure
        return None

    def _roll(self, purpose: Purpose, shares: float) -> Failure | None:
        case = self._case
        layout = self._layout
        begin = self.period
        end = min(begin + layout.window, case.periods)
        kept_end = end if end == case.periods else begin + layout.step
        notice = max(layout.window, int((case.fleet.min_up + case.fleet.min_down).max()))
        end = end_of_sight(case, kept_end, end, furthest=end + notice)

        window = with_levels_for_later(case, window_of(case, self._state, end), begin)
        result = self._solve_guided(window, kept_end - begin, purpose, shares)
        while result.status != "ok" and self.solver.ran_out and shares > 2:
            shares = max(shares / SHARE_GROWTH, FEWEST_SHARES)
            result = self._solve_guided(window, kept_end - begin, Purpose.LONGER, shares)
        if result.status != "ok":
            return Failure(begin, window, result)
        self._keep(window, _stretch_of(window, begin, result), kept_end)
        return None

    def _solve_guided(self, window: Case, kept: int, purpose: Purpose, shares: float) -> Result:
        """Stored energy is there to be used, so no guide level is worth a blackout."""
        guided = with_guide_levels(self._case, window, self.period)
        result = self.solver.solve(guided, self.period, purpose, shares)
        missed = _missed_mw(result, kept)
        if guided is window or not missed or result.status == "error":
            return result
        unguided = self.solver.solve(window, self.period, Purpose.UNGUIDED, shares)
        is_better = _missed_mw(unguided, kept) < missed - SYSTEM_TOLERANCE_MW
        return unguided if is_better or result.status != "ok" else result

    def _meet(self, later: Stretch) -> bool:
        """Try to solve a window that ends as the later stretch does, and to go over to that."""
        begin = self.period
        end = begin + self._layout.window
        meeting = max(round(MEETING_SHARE * self._layout.window), 1)
        window = window_of(self._case, self._state, end)
        seam = with_commitments_of(window, later.schedule, meeting)
        seam = with_levels_of(seam, later.schedule, meeting)
        result = self.solver.solve(seam, begin, Purpose.SEAM, SHARES_OF_A_SEAM)
        if result.status != "ok":
            return False
        if missed := _missed_mw(result, window.periods):  # Load must not be shed just to meet.
            free = self.solver.solve(window, begin, Purpose.SEAM, SHARES_OF_A_SEAM)
            if missed > _missed_mw(free, window.periods) + SYSTEM_TOLERANCE_MW:
                return False

        # The commitments agree there, but the outputs must also fit the ramps and the reserve.
        rest = window_of(self._case, self._state, later.end)
        own = _stretch_of(seam, begin, result)
        for change in range(end, end - meeting, -1):
            both = joined([own.between(begin, change), later.between(change, later.end)])
            if validate(rest, both.schedule).feasible:
                self._keep(rest, both, later.end)
                return True
        return False

    def _keep(self, window: Case, stretch: Stretch, end: int) -> None:
        begin = self.period
        self._state = state_after(self._case, window, begin, stretch.schedule, end - begin)
        self._stretches.append(stretch.between(begin, end))


def _missed_mw(result: Result, periods: int) -> float:
    """What it concedes at a price in its first periods; infinite if it has no schedule."""
    if result.status != "ok" or result.verdict is None:
        return float("inf")
    return sum(each.amount for each in result.verdict.concessions if each.period <= periods)


def _stretch_of(window: Case, begin: int, result: Result) -> Stretch:
    """Without the validator's tables, which it makes for the whole horizon in the end."""
    assert result.schedule is not None
    validators = tables_of(window, result.schedule)
    own = {name: table for name, table in result.tables.items() if name not in validators}
    return stretch_of(begin, result.schedule, own)
