"""How a field is declared, once, for the checks, the table readers and the manual."""

from dataclasses import fields
from functools import cache
from typing import Any, Literal, NamedTuple

Kind = Literal[
    "text",
    "flag",
    "time",
    "MW",
    "MW/h",
    "MWh",
    "h",
    "$",
    "$/h",
    "$/MWh",
    "$/MW²h",
    "rad/MW",
    "a or c",
    "count",
    "share",
    "number",
    "MMBtu/MWh",
    "$/MMBtu",
]
"""What a column holds. In the model `h` counts whole periods, and `MW/h` may be infinite."""

_WITHOUT_MEASURE = ("text", "flag", "time", "a or c", "count", "number")
_METADATA_KEY = "column"


class Field(NamedTuple):
    """One column of a table."""

    name: str
    kind: Kind
    default: str | None
    """In words; None if the column is required."""
    meaning: str
    nonnegative: bool = False
    unlimited: bool = False

    @property
    def measure(self) -> str:
        """The unit of measure that the manual shows."""
        if self.kind in _WITHOUT_MEASURE:
            return ""
        # Tables give a start-up or shut-down limit as a ramp, but it is an output.
        return "MW" if self.name.endswith("_limit") else self.kind


def column(
    kind: Kind,
    meaning: str,
    *,
    if_absent: str | None = None,
    nonnegative: bool = False,
    unlimited: bool = False,
) -> dict[str, Field]:
    """The `metadata` that makes a dataclass's field a column of its table.

    Args:
        kind: What the column holds.
        meaning: Its description in the manual.
        if_absent: What a table without the column means, in words. None makes it required.
        nonnegative: Whether a negative value is a fault.
        unlimited: Whether it may be infinite, as a limit that is none or a price that forbids.
    """
    return {_METADATA_KEY: Field("", kind, if_absent, meaning, nonnegative, unlimited)}


@cache
def columns_of(record_type: Any) -> tuple[Field, ...]:
    """A dataclass's table of fields: those that were declared with `column`, in their order."""
    return tuple(
        field.metadata[_METADATA_KEY]._replace(name=field.name)
        for field in fields(record_type)
        if _METADATA_KEY in field.metadata
    )
