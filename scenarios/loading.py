"""From a name or a path to a case, and back to files."""

import os
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

from scenarios.adjust import with_flow_cutoffs, with_span
from scenarios.builtin import BUILTIN_CASES, builtin_case, means_builtin
from scenarios.case import Case
from scenarios.errors import InputError, notices, refuse, suggest
from scenarios.files.formats import JsonFormat, open_file, write_case
from scenarios.files.matpower import is_matpower_file
from scenarios.files.options import CostOrder, Decimal, ReadOptions
from scenarios.files.pypsa_networks import case_of_network, is_network
from scenarios.files.sources import noting_sources
from scenarios.files.tables import CaseTables
from scenarios.library import fetch, is_public_name, names_matching, public_names

EXPORT_SEGMENTS = 8


def load_case(
    source: str | os.PathLike[str] | Any,
    *,
    columns: Mapping[str, str] | None = None,
    cost_order: CostOrder | None = None,
    decimal: Decimal | None = None,
    encoding: str | None = None,
    delimiter: str | None = None,
    step: str | None = None,
    load: str | os.PathLike[str] | None = None,
    first: int | str | None = None,
    periods: int | None = None,
    flow_cutoffs: bool = False,
) -> Case:
    """Read a built-in or public case, your own tables, or a case in one of the field's formats.

    The options up to `step` settle what tables leave open, and go before those of a case.yaml.
    What is guessed, or is not modelled, is logged to the logger `uclab`.

    Args:
        source: A built-in name such as "kazarlis-10"; a public name such as "rts-gmlc", which is
            downloaded once; a `pypsa.Network`; or the path of a workbook, a folder of tables, a
            case.yaml, or the files of pglib-uc, UnitCommitment.jl, RTS-GMLC, MATPOWER or PyPSA.
            A path goes before a public name, and after one of the papers' cases.
        columns: For a header, the field that it means, perhaps with its measure, as in
            "pmin (share)"; or "ignore". A key may also be a position, such as "#2".
        cost_order: Whether the column `a` is the constant ("constant-first") or the quadratic
            coefficient ("quadratic-first").
        decimal: Whether numbers such as 1.100 are written with a decimal "point" or "comma".
        encoding: The code page of text files that are not in Unicode, such as "cp1252".
        delimiter: What stands between the cells of text files, such as ";" or "tab".
        step: The length of a period, such as "30min". By default it must be an hour.
        load: The table of the load in each period, for a MATPOWER case.
        first: The first period to keep: its number from 1, one of the case's times, or a date.
        periods: How many periods to keep. Everything keeps the case's initial state.
        flow_cutoffs: Whether to set small flow factors to 0, as UnitCommitment.jl's published
            runs did.

    Returns:
        The checked case.

    Raises:
        InputError: The source does not exist, cannot be read, is ambiguous or holds unsound data,
            or an option is unknown. The message names the place and the fix.
    """
    options = ReadOptions(
        columns=columns or {},
        cost_order=cost_order,
        decimal=decimal,
        encoding=encoding,
        delimiter=delimiter,
        step=step,
        load=None if load is None else Path(load),
    )
    case = with_span(read_case(source, options), first, periods)
    return with_flow_cutoffs(case) if flow_cutoffs else case


def read_case(source: str | os.PathLike[str], options: ReadOptions) -> Case:
    """The whole case, with the options for reading in one."""
    case, _ = read_case_and_files(source, options)
    return case


def read_case_and_files(
    source: str | os.PathLike[str], options: ReadOptions
) -> tuple[Case, list[Path]]:
    """The whole case, and the files that hold it."""
    with noting_sources() as files:
        opened = open_case(source, options)
    if isinstance(opened, Case):
        return opened, files
    # Tables are opened to see what they hold, so not all that are opened belong to the case.
    case = opened.checked_case()
    return case, [location.file for location in opened.locations.values()]


def open_case(source: str | os.PathLike[str], options: ReadOptions) -> Case | CaseTables:
    """A case that leaves nothing to guess; or else its tables, which are yet to be read."""
    refuse(list(options.faults()))
    if options.load and (is_network(source) or not is_matpower_file(Path(source))):
        raise InputError(f"{source} has a load of its own; give a load only for a MATPOWER case")
    opened = case_of_network(source) if is_network(source) else _open(source, options)
    if isinstance(opened, Case) and options.period_hours != opened.period_hours and options.step:
        raise InputError(f"{source} has a step of its own; give a step only for tables")
    return opened


def means_a_name(name: str, path: Path) -> bool:
    """Whether a name means a built-in or a public case, and not what is at that path."""
    return means_builtin(name, path) or (is_public_name(name) and not path.exists())


def _open(source: str | os.PathLike[str], options: ReadOptions) -> Case | CaseTables:
    path = Path(source)
    if not isinstance(source, str) or not means_a_name(source, path):
        _require_existing(source)
        return open_file(path, options)
    builtin = builtin_case(source)
    if builtin is None:
        public = open_file(fetch(source), options)
        assert isinstance(public, Case)
        return replace(public, name=source)
    if path.exists():
        notices.warning(
            f"{source} is taken as the built-in case. For the one in this folder, write ./{source}."
        )
    return builtin


def _require_existing(source: str | os.PathLike[str]) -> None:
    # Unlike the methods of Path, the functions of os.path take any text, however long.
    path = Path(source)
    if os.path.exists(path):  # noqa: PTH110
        return
    if matching := names_matching(str(source)):
        raise InputError(
            f"{source} stands for {len(matching):,} public case(s), as only a study may; "
            f"name one, such as {matching[0]}"
        )
    known = [*BUILTIN_CASES, *public_names()]
    if os.path.isdir(path.parent):  # noqa: PTH112
        known += map(str, path.parent.glob("*"))
    raise InputError(
        f"no built-in case, file or folder is named {str(source)!r}. {suggest(source, known)}"
    )


def export_case(
    case: Case,
    target: str | os.PathLike[str],
    *,
    segments: int = EXPORT_SEGMENTS,
    format: JsonFormat | None = None,
) -> list[str]:
    """Write a case as JSON or as a folder of CSV tables. Nothing is overwritten.

    Args:
        case: The case to write.
        target: A name that ends in .json or .json.gz, or else a new or empty folder.
        segments: The number of chords that a smooth cost curve becomes in JSON.
        format: For JSON, "pglib" or "ucjl", which is UnitCommitment.jl's. By default the first,
            unless the case has further components.

    Returns:
        A line for each thing that the format could not hold; none if nothing was lost.

    Raises:
        InputError: The target exists already, names a single table, or cannot be written.
    """
    return write_case(case, Path(target), segments, format)
