"""Runs studies on Ray, and single trials in this process."""

from runner.api import run_study, solve
from runner.model import TrainedModel
from runner.trial import Result

__all__ = ["Result", "TrainedModel", "run_study", "solve"]
