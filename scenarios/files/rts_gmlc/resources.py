"""The units of gen.csv that have no commitment: profiled units and storage."""

from scenarios.components.profiled import ProfiledUnit
from scenarios.components.storage import StorageUnit
from scenarios.files.rts_gmlc.records import Record, technology_of
from scenarios.files.rts_gmlc.series import Series

MWH_PER_GWH = 1000
PERCENT = 100


def profiled_unit(gen: Record, series: Series) -> ProfiledUnit:
    """Hydro and rooftop PV have a series for PMin too, which makes their output fixed."""
    name = gen.text("GEN UID")
    return ProfiledUnit(
        name=name,
        bus=gen.text("Bus ID"),
        technology=technology_of(gen),
        pmin=series.take_or_constant(name, "PMin MW", gen.number("PMin MW")),
        pmax=series.take_or_constant(name, "PMax MW", gen.number("PMax MW")),
        cost=gen.number("VOM", if_absent=0.0),
    )


def storage_unit(gen: Record, stores: list[Record], series: Series) -> StorageUnit:
    """A battery charges from the grid; a solar thermal plant has only its inflow."""
    name = gen.text("GEN UID")
    head = _head_store(gen, stores)
    inflow = series.take(head.text("Storage"), "Natural_Inflow", column=name)
    max_charge = gen.number("Pump Load MW")
    efficiency = gen.number("Storage Roundtrip Efficiency") / PERCENT if max_charge else 1.0
    initial_level = head.number("Initial Volume GWh") * MWH_PER_GWH
    return StorageUnit(
        name=name,
        bus=gen.text("Bus ID"),
        technology=technology_of(gen),
        max_level=head.number("Max Volume GWh") * MWH_PER_GWH,
        max_charge=max_charge,
        min_discharge=gen.number("PMin MW"),
        max_discharge=gen.number("PMax MW"),
        discharge_cost=gen.number("VOM", if_absent=0.0),
        charge_efficiency=efficiency,
        inflow=0.0 if inflow is None else inflow,
        # A unit that cannot charge needs no rule against doing both.
        simultaneous=0.0 if max_charge else 1.0,
        initial_level=initial_level,
        min_final_level=initial_level or None,
    )


def _head_store(gen: Record, stores: list[Record]) -> Record:
    """A battery is written as pumped hydro, whose tail store only mirrors the head."""
    name = gen.text("GEN UID")
    heads = [
        store
        for store in stores
        if store.text("GEN UID") == name and store.text("position") == "head"
    ]
    if len(heads) != 1:
        raise gen.fault(
            "GEN UID", f"storage.csv has {len(heads)} head stores for {name}; give it exactly one"
        )
    return heads[0]
