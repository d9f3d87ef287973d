"""Runs studies on Ray, and single trials in this process."""

from runner.api import run_study, solve
from runner.trial import Result

__all__ = ["Result", "run_study", "solve"]
