"""A grid's totals in words, for `uclab inspect`."""

from scenarios.errors import megawatts, quantity
from scenarios.grid_totals import Enforcement, GridTotals, NetworkTotals, ReserveTotals

MOST_RESERVES_SHOWN = 12


def grid_lines(grid: GridTotals) -> dict[str, str]:
    """A text for each label. What the case lacks is left out."""
    lines = {"start": grid.start} if grid.start else {}
    if grid.varying_units:
        lines["varying units"] = f"{grid.varying_units:,}, whose limits or costs change in time"
    if grid.network:
        lines |= _network_lines(grid.network)
    if links := grid.links:
        lines["links"] = f"{links.count:,}, which carry up to {megawatts(links.power)}"
    if storage := grid.storage:
        energy = quantity(storage.energy_mwh, "MWh")
        lines["storage"] = f"{storage.count:,}, with {megawatts(storage.power)} and {energy}"
    for label, things in (("profiled units", grid.profiled), ("bids", grid.bids)):
        if things:
            energy = quantity(things.energy_mwh, "MWh")
            lines[label] = f"{things.count:,}, with up to {megawatts(things.power)} and {energy}"
    if grid.reserves:
        texts = [_reserve_text(reserve) for reserve in grid.reserves[:MOST_RESERVES_SHOWN]]
        if len(grid.reserves) > len(texts):
            texts.append(f"and {len(grid.reserves) - len(texts):,} more")
        lines["named reserves"] = "; ".join(texts)
    lines["shedding"] = _one_rule(grid.shedding) if grid.shedding.priced else "not allowed"
    lines["supply at peak"] = f"{megawatts(grid.supply_at_peak)}, from units of all kinds"
    return lines


def _network_lines(network: NetworkTotals) -> dict[str, str]:
    islands = f"{network.islands:,} islands" if network.islands > 1 else "one island"
    lines = {
        "buses": f"{network.buses:,} in {islands}, of which {network.buses_with_load:,} have load",
        "lines": f"{network.lines:,}, of which {network.lines_with_limits:,} have limits "
        f"and {network.lines_with_emergency_limits:,} emergency limits",
        "line limits": _many_rules(network.line_limits),
        "secured outages": f"{network.secured_outages:,}" if network.secured_outages else "none",
    }
    if network.open_lines:
        lines["lines"] += f"; {network.open_lines:,} open"
    if network.interfaces:
        lines["interfaces"] = _many_rules(network.interface_limits)
    if network.cutoffs:
        lines["flows"] = "not exact: small factors are cut off"
    return lines


def _reserve_text(reserve: ReserveTotals) -> str:
    amount = span(reserve.amount, "MW")
    units = f"{reserve.eligible_units:,} unit(s)"
    return f"{reserve.name}: {amount} from {units}, {_one_rule(reserve.shortfall)}"


def _one_rule(rule: Enforcement) -> str:
    if not rule.priced:
        return "hard"
    return _priced(rule) + (", and hard in some periods" if rule.hard else "")


def _many_rules(rules: Enforcement) -> str:
    parts = [f"{rules.hard:,} hard"] if rules.hard else []
    if rules.priced:
        parts.append(f"{rules.priced:,} {_priced(rules)}")
    return ", ".join(parts) or "none"


def _priced(rules: Enforcement) -> str:
    return f"priced at {span(rules.price, 'for a MWh') if any(rules.price or ()) else '0'}"


def span(ends: tuple[float, float] | None, measure: str) -> str:
    """The least and the most, or one figure where they are equal."""
    if not ends or not any(ends):
        return "none"
    figures = dict.fromkeys(f"{end:,.0f}" if abs(end) >= 1000 else f"{end:.4g}" for end in ends)
    return f"{' to '.join(figures)} {measure}"
