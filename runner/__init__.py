"""Runs studies on Ray, and single trials in this process."""

from runner.api import run_study, solve
from runner.model import TrainedModel
from runner.replaying import replay
from runner.trial import Result

__all__ = ["Result", "TrainedModel", "replay", "run_study", "solve"]
