"""What is wrong with a study or a case.yaml, in plain words and with its place."""

from collections.abc import Mapping
from typing import Any, NamedTuple, get_args

from pydantic import BaseModel, ValidationError

from scenarios.errors import InputError, suggest
from scenarios.files.yaml_file import Place

MOST_CHARACTERS_SHOWN = 40
_ARMS_OF_A_UNION = ("float", "str", "int", "bool")
"""Pydantic adds these to the place of a value that may have several types."""


class PlacedError(InputError):
    """An error about one key of a section."""

    def __init__(self, message: str, place: Place) -> None:
        super().__init__(message)
        self.place = place


class Fault(NamedTuple):
    """One wrong value: the keys and indices that lead to it, and what to do about it."""

    place: Place
    message: str


def explain(error: ValidationError, model: type[BaseModel], noun: str) -> list[Fault]:
    """Pydantic's findings in plain words, one for each place, with the nearest valid name.

    Args:
        error: What validating against `model` raised.
        model: The outermost section.
        noun: What the user calls a field of it, such as "key" or "parameter".
    """
    messages: dict[Place, str] = {}
    for finding in error.errors():
        place = tuple(part for part in finding["loc"] if part not in _ARMS_OF_A_UNION)
        key = next((part for part in reversed(place) if isinstance(part, str)), "")
        messages.setdefault(place, _message(finding, key, _section_at(model, place), noun))
    return [Fault(place, message) for place, message in messages.items()]


def _message(finding: Mapping[str, Any], key: str, section: type[BaseModel], noun: str) -> str:
    given = finding["input"]
    match finding["type"]:
        case "extra_forbidden":
            return f"unknown {noun} {key!r}. {suggest(key, section.model_fields)}"
        case "missing":
            return f"the {noun} {key!r} is missing; add it"
        case "literal_error":
            words = finding["ctx"]["expected"].split()
            choices = [word.strip("',") for word in words if word != "or"]
            return f"{key} cannot be {given!r}. {suggest(given, choices)}"
        case "value_error":
            reason = str(finding["ctx"]["error"])
            return f"{key}: {reason}" if key else reason
        case "float_parsing" | "int_parsing":
            kind = "number" if finding["type"] == "float_parsing" else "whole number"
            return f"{key} is {_shown(given)}, but it should be a {kind}, without a unit"
        case "model_type":
            return f"{key} must hold keys and values, not {_shown(given)}"
        case _:
            rule = finding["msg"].lower().replace("input", "it", 1)
            return f"{key} is {_shown(given)}, but {rule}"


def _shown(value: object) -> str:
    return repr(str(value)[:MOST_CHARACTERS_SHOWN])


def _section_at(model: type[BaseModel], place: Place) -> type[BaseModel]:
    """The section that holds the last key of the place."""
    for part in place[:-1]:
        if isinstance(part, str) and part in model.model_fields:
            model = _section_in(model.model_fields[part].annotation) or model
    return model


def _section_in(annotation: Any) -> type[BaseModel] | None:
    """The first section in a type such as `list[CaseEntry]` or `Sample | None`."""
    arguments = get_args(annotation)
    if not arguments and isinstance(annotation, type) and issubclass(annotation, BaseModel):
        return annotation
    for argument in arguments:
        if section := _section_in(argument):
            return section
    return None
