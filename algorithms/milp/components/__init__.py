"""The model's parts: a module for each kind of thing, with its variables, rows and terms.

Thermal units, renewables and the reserve are in every model. Any further kind that a case lists in
`components` is built by its function here.
"""

from collections.abc import Callable
from typing import Any

from algorithms.kernels.highs.linear import LinearModel
from algorithms.kernels.problem import Problem
from algorithms.milp.components.contribution import Contribution

Builder = Callable[[LinearModel, Any, Problem], Contribution]
"""Takes the model, the component's data, and the problem, for its `periods` and its `money`."""

BUILDERS: dict[str, Builder] = {}
"""By the component's `kind`."""
