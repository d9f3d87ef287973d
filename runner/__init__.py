"""Runs studies on Ray, and single trials in this process."""

from runner.api import run_study, solve
from runner.trials.replay import replay
from runner.trials.trained_model import TrainedModel
from runner.trials.trial import Result

__all__ = ["Result", "TrainedModel", "replay", "run_study", "solve"]
