"""The one error that bad input raises, and the wording that such errors share."""

import difflib
import logging
from collections.abc import Iterable, Sequence

notices = logging.getLogger("uclab")
"""Where uclab says what it assumed or left out. The command prints this on standard error."""

MOST_FAULTS_SHOWN = 50


class InputError(ValueError):
    """A case, schedule, study or option is wrong. The message names the place and the fix."""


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
    if nearest := difflib.get_close_matches(str(wrong)[:100].casefold(), names, n=1, cutoff=0.55):
        return f"Did you mean {names[nearest[0]]!r}?"
    if not names:
        return "There are none to choose from."
    return f"Choose from {', '.join(list(names.values())[:20])}{', …' if len(names) > 20 else ''}."


def megawatts(amount: float) -> str:
    return f"{amount:,.3f}".rstrip("0").rstrip(".") + " MW"
