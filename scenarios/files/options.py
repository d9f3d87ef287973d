"""What a user can say about their files where the files themselves leave it open."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Literal

CostOrder = Literal["constant-first", "quadratic-first"]
Decimal = Literal["point", "comma"]

IGNORE = "ignore"
"""In `ReadOptions.columns`, this stands in place of a field and leaves the column out."""


@dataclass(frozen=True, kw_only=True)
class ReadOptions:
    """The user's word on how to read tables. What is left as None, the readers work out."""

    columns: Mapping[str, str] = field(default_factory=dict)
    """From a header in a file to one of our fields, or to "ignore"."""
    cost_order: CostOrder | None = None
    """Whether the column `a` is the constant or the quadratic coefficient."""
    decimal: Decimal | None = None
    """The decimal mark, which settles a number such as 1.100."""
    encoding: str | None = None
    """The code page of text that is not Unicode."""
