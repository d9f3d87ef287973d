"""How a horizon is cut into windows, blocks of windows, and spans for the bound."""

import math
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise
from typing import Any, NamedTuple

from runner.study.schema import Rolling
from tracking.store.manifest import Configuration

LONGEST_SPAN = 168
"""A longer span loses less of the bound at its start, but takes longer for each period."""
PROVING_METHODS = ("milp", "lagrange-milp")


class Block(NamedTuple):
    """Periods are counted from 0, and `end` is the first of the next block."""

    lead_in: int
    """Where its first window begins."""
    begin: int
    end: int


def settings_of(rolling: Rolling | None, code: str, periods: int) -> dict[str, Any] | None:
    """The keys of `rolling` with every default filled in; None if one window holds the case."""
    if rolling is None or rolling.window >= periods:
        return None
    lead_in = rolling.window if rolling.lead_in is None else rolling.lead_in
    return {
        "window": rolling.window,
        "step": rolling.step or max(rolling.window // 2, 1),
        "blocks": rolling.blocks,
        "lead_in": lead_in if rolling.blocks > 1 else 0,
        "bound": code in PROVING_METHODS if rolling.bound is None else rolling.bound,
    }


@dataclass(frozen=True)
class Layout:
    """The parts of a trial are its blocks, and then its spans. None depends on another."""

    periods: int
    window: int
    step: int
    blocks: int
    lead_in: int
    bound: bool

    @cached_property
    def starts(self) -> range:
        """Of the windows. The first that reaches the horizon's end is the last."""
        return range(0, self.periods - self.window + self.step, self.step)

    @cached_property
    def block_list(self) -> list[Block]:
        count = min(self.blocks, len(self.starts))
        edges = [self.starts[k * len(self.starts) // count] for k in range(count)]
        lead_in = self.step * math.ceil(self.lead_in / self.step)
        return [
            Block(max(begin - lead_in, 0), begin, end)
            for begin, end in pairwise([*edges, self.periods])
        ]

    @cached_property
    def spans(self) -> list[tuple[int, int]]:
        """Each has its first period, and the first of the next."""
        if not self.bound:
            return []
        count = math.ceil(self.periods / LONGEST_SPAN)
        return list(pairwise(k * self.periods // count for k in range(count + 1)))

    @property
    def parts(self) -> int:
        return len(self.block_list) + len(self.spans)

    @property
    def windows(self) -> int:
        """How many are planned: those of the blocks with their lead-ins, and one for each seam."""
        blocks = len(self.block_list)
        return sum(map(self.windows_of_part, range(blocks))) + blocks - 1

    def windows_of_part(self, part: int) -> int:
        if part >= len(self.block_list):
            return 0
        block = self.block_list[part]
        return self.windows_between(block.lead_in, block.end)

    def windows_between(self, begin: int, end: int) -> int:
        """How many begin in these periods."""
        return len(range(begin, min(end, self.starts.stop), self.step))

    def name_of_part(self, part: int) -> str:
        blocks = len(self.block_list)
        if part < blocks:
            return f"block {part + 1} of {blocks}"
        return f"bound {part - blocks + 1} of {len(self.spans)}"


def layout_of(configuration: Configuration) -> Layout | None:
    """None unless its trials roll."""
    if not configuration.rolling:
        return None
    return Layout(configuration.periods, **configuration.rolling)
