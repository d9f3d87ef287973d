"""An answer to a case: which units run in each period, and at what output."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import TYPE_CHECKING

import numpy as np

from scenarios.case import Case

if TYPE_CHECKING:
    import pandas as pd


@dataclass(frozen=True, eq=False)
class Schedule:
    """Two arrays of shape (units, periods). Renewables take whatever demand is left."""

    on: np.ndarray
    power: np.ndarray
    arrays: Mapping[str, np.ndarray] = field(default_factory=dict)
    """What the case's further components do, by name. The last axis of each is the period."""

    def to_frame(self, case: Case) -> "pd.DataFrame":
        """The table `period, unit, on, power`, with periods from 1."""
        import pandas as pd

        return pd.DataFrame(
            {
                "period": np.repeat(np.arange(1, case.periods + 1), len(case.units)),
                "unit": [unit.name for unit in case.units] * case.periods,
                "on": np.asarray(self.on).T.ravel().astype(np.int8),
                "power": np.asarray(self.power, dtype=float).T.ravel(),
            }
        )
