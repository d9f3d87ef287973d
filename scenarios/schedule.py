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
    """What everything in a case does in each period. Renewables take whatever demand is left.

    Nothing is checked until `validate`, which raises `InputError` if the arrays do not fit.

    Attributes:
        on: For each unit and period, 1 or True if the unit runs, else 0 or False.
        power: For each unit and period, the output in MW.
        arrays: What the case's further components do, by the names that they ask for. The last
            axis of each is the period. A case without such components takes none.
    """

    on: np.ndarray
    power: np.ndarray
    arrays: Mapping[str, np.ndarray] = field(default_factory=dict)

    def to_frame(self, case: Case) -> "pd.DataFrame":
        """The thermal units' part of the schedule, as a table.

        Args:
            case: The case that the schedule answers, which gives the units' names.

        Returns:
            The columns `period` (from 1), `unit`, `on` and `power`, period by period.
        """
        import pandas as pd

        return pd.DataFrame(
            {
                "period": np.repeat(np.arange(1, case.periods + 1), len(case.units)),
                "unit": list(case.unit_names) * case.periods,
                "on": np.asarray(self.on).T.ravel().astype(np.int8),
                "power": np.asarray(self.power, dtype=float).T.ravel(),
            }
        )
