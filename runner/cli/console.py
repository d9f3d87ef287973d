"""The tables and lines that the commands print."""

import json
import math
from collections.abc import Iterable, Sequence
from dataclasses import asdict
from typing import TYPE_CHECKING, Any

from rich import box
from rich.console import Console
from rich.table import Table

from runner.cli.grid_brief import binding_lines, price_range
from runner.terminal import stderr, stdout
from runner.trials.result import PERIODS_KEPT, Result
from scenarios import Verdict

if TYPE_CHECKING:
    import pandas as pd

    from tracking.store.snapshot import Snapshot

MOST_ROWS = 60
MOST_VIOLATIONS = 20
MOST_PRICES = 48
MOST_BINDING_LINES = 5
HALF_A_CENT = 0.005
BEST_ROWS_OF_A_METHOD = 3
"""How many sets of parameters a long summary shows for each case and algorithm."""
UNLIMITED_WIDTH = 1000
_JSON_KEYS = ("status", "cost", "lower_bound", "gap", "seconds", "proven_infeasible", "message")


def print_table(header: Sequence[str], rows: Iterable[Sequence[str]], text_columns: int) -> None:
    """Columns after the first `text_columns` are numbers. A narrow terminal never cuts a figure."""
    table = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False, padding=(0, 1, 0, 0))
    for index, name in enumerate(header):
        table.add_column(name, justify="left" if index < text_columns else "right")
    for row in rows:
        table.add_row(*row)
    Console(markup=False, highlight=False, emoji=False, width=UNLIMITED_WIDTH).print(table)


def figure(value: Any, form: str = ",.2f") -> str:
    """A number in this format, or nothing if it is missing."""
    return "" if value is None or math.isnan(value) else format(value, form)


def print_summary(summary: "pd.DataFrame", quoted: "pd.DataFrame") -> None:
    """A study's summary without its empty columns. Of a long one, only the best rows."""
    from tracking.analysis.caveats import conceding
    from tracking.analysis.limits import limit_notes
    from tracking.analysis.reliability import held_rows
    from tracking.analysis.reliability_words import best_text, held_notes
    from tracking.analysis.summary import feasible_text, with_quoted
    from tracking.analysis.sweeps.columns import best_first, swept_parameters

    if summary.empty:
        return
    shown = _best_rows(summary) if len(summary) > MOST_ROWS else summary
    swept = swept_parameters(summary)
    printed = with_quoted((best_first(shown) if swept else shown).reset_index(drop=True), quoted)
    rows = [
        _with_parameters(_summary_cells(row, feasible_text(row), best_text(row)), row, swept)
        for row in printed.itertuples()
    ]
    header = [name for name in rows[0] if any(row[name] for row in rows)]
    print_table(header, ([row[name] for name in header] for row in rows), text_columns=2)
    stdout.print(" ".join(limit_notes(summary)))
    for row in conceding(shown).itertuples():
        stdout.print(f"Caveat on {row.case}, {row.method}: {row.caveat}.")
    if printed["published_below_bound"].any():
        stdout.print(
            "* This published cost is below the proven lower bound: "
            "no feasible schedule is that cheap."
        )
    if len(held := held_rows(shown)):
        _print_held(held, held_notes(summary))
    if len(shown) < len(summary):
        stdout.print(
            f"These are the best {len(shown)} of {len(summary):,} rows; "
            "summary.parquet has them all."
        )


def print_costs(snapshot: "Snapshot", summary: "pd.DataFrame") -> None:
    """For a study that has them: the costs by kind, of ignoring the network, and of reserve."""
    from tracking.analysis.costs import costs_by_kind, network_costs
    from tracking.analysis.reserve_levels import reserve_sweeps

    shown = _best_rows(summary) if len(summary) > MOST_ROWS else summary
    solved = shown.dropna(subset="mean")
    costs = costs_by_kind(snapshot, solved)
    if not costs.empty:
        cells = {kind: costs[kind].map(figure) for kind in costs}
        _print_for_methods("Mean cost by kind:", solved, cells)
    blind = network_costs(snapshot, shown)
    if len(blind):
        cells = {
            "without it": blind["without_network"].map(figure),
            "with it": blind["mean"].map(figure).replace("", "none feasible"),
            "above the best": blind["excess"].map(lambda share: figure(share, ".3%")),
        }
        _print_for_methods("Mean cost of the methods that ignore the network:", blind, cells)
    if sweeps := reserve_sweeps(snapshot, summary):
        from tracking.report.findings import on_reserve

        for finding in on_reserve(sweeps, snapshot.trials):
            stdout.print(f"\n{finding.case}: {finding.winner} {finding.text}")


def _print_for_methods(title: str, rows: "pd.DataFrame", cells: dict[str, "pd.Series"]) -> None:
    columns = {"case": rows["case"], "algorithm": rows["method"], **cells}
    if "conceded" in rows and rows["conceded"].notna().any():
        columns["caveat"] = rows["conceded"].fillna("")
    stdout.print(f"\n{title}")
    print_table(list(columns), zip(*columns.values(), strict=True), text_columns=2)


def _best_rows(summary: "pd.DataFrame") -> "pd.DataFrame":
    from tracking.analysis.summary import merit

    ranked = summary.assign(merit=merit(summary)).sort_values(["merit", "mean"])
    best = ranked.groupby(["case", "algorithm"]).head(BEST_ROWS_OF_A_METHOD)
    return best.head(MOST_ROWS).sort_index()


def _summary_cells(row: Any, feasible: str, best: str) -> dict[str, str]:
    """One row of the summary, by the headers that it is printed under."""
    published = figure(row.published).removesuffix(".00")
    if row.published_below_bound:
        published += "*"
    conceded = getattr(row, "conceded", None)
    return {
        "case": row.case,
        "algorithm": row.method,
        "feasible": feasible,
        "timeouts": _count(row.timeouts),
        "late": _count(row.late),
        "best": best,
        "mean": figure(row.mean),
        "worst": figure(row.worst),
        "std": figure(row.std),
        "time (s)": figure(row.seconds, ".3f"),
        "evaluations": _count(row.evaluations),
        "published": published,
        "its time (s)": figure(row.published_seconds, ",g"),
        "bound": figure(row.bound),
        "gap": figure(row.gap, ".3%"),
        "false bounds": _count(row.false_bounds),
        "caveat": conceded if isinstance(conceded, str) else "",
    }


def _with_parameters(
    cells: dict[str, str], row: Any, swept: dict[str, list[str]]
) -> dict[str, str]:
    """The parameters that are `swept` leave the method's name, for columns of their own."""
    from tracking.analysis.sweeps.columns import split_name

    name, values = split_name(row, swept.get(row.algorithm, []))
    columns = {
        f"{parameter}_" if parameter in cells else parameter: values.get(parameter, "")
        for parameters in swept.values()
        for parameter in parameters
    }
    return {"case": "", "algorithm": "", **columns, **cells} | {"algorithm": name}


def _count(value: float) -> str:
    return figure(value, ",.0f") if value else ""


def _print_held(rows: "pd.DataFrame", notes: list[str]) -> None:
    """`rows` are the held rows of the summary, in the order of their ranks."""
    from tracking.analysis.reliability_words import estimate_text

    def estimates(name: str) -> list[str]:
        return [estimate_text(row, name) for row in rows.itertuples()]

    def figures(name: str, form: str = ",.2f") -> list[str]:
        return [figure(value, form) for value in rows[name]]

    names = {"case": list(rows["case"]), "algorithm": list(rows["method"])}
    reliability = {
        "rank": figures("held_rank", ".0f"),
        "loss-of-load probability": estimates("lolp"),
        "loss-of-load hours": estimates("lolh"),
        "unserved MWh": estimates("eue_mwh"),
    }
    if (rows["failure_share"] > rows["lolp"]).any():
        reliability["failed"] = estimates("failure_share")
    spread = {
        "cost 5%": figures("cost_p5"),
        "cost 95%": figures("cost_p95"),
        "mean of the dearest 5%": figures("cost_tail_mean"),
        "most load missed (MW)": figures("load_missed_max_mw", ",.1f"),
        "reserve used": figures("reserve_missed_share", ".1%"),
        "most (MW)": figures("reserve_missed_max_mw", ",.1f"),
    }
    for title, cells in (("reliability", reliability), ("the tails", spread)):
        columns = names | cells
        stdout.print(f"\nHeld commitments, {title}:")
        print_table(list(columns), zip(*columns.values(), strict=True), text_columns=2)
    stdout.print(" ".join(notes))


def print_verdict(verdict: Verdict, most: int | None = None) -> None:
    """The cost with its parts and its caveat, and the first `most` violations: by default, all."""
    parts = f"fuel {verdict.fuel_cost:,.2f}, start-up {verdict.startup_cost:,.2f}"
    if verdict.shutdown_cost:
        parts += f", shut-down {verdict.shutdown_cost:,.2f}"
    for name, cost in verdict.other_costs.items():
        if abs(cost) >= HALF_A_CENT:
            parts += f", {name} {cost:,.2f}"
    stdout.print(f"cost         {verdict.cost:,.2f} ({parts})")
    if verdict.caveat:
        stdout.print(f"caveat       {verdict.caveat}", style="yellow")
    if verdict.violations:
        stdout.print(f"violations   {len(verdict.violations):,}")
    for violation in verdict.violations[:most]:
        stdout.print(f"  {violation}")


def verdict_json(verdict: Verdict) -> dict[str, Any]:
    """Scripts read these keys, so they are named here and do not follow the class's fields."""
    figures = {
        "feasible": verdict.feasible,
        "cost": verdict.cost,
        "fuel_cost": verdict.fuel_cost,
        "startup_cost": verdict.startup_cost,
        "shutdown_cost": verdict.shutdown_cost,
        "violations": [asdict(violation) for violation in verdict.violations],
        "costs": verdict.costs,
    }
    if verdict.other_costs:  # Only a case with such costs can have concessions.
        figures["caveat"] = verdict.caveat
        figures["concessions"] = [asdict(concession) for concession in verdict.concessions]
    return figures


def print_result(result: Result, as_json: bool) -> None:
    """The figures go to standard output, and any message or traceback to standard error."""
    if as_json:
        print(json.dumps(_result_json(result)))
    else:
        _print_figures(result)
    if result.message:
        stderr.print(result.traceback or result.message, style="red")


def _result_json(result: Result) -> dict[str, Any]:
    verdict = result.verdict
    prices = price_range(result.tables)
    lines = binding_lines(result.tables)
    return {
        **{key: getattr(result, key) for key in _JSON_KEYS},
        "prices": _prices(result),
        "evaluations": result.evaluations,
        "costs": verdict.costs if verdict and result.cost is not None else None,
        "caveat": verdict.caveat if verdict else None,
        "nodal_prices": asdict(prices) if prices else None,
        "binding_lines": lines and [asdict(line) for line in lines[:MOST_BINDING_LINES]],
    }


def _prices(result: Result) -> list[float | None] | None:
    """None stands for a period without a price, since JSON has no NaN."""
    table = result.tables.get("prices", {})
    if "price" not in table:
        return None
    return [float(price) if math.isfinite(price) else None for price in table["price"]]


def _print_figures(result: Result) -> None:
    proven = " (proven)" if result.proven_infeasible else ""
    stdout.print(f"status       {result.status}{proven}")
    if result.verdict and PERIODS_KEPT not in result.metrics:  # The rest would all be violations.
        print_verdict(result.verdict, MOST_VIOLATIONS)
    if result.lower_bound is not None:
        gap = "" if result.gap is None else f" (gap {result.gap:.4%})"
        stdout.print(f"lower bound  {result.lower_bound:,.2f}{gap}")
    stdout.print(f"seconds      {figure(result.seconds, '.3f')}")
    if result.evaluations:
        stdout.print(f"evaluations  {result.evaluations:,}")
    if prices := _prices(result):
        shown = ["none" if price is None else f"{price:.4g}" for price in prices[:MOST_PRICES]]
        if len(prices) > MOST_PRICES:
            shown.append("…")
        stdout.print(f"prices       {' '.join(shown)}")
    _print_grid(result)
    for name, value in result.metrics.items():
        form = ",.2f" if name == "cost_without_network" else ",.6g"
        stdout.print(f"{name:<12} {value:{form}}")


def _print_grid(result: Result) -> None:
    if prices := price_range(result.tables):
        stdout.print(f"nodal prices {prices}")
    lines = binding_lines(result.tables)
    if lines is None:
        return
    count = f"{len(lines):,} line(s)" if lines else "no line"
    if len(lines) > MOST_BINDING_LINES:
        count += ", of which these bind most"
    stdout.print(f"binding      {count}")
    for line in lines[:MOST_BINDING_LINES]:
        stdout.print(f"  {line}")
