"""What becomes of each of PyPSA's input attributes: it is read, refused, or named in a notice."""

from collections.abc import Iterator
from typing import Any, NamedTuple

from scenarios.errors import notices, some_of
from scenarios.files.pypsa_networks.elements import Faults, active_table
from scenarios.files.pypsa_networks.library import PypsaNetwork

MOST_UNUSED_SHOWN = 40


class Treatment(NamedTuple):
    """The attributes of one component. Any other is refused unless it is at its default."""

    read: str
    idle: str = ""
    """PyPSA's optimisation of fixed capacities makes no use of these either."""


LABELS = {"name", "carrier", "color", "nice_name", "unit", "location"}
"""These describe an element, as a bus's coordinates do. A bus's carrier also tells AC from DC."""

COMMITMENT = (
    "start_up_cost shut_down_cost stand_by_cost min_up_time min_down_time up_time_before "
    "down_time_before"
)
_RAMPS = "ramp_limit_up ramp_limit_down ramp_limit_start_up ramp_limit_shut_down"
_MAINTENANCE = "maintenance_duration maintenance_pu maintenance_events"


def _investment(size: str) -> str:
    costs = "capital_cost overnight_cost discount_rate fom_cost"
    return f"{size}_min {size}_max {size}_mod {costs} build_year lifetime"


TREATMENTS = {
    "Bus": Treatment("v_nom x y", "type v_mag_pu_set v_mag_pu_min v_mag_pu_max"),
    "Carrier": Treatment("", "co2_emissions max_growth max_relative_growth"),
    "Load": Treatment("bus active p_set sign", "type q_set"),
    "Generator": Treatment(
        "bus active p_nom p_min_pu p_max_pu p_set p_init sign marginal_cost "
        f"marginal_cost_quadratic committable {COMMITMENT} {_RAMPS}",
        f"type control q_set efficiency weight {_MAINTENANCE} {_investment('p_nom')}",
    ),
    "StorageUnit": Treatment(
        "bus active p_nom p_min_pu p_max_pu marginal_cost max_hours efficiency_store "
        "efficiency_dispatch standing_loss inflow spill_cost state_of_charge_initial "
        "state_of_charge_set cyclic_state_of_charge",
        "type control q_set state_of_charge_initial_per_period cyclic_state_of_charge_per_period "
        + _investment("p_nom"),
    ),
    "Store": Treatment(
        "bus active e_nom e_min_pu e_max_pu e_initial e_cyclic e_set marginal_cost standing_loss",
        f"type q_set e_initial_per_period e_cyclic_per_period {_investment('e_nom')}",
    ),
    "Link": Treatment(
        "bus0 bus1 active p_nom p_min_pu p_max_pu p_set efficiency marginal_cost",
        f"type length terrain_factor p_init cyclic_delay {COMMITMENT} {_MAINTENANCE} "
        + _investment("p_nom"),
    ),
    "Line": Treatment(
        "bus0 bus1 active type x r s_nom s_max_pu length num_parallel v_ang_max",
        f"g b terrain_factor v_ang_min {_investment('s_nom')}",
    ),
    "Transformer": Treatment(
        "bus0 bus1 active type x r s_nom s_max_pu num_parallel tap_ratio tap_position "
        "phase_shift phase_shift_min phase_shift_max v_ang_max",
        f"model g b tap_side v_ang_min {_investment('s_nom')}",
    ),
    "ShuntImpedance": Treatment("bus active", "g b sign"),
}
REFUSED_COMPONENTS = {
    "GlobalConstraint": "uclab has no global constraints; remove it, and put a price on "
    "emissions into marginal_cost instead",
    "Process": "uclab has no processes; give one that joins two buses as a Link",
}

_NO_PLANNING = (
    "uclab plans no capacity; set it to False and give the size, as "
    "network.optimize.fix_optimal_capacities() does after PyPSA has planned it"
)
_NO_ENERGY_LIMITS = "uclab has no limits on a generator's energy; give it as a StorageUnit"
_NO_STORAGE_SET_POINTS = "uclab cannot fix the power of storage; clear it with NaN"
_FIXES = {
    **{f"{size}_nom_extendable": _NO_PLANNING for size in "pes"},
    **{f"{size}_nom_set": f"give the size as {size}_nom, and clear it with NaN" for size in "pes"},
    **dict.fromkeys(("e_sum_min", "e_sum_max"), _NO_ENERGY_LIMITS),
    **dict.fromkeys(("p_set", "p_dispatch_set", "p_store_set"), _NO_STORAGE_SET_POINTS),
    **dict.fromkeys(_RAMPS.split(), "uclab's links have no ramp limits; clear it with NaN"),
    "maintainable": "uclab schedules no maintenance; set it to False, and p_max_pu to 0 meanwhile",
    "committable": "uclab commits only generators; set it to False, or give a Generator",
    "marginal_cost_quadratic": "uclab has quadratic costs only for generators; set it to 0",
    "marginal_cost_storage": "uclab puts no price on the level of storage; set it to 0",
    "delay": "uclab's links deliver at once; set it to 0",
    "sign": "uclab's storage is in MW and feeds its bus; set it to 1",
}
_READ_IF_PIECEWISE = {("Generator", "marginal_cost")}
_SET_BY_PYPSA = {"v_nom", "control"}
"""Solving a network fills these in, so they say nothing of what its author meant."""


def check_attributes(network: PypsaNetwork, faults: Faults) -> None:
    """Find all that would change PyPSA's optimum, and that we do not read."""
    for kind, problem in REFUSED_COMPONENTS.items():
        faults.add(kind, list(active_table(network.components[kind]).index), problem)
    for kind, treatment in TREATMENTS.items():
        component = network.components[kind]
        inputs = _inputs(component)
        idle = set(treatment.idle.split())
        for attribute in inputs.index.difference([*treatment.read.split(), *idle, *LABELS]):
            if kind == "Link" and attribute[-1].isdigit():
                continue  # It belongs to a further port, whose bus tells whether it is in use.
            fix = _FIXES.get(attribute, "uclab does not know it; put it back to its default")
            faults.add(kind, _names_with(component, attribute), f"{attribute} is set, but {fix}")
        for attribute in inputs.index[~inputs["varying"]].difference(list(idle)):
            problem = f"{attribute} cannot be a series; give it in the static table"
            faults.add(kind, _names_in(component, component.dynamic.get(attribute)), problem)
        for attribute, frame in component.piecewise.items():
            if attribute not in idle and (kind, attribute) not in _READ_IF_PIECEWISE:
                problem = f"{attribute} is piecewise, which uclab does not model; give one value"
                faults.add(kind, _names_in(component, frame), problem)
    _check_further_ports(network, faults)


def _check_further_ports(network: PypsaNetwork, faults: Faults) -> None:
    links = active_table(network.components["Link"])
    for port in network.components["Link"].additional_ports:
        in_use = links[f"bus{port}"].fillna("") != ""
        problem = f"bus{port} is set, but uclab's links join only two buses; clear it"
        faults.add("Link", list(links.index[in_use]), problem)


def name_what_is_unused(network: PypsaNetwork, source: object) -> None:
    """Give notice of what is set, and has no part in PyPSA's optimum or in ours."""
    unused = []
    for kind, treatment in TREATMENTS.items():
        component = network.components[kind]
        if attributes := list(_unused_attributes(component, treatment)):
            unused.append(f"{kind} {some_of(attributes, MOST_UNUSED_SHOWN)}")
        inactive = component.static.index.difference(active_table(component).index)
        if len(inactive):
            unused.append(f"the inactive {kind} {some_of(list(map(repr, inactive)))}")
        for attribute, frame in component.dynamic.items():
            strays = frame.columns.difference(component.static.index)
            if len(strays) and attribute in treatment.read.split():
                names = some_of(list(map(repr, strays)))
                unused.append(f"the series of {attribute} for {names}, which is no {kind}")
    unused += _unused_commitment(network.components["Generator"])
    if unused:
        notices.warning(
            f"{source}: these are not used, as in PyPSA's own optimisation: {'; '.join(unused)}."
        )


def _unused_attributes(component: Any, treatment: Treatment) -> Iterator[str]:
    for attribute in treatment.idle.split():
        is_piecewise = _names_in(component, component.piecewise.get(attribute))
        if attribute not in _SET_BY_PYPSA and (is_piecewise or _names_with(component, attribute)):
            yield attribute
    known = {*component.defaults.index, *_SET_BY_PYPSA}
    given = dict.fromkeys([*component.static.columns, *component.dynamic])
    if not component.static.empty:
        yield from (f"{name} (not PyPSA's)" for name in given if name not in known)


def _unused_commitment(generators: Any) -> Iterator[str]:
    """Forgetting `committable` is an easy slip, and changes the answer."""
    table = generators.static
    always_on = set(table.index[~table["committable"].astype(bool)])
    for attribute in COMMITMENT.split():
        if names := [repr(n) for n in _names_with(generators, attribute) if n in always_on]:
            yield f"{attribute} of {some_of(names)}, where committable is False"


def _inputs(component: Any) -> Any:
    defaults = component.defaults
    return defaults[~defaults["status"].str.startswith("Output")]


def _names_with(component: Any, attribute: str) -> list[str]:
    """The active elements in which the attribute is ever away from its default."""
    table = component.static
    if table.empty or attribute not in table:
        return []
    default = component.defaults.at[attribute, "default"]
    is_set = table[attribute].notna() & (table[attribute] != default)
    frame = component.dynamic.get(attribute)
    if frame is not None and not frame.empty:
        is_set.update((frame.notna() & (frame != default)).any())
    if not is_set.any():
        return []
    return list(table.index[is_set].intersection(active_table(component).index))


def _names_in(component: Any, frame: Any) -> list[str]:
    """The active elements for which a table of series or of breakpoints has values."""
    if frame is None or frame.empty:
        return []
    listed = frame.dropna(how="all", axis=1).columns.get_level_values(0)
    return list(active_table(component).index.intersection(listed))
