"""The problem: cases, schedules, and the validator that prices them."""

from scenarios.case import Case, Restriction
from scenarios.errors import InputError
from scenarios.features import Feature
from scenarios.loading import export_case, load_case
from scenarios.schedule import Schedule
from scenarios.unit import Unit
from scenarios.validator import Rule, Verdict, Violation, validate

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
