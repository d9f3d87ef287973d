"""The one error that bad input raises, and the wording that such errors share."""

import difflib
import logging
from collections.abc import Iterable, Sequence

notices = logging.getLogger("uclab")
"""Where uclab says what it assumed or left out. The command prints this on standard error."""

MOST_FAULTS_SHOWN = 50
MOST_CHOICES_SHOWN = 20
MOST_NAMES_SHOWN = 6
MOST_CHARACTERS_COMPARED = 100
"""Comparing takes quadratic time, and a wrong name may be a whole file."""
LEAST_LIKENESS = 0.55
"""How alike two names must be, by difflib's ratio, for one to be offered for the other."""


class InputError(ValueError):
    """A case, schedule, study or option is wrong.

    It is a `ValueError`. Its message names the place and the fix, and lists several faults at once
    where it can.
    """


def refuse(faults: Sequence[str]) -> None:
    """Raise one error that lists the faults, if there are any."""
    if len(faults) == 1:
        raise InputError(faults[0])
    if faults:
        lines = [f"{len(faults)} faults:", *(f"  {fault}" for fault in faults[:MOST_FAULTS_SHOWN])]
        if len(faults) > MOST_FAULTS_SHOWN:
            lines.append(f"  and {len(faults) - MOST_FAULTS_SHOWN} more")
        raise InputError("\n".join(lines))


def suggest(wrong: object, valid: Iterable[str]) -> str:
    """A sentence that offers the nearest valid name, or else the choice."""
    names = {name.casefold(): name for name in valid}
    typed = str(wrong)[:MOST_CHARACTERS_COMPARED].casefold()
    nearest = difflib.get_close_matches(typed, names, n=1, cutoff=LEAST_LIKENESS)
    if nearest:
        return f"Did you mean {names[nearest[0]]!r}?"
    if not names:
        return "There are none to choose from."
    choices = list(names.values())[:MOST_CHOICES_SHOWN]
    if len(names) > MOST_CHOICES_SHOWN:
        choices.append("…")
    return f"Choose from {', '.join(choices)}."


def some_of(names: Sequence[str], most: int = MOST_NAMES_SHOWN) -> str:
    """The first few names, and a count of the rest."""
    shown = ", ".join(names[:most])
    if len(names) > most:
        return f"{shown} and {len(names) - most:,} more"
    return shown


def quantity(amount: float, measure: str) -> str:
    """An amount to at most three decimals, with its unit."""
    digits = f"{amount:,.3f}".rstrip("0").rstrip(".")
    return f"{digits} {measure}"


def megawatts(amount: float) -> str:
    return quantity(amount, "MW")
