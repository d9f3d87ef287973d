"""How `uclab compare` prints a comparison."""

import math
from collections import Counter, defaultdict
from collections.abc import Callable, Iterable

from runner.cli.console import MOST_ROWS, figure, print_table
from runner.cli.workspace_words import counted, printable
from runner.terminal import stdout
from scenarios.errors import some_of
from tracking.analysis.rank_tests import SIGNIFICANCE
from tracking.workspace.comparing.comparison import Comparison, Line
from tracking.workspace.comparing.verdicts import SAME_TRIALS
from tracking.workspace.history import SHORT_VERSION

MOST_ROWS_NAMED = 4
MOST_DIFFERENCES = 30
SMALLEST_P = 0.001


def print_comparison(comparison: Comparison) -> None:
    _print_sides(comparison)
    lines = _most_telling(comparison.lines)
    marks = _caveat_marks(lines)
    if solved := [line for line in lines if not line.is_held]:
        stdout.print()
        _print_lines(solved, _solved_cells, marks)
    if held := [line for line in lines if line.is_held]:
        stdout.print("\nHeld commitments:")
        _print_lines(held, _held_cells, marks)
    if len(lines) < len(comparison.lines):
        stdout.print(
            f"These are {len(lines):,} of {len(comparison.lines):,} rows, chosen by significance "
            "and then by the size of the change. --save writes them all.\n"
            f"The verdicts of all rows: {_verdict_counts(comparison.lines)}."
        )
    _print_section("What differs:", _differences(comparison.lines))
    _print_section("Caveats:", (f"[{mark}] {caveat}." for caveat, mark in marks.items()))
    _print_section("Tests:", _tests(comparison.lines))
    _print_section("Notes:", comparison.notes)


def _print_sides(comparison: Comparison) -> None:
    for side in comparison.sides:
        trials = f"{len(side.snapshot.trials):,} of {counted(side.snapshot.manifest.size, 'trial')}"
        version = " (merged)" if side.is_union else f"@{side.version[:SHORT_VERSION]}"
        stdout.print(f"{side.letter}  {side.folder}{version}, {trials}")


def _verdict_counts(lines: list[Line]) -> str:
    """Such as "12 better; 3 only in A", so that no kind of row goes unmentioned."""
    counts = Counter(line.verdict for line in lines if line.verdict)
    return "; ".join(f"{count:,} {verdict}" for verdict, count in counts.most_common())


def _print_section(title: str, sentences: Iterable[str]) -> None:
    if listed := list(sentences):
        stdout.print(f"\n{title}")
        for sentence in listed:
            stdout.print(f"  {printable(sentence)}")


def _most_telling(lines: list[Line]) -> list[Line]:
    """Of a long comparison, the matches that say most, in their own order."""

    def interest(line: Line) -> tuple[bool, bool, float]:
        change = 0.0 if math.isnan(line.mean_change) else abs(line.mean_change)
        is_news = line.against is not None and line.verdict != SAME_TRIALS
        return line.p_holm < SIGNIFICANCE, is_news, change

    ranked = dict.fromkeys(line.match for line in sorted(lines, key=interest, reverse=True))
    kept = set(list(ranked)[:MOST_ROWS])
    return [line for line in lines if line.match in kept]


def _caveat_marks(lines: list[Line]) -> dict[str, int]:
    caveats = dict.fromkeys(caveat for line in lines for caveat in line.caveats)
    return {caveat: number for number, caveat in enumerate(caveats, 1)}


def _print_lines(
    lines: list[Line], cells_of: Callable[[Line], dict[str, str]], marks: dict[str, int]
) -> None:
    """Without the columns that are empty, and without the names that the line above has."""
    rows = []
    for above, line in zip([None, *lines], lines, strict=False):
        is_same_match = above is not None and above.match == line.match
        is_same_method = above is not None and is_same_match and above.method == line.method
        names = {
            "case": "" if is_same_match else printable(line.case),
            "algorithm": "" if is_same_method else printable(line.method),
            "side": line.side,
            "verdict": line.verdict,
        }
        judgement = {
            "p": _p_text(line.p_holm),
            "caveats": "".join(f"[{marks[caveat]}]" for caveat in line.caveats),
        }
        rows.append(names | cells_of(line) | judgement)
    header = [name for name in rows[0] if any(row[name] for row in rows)]
    print_table(header, ([row[name] for name in header] for row in rows), text_columns=4)


def _solved_cells(line: Line) -> dict[str, str]:
    figures = line.figures
    return {
        "feasible": f"{figures.feasible:,.0f}/{figures.trials:,}" if figures.trials else "0/0",
        "best": figure(figures.best),
        "mean": figure(figures.mean),
        "Δ mean": _change_text(line, line.mean_change, "+.3%"),
        "gap": figure(figures.gap, ".3%"),
        "time (s)": figure(figures.seconds, ".3f"),
        "Δ time": _change_text(line, line.seconds_change, "+.0%"),
    }


def _held_cells(line: Line) -> dict[str, str]:
    figures = line.figures
    return {
        "own rank": figure(figures.held_rank, ".0f"),
        "trials": f"{figures.trials:,}",
        "held": figure(figures.held_share, ".0%") if figures.held_share < 1 else "",
        "failed": figure(figures.failure_share, ".2%"),
        "loses load": figure(figures.lolp, ".2%"),
        "unserved MWh": figure(figures.eue_mwh),
        "mean": figure(figures.mean),
        "Δ mean": _change_text(line, line.mean_change, "+.3%"),
    }


def _change_text(line: Line, change: float, form: str) -> str:
    return "" if line.verdict == SAME_TRIALS and change == 0 else figure(change, form)


def _p_text(p: float) -> str:
    return f"<{SMALLEST_P}" if p < SMALLEST_P else figure(p, ".3f")


def _differences(lines: list[Line]) -> Iterable[str]:
    """Each difference once, with the rows that have it."""
    found: dict[tuple[str, str | None, str], list[Line]] = defaultdict(list)
    for line in lines:
        for difference in line.differences:
            found[line.side, line.against, difference].append(line)
    compared = [line for line in lines if line.against]
    widest = sorted(found, key=lambda key: -len(found[key]))[:MOST_DIFFERENCES]
    for side, against, difference in sorted(widest, key=lambda key: key[0]):
        rows = found[side, against, difference]
        rivals = [line for line in compared if (line.side, line.against) == (side, against)]
        yield f"From {against} to {side}, {_where(rows, rivals)}: {difference}."
    if more := len(found) - len(widest):
        yield f"There are {more:,} more differences, which --save writes beside their rows."
    if compared and not found:
        yield "Nothing in the matched rows' parameters, limits, code, seeds, threads or hosts."


def _tests(lines: list[Line]) -> Iterable[str]:
    """Which test each row had, or why it had none."""
    compared = [line for line in lines if line.against]
    found = defaultdict(list)
    for line in compared:
        if line.test:
            found[line.test].append(line)
        elif line.untested_because:
            found[f"None, as {line.untested_because}"].append(line)
    has_many_sides = len({line.side for line in compared}) > 1
    for text, rows in found.items():
        sides = sorted({row.side for row in rows})
        rivals = [line for line in compared if line.side in sides]
        of_sides = f" of {' and '.join(sides)}" if has_many_sides else ""
        yield f"{text[0].upper()}{text[1:]}: {_where(rows, rivals)}{of_sides}."
    if (count := sum(bool(line.test) for line in lines)) > 1:
        yield f"Each p has Holm's correction for the {count:,} tests of this comparison."
    if any(line.seconds_change for line in compared if not math.isnan(line.seconds_change)):
        yield "The seconds are not tested, and have no part in a verdict."


def _where(rows: list[Line], among: list[Line]) -> str:
    """The shortest words that single out these rows: all, whole methods, whole cases, or each."""
    if len(rows) == len(among):
        return "in every matched row"
    methods = dict.fromkeys(row.method for row in rows)
    if len(rows) == sum(line.method in methods for line in among):
        return f"for {some_of(list(methods), MOST_ROWS_NAMED)}"
    cases = dict.fromkeys(row.case for row in rows)
    if len(rows) == sum(line.case in cases for line in among):
        return f"on {some_of(list(cases), MOST_ROWS_NAMED)}"
    sides = len({row.side for row in rows})
    names = [
        f"{row.method} on {row.case}" + (f" ({row.side})" if sides > 1 else "") for row in rows
    ]
    return f"for {some_of(names, MOST_ROWS_NAMED)}"
