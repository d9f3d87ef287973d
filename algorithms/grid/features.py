"""The kinds of component that the whole model holds, one by one: a later kind is not among them."""

from scenarios import Feature

GRID_FEATURES = (
    Feature("bids"),
    Feature("floors at starts and stops"),
    Feature("links"),
    Feature("named reserves"),
    Feature("network"),
    Feature("profiled units"),
    Feature("shedding"),
    Feature("storage"),
    Feature("varying units"),
)
