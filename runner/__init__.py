"""Runs studies on Ray, and single trials in this process."""

from importlib import import_module
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from runner.api import run_study, solve
    from runner.trials.replay import replay
    from runner.trials.result import Result
    from runner.trials.trained_model import TrainedModel

__all__ = ["Result", "TrainedModel", "replay", "run_study", "solve"]

# Imported on first use: the command starts here, and cannot handle Ctrl-C before this file has run.
_MODULES = {
    "Result": "runner.trials.result",
    "TrainedModel": "runner.trials.trained_model",
    "replay": "runner.trials.replay",
    "run_study": "runner.api",
    "solve": "runner.api",
}


def __dir__() -> list[str]:
    return sorted({*__all__, *globals()})


# Hidden from type checkers, which would otherwise accept any misspelt name.
if not TYPE_CHECKING:

    def __getattr__(name: str) -> object:
        if name not in _MODULES:
            raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
        return getattr(import_module(_MODULES[name]), name)
