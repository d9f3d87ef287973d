"""What a user can say about their files where the files themselves leave it open."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Literal

CostOrder = Literal["constant-first", "quadratic-first"]
Decimal = Literal["point", "comma"]


@dataclass(frozen=True, kw_only=True)
class ReadOptions:
    columns: Mapping[str, str] = field(default_factory=dict)
    """From a header in a file to one of our fields, or to "ignore"."""
    cost_order: CostOrder | None = None
    decimal: Decimal | None = None
    encoding: str | None = None
