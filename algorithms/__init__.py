"""Case in, schedule out: the interface that an algorithm implements."""

from algorithms.completion import complete
from algorithms.interface import Context, NoSchedule, Params, Parts, Scores, Solution, algorithm

__all__ = [
    "Context",
    "NoSchedule",
    "Params",
    "Parts",
    "Scores",
    "Solution",
    "algorithm",
    "complete",
]
