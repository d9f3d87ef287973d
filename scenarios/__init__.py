"""The problem: cases, schedules, and the validator that prices them."""

from scenarios.case import Case
from scenarios.components.thermal.restrictions import Restriction
from scenarios.components.thermal.unit import Unit
from scenarios.errors import InputError
from scenarios.features import Feature
from scenarios.loading import export_case, load_case
from scenarios.schedule import Schedule
from scenarios.validator import validate
from scenarios.verdict import Rule, Verdict, Violation

__all__ = [
    "Case",
    "Feature",
    "InputError",
    "Restriction",
    "Rule",
    "Schedule",
    "Unit",
    "Verdict",
    "Violation",
    "export_case",
    "load_case",
    "validate",
]
