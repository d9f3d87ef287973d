"""Seeded PyPSA networks that use all that we read, and PyPSA's own optimum as the referee."""

import numpy as np
import pandas as pd
import pypsa

# Or PyPSA would ask GitHub for its latest version whenever a test reads a file with it.
pypsa.options.general.allow_network_requests = False
pypsa.options.api.legacy_string_dtype = True

SHAPES = ("grid", "one bus", "no commitment", "quadratic")
"""HiGHS takes no quadratic cost beside integers, so the last has no commitment either."""
HIGHS_OPTIONS = {"mip_rel_gap": 0.0, "time_limit": 5, "output_flag": False}


def pypsa_optimum(network):
    """Solves it in place. None if it is infeasible.

    Raises:
        TimeoutError: HiGHS did not finish. Its quadratic solver cycles on some networks.
    """
    _, condition = network.optimize(
        solver_name="highs",
        solver_options=HIGHS_OPTIONS,
        include_objective_constant=False,
        io_api="direct",
    )
    if condition == "time_limit":
        raise TimeoutError
    assert condition in ("optimal", "infeasible"), condition
    return network.objective if condition == "optimal" else None


def random_network(seed, shape="grid", periods=8):
    draw = _Draw(seed, periods)
    network = pypsa.Network(name=f"random-{seed}")
    hours = draw.one_of(1, 1, 0.5, 3)
    network.set_snapshots(pd.date_range("2030-01-01", periods=periods, freq=f"{hours * 60:g}min"))
    network.snapshot_weightings = pd.DataFrame(
        {"objective": hours * draw.one_of(1, 1, 2.5), "stores": hours, "generators": hours},
        index=network.snapshots,
    )
    if shape == "one bus":
        network.add("Bus", "0")
    else:
        _add_grid(network, draw)
    buses = list(network.buses.index)
    # To a quadratic cost HiGHS adds 1e-7 of each variable's square, which would show in kW.
    shed_sign = 1 if shape == "quadratic" else 1e-3
    for bus in buses:
        _add_load(network, draw, bus, draw.between(150, 300) / len(buses), shed_sign)
    for k in range(5):
        bus = draw.one_of(*buses)
        network.add("Generator", f"plant {k}", bus=bus, **_plant(draw, shape))
    network.add("Generator", "wind", bus=draw.one_of(*buses), p_nom=60, p_max_pu=draw.series(0, 1))
    for k in range(2):
        network.add("StorageUnit", str(k), bus=draw.one_of(*buses), **_storage_unit(draw))
    network.add("Store", "0", bus=draw.one_of(*buses), **_store(draw))
    return network


class _Draw:
    def __init__(self, seed, periods):
        self.rng = np.random.default_rng(seed)
        self.periods = periods

    def chance(self, share):
        return bool(self.rng.random() < share)

    def one_of(self, *choices):
        return choices[self.rng.integers(len(choices))]

    def between(self, low, high):
        return round(self.rng.uniform(low, high), 3)

    def series(self, low, high):
        return self.rng.uniform(low, high, self.periods).round(3)

    def perhaps_series(self, low, high):
        return self.series(low, high) if self.chance(0.3) else self.between(low, high)

    def once(self, value, otherwise=np.nan):
        """A series with this value in one period."""
        return np.where(
            np.arange(self.periods) == self.rng.integers(self.periods), value, otherwise
        )

    def some(self, share, **attributes):
        """Each is kept with this chance, and else left at PyPSA's default."""
        return {name: value for name, value in attributes.items() if self.chance(share)}


def _add_grid(network, draw):
    """Two meshed voltage levels, a loop of direct current, and a lone bus, joined by links."""
    network.add("Bus", ["0", "1", "2"], v_nom=380)
    network.add("Bus", ["3", "4"], v_nom=110)
    network.add("Bus", ["dc 0", "dc 1"], v_nom=320, carrier="DC")
    network.add("Bus", "lone")
    for k, ends in enumerate(["01", "12", "20", "02", "34"]):
        if draw.chance(0.3):
            line = {"type": "Al/St 240/40 4-bundle 380.0", "length": draw.between(20, 200)}
            line |= draw.some(0.5, num_parallel=2)
        else:
            line = {"x": draw.between(5, 60), "r": draw.between(0.5, 5)}
        line |= draw.some(0.3, s_max_pu=draw.perhaps_series(0.6, 1), v_ang_max=draw.between(0.2, 2))
        line["active"] = ends != "02" or draw.chance(0.5)
        network.add("Line", str(k), bus0=ends[0], bus1=ends[1], s_nom=draw.between(20, 70), **line)
    for k, ends in enumerate(["13", "24"]):
        if draw.chance(0.3):
            given = {"type": "160 MVA 380/110 kV", "tap_position": draw.one_of(-3, 0, 4)}
        else:
            given = {"x": draw.between(0.05, 0.2), "s_nom": draw.between(30, 80)}
            given |= draw.some(0.5, tap_ratio=draw.between(0.9, 1.1), b=-0.02)
            given |= draw.some(0.5, phase_shift=draw.between(-2, 2), v_ang_max=draw.between(2, 4))
        network.add("Transformer", str(k), bus0=ends[0], bus1=ends[1], **given)
    for name in ("cable 0", "cable 1"):
        sizes = {"r": draw.between(1, 9), "x": draw.between(1, 9), "s_nom": draw.between(5, 30)}
        network.add("Line", name, bus0="dc 0", bus1="dc 1", **sizes)
    for k, (source, target) in enumerate([("0", "dc 0"), ("dc 1", "4"), ("2", "lone")]):
        link = draw.some(
            0.5,
            p_min_pu=-1,
            p_max_pu=draw.perhaps_series(0.5, 1),
            efficiency=draw.perhaps_series(0.8, 1),
            marginal_cost=draw.perhaps_series(0, 3),
            p_set=draw.once(5.0),
        )
        network.add("Link", str(k), bus0=source, bus1=target, p_nom=draw.between(20, 60), **link)


def _add_load(network, draw, bus, size, shed_sign):
    """With shedding, perhaps in kW, and a priced way to be rid of a surplus."""
    network.add("Load", bus, bus=bus, p_set=size * draw.series(0.2, 1.3))
    if draw.chance(0.2):
        network.add("Load", f"roofs {bus}", bus=bus, p_set=size * draw.series(0, 0.6), sign=1)
    shed = {"sign": shed_sign, "p_nom": 1000 / shed_sign, "marginal_cost": 400 * shed_sign}
    network.add("Generator", f"shed {bus}", bus=bus, **shed)
    network.add("Generator", f"dump {bus}", bus=bus, sign=-1, p_nom=500, marginal_cost=60)


def _plant(draw, shape):
    sign = draw.one_of(1, 1, 1, 0.5)
    size = draw.between(30, 110)
    least = draw.one_of(0, 0.2, 0.4)
    plant = {"p_nom": size, "sign": sign, "p_min_pu": least, "active": draw.chance(0.95)}
    plant |= _ramps(draw, least, size)
    if shape == "quadratic":
        plant["marginal_cost"] = draw.between(10, 60)
        plant["marginal_cost_quadratic"] = draw.between(0.01, 0.3)
        return plant

    if draw.chance(0.2):
        first = draw.between(10, 40)
        plant["marginal_cost"] = {0: 0, 0.3: first, 0.7: first + 8, 1: first + 30}
    else:
        plant["marginal_cost"] = draw.perhaps_series(10, 70)
    plant |= draw.some(0.3, p_max_pu=draw.series(0.7, 1))
    plant |= draw.some(0.2, p_min_pu=least + draw.series(0, 0.05), p_set=draw.once(0.5 * size))
    if shape == "no commitment" or draw.chance(0.15):
        return plant

    plant["committable"] = True
    plant |= draw.some(
        0.6,
        start_up_cost=draw.between(0, 600),
        shut_down_cost=draw.between(0, 200),
        stand_by_cost=draw.perhaps_series(0, 400),
        min_up_time=draw.one_of(1, 2, 3, 5, 20),
        min_down_time=draw.one_of(1, 2, 3, 5),
        up_time_before=draw.one_of(0, 0, 2, 9),
    )
    plant |= draw.some(0.3, down_time_before=draw.one_of(1, 2, 9))
    if "p_set" not in plant:
        plant |= draw.some(0.1, p_set=draw.once(0.0), p_max_pu=draw.once(0.0, otherwise=1.0))
    return plant


def _ramps(draw, least, size):
    """The limits at a start and a stop are low enough to put no floor under the output."""
    ramps = draw.some(0.5, p_init=size * draw.between(least, 1))
    for ramp, switch in (("up", "start_up"), ("down", "shut_down")):
        step = draw.between(0.15, 0.6)
        ramps |= draw.one_of(
            {},
            {f"ramp_limit_{switch}": draw.between(least + 0.1, 1)},
            {f"ramp_limit_{ramp}": 1 - least},
            {f"ramp_limit_{ramp}": step},
            {f"ramp_limit_{ramp}": step, f"ramp_limit_{switch}": least + step},
            {f"ramp_limit_{ramp}": step, f"ramp_limit_{switch}": least + 0.1},
        )
    return ramps


def _storage_unit(draw):
    return {"p_nom": draw.between(10, 30)} | draw.some(
        0.5,
        max_hours=draw.between(1, 6),
        p_min_pu=draw.perhaps_series(-1, -0.5),
        p_max_pu=draw.perhaps_series(0.5, 1),
        efficiency_store=draw.perhaps_series(0.8, 1),
        efficiency_dispatch=draw.perhaps_series(0.8, 1),
        standing_loss=draw.perhaps_series(0, 0.1),
        inflow=draw.perhaps_series(0, 25),
        marginal_cost=draw.perhaps_series(0, 8),
        state_of_charge_initial=draw.between(0, 10),
        state_of_charge_set=draw.once(5.0),
        cyclic_state_of_charge=True,
    )


def _store(draw):
    return {"e_nom": draw.between(20, 60)} | draw.some(
        0.5,
        e_min_pu=draw.perhaps_series(0, 0.2),
        e_max_pu=draw.perhaps_series(0.7, 1),
        e_initial=draw.between(0, 40),
        e_cyclic=True,
        e_set=draw.once(13.0),
        standing_loss=draw.perhaps_series(0, 0.1),
        marginal_cost=draw.perhaps_series(0, 8),
    )
