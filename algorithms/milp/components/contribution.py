"""What a component hands back to the model that it has added itself to."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np

from algorithms.kernels.highs.linear import Term


@dataclass(frozen=True)
class Contribution:
    """A component's terms in the system's rows. The last axis of each term is the period."""

    supply: Sequence[Term] = ()
    """The MW that it feeds in; negative for what it takes out."""
    reserve: Sequence[Term] = ()
    """The MW of reserve that it holds."""
    arrays: Mapping[str, np.ndarray] = field(default_factory=dict)
    """The variables whose values become the schedule's arrays of these names."""
