"""The model's parts: a module for each kind of thing, with its variables, rows and terms.

Thermal units, renewables and the reserve are in every model. Any further kind that a case lists in
`components` is built by its function here.
"""

from collections.abc import Callable
from typing import TYPE_CHECKING, Any

from algorithms.kernels.highs.linear import LinearModel
from algorithms.milp.components.bids import add_bids
from algorithms.milp.components.contribution import Contribution, Setting
from algorithms.milp.components.links import add_links
from algorithms.milp.components.named_reserves import add_named_reserves
from algorithms.milp.components.network import FlowLimits
from algorithms.milp.components.profiled import add_profiled_units
from algorithms.milp.components.shedding import add_shedding
from algorithms.milp.components.storage import add_storage

if TYPE_CHECKING:
    from algorithms.kernels.network.watch import Watch

Builder = Callable[[LinearModel, Any, Setting], Contribution]
"""Takes the model, the component's data, and its setting."""

BUILDERS: dict[str, Builder | None] = {
    "bids": add_bids,
    "floors at starts and stops": None,  # They are built with the thermal units.
    "links": add_links,
    "named reserves": add_named_reserves,
    "network": None,  # It comes last, since it needs the feeds of all the others.
    "profiled units": add_profiled_units,
    "shedding": add_shedding,
    "storage": add_storage,
    "varying units": None,  # And so are these.
}
"""By the component's `kind`."""


def add_further(
    model: LinearModel, setting: Setting, watch: "Watch | None"
) -> tuple[list[Contribution], FlowLimits | None]:
    """Add all the further components of the setting's case."""
    contributions = []
    for component in setting.case.components:
        if build := BUILDERS[component.kind]:
            contributions.append(build(model, component, setting))
    if watch is None:
        return contributions, None
    flows = FlowLimits(
        model, watch, setting, [feed for each in contributions for feed in each.feeds]
    )
    return [*contributions, flows.contribution], flows
