"""The arguments that several commands share, and the case that they describe."""

from pathlib import Path
from typing import Annotated, Any

import typer

from runner.plan.variants import changed, say_if_no_reserve
from runner.study.schema import CaseChanges
from scenarios import Case, InputError
from scenarios.case import ReserveRule
from scenarios.files.options import CostOrder, Decimal, ReadOptions


def _case_option(*names: str, **settings: Any) -> Any:
    return typer.Option(*names, rich_help_panel="The case", **settings)


AsJson = Annotated[bool, typer.Option("--json", help="Print one JSON object.")]
CaseName = Annotated[
    str,
    typer.Argument(
        metavar="CASE",
        help="A built-in or public name, your tables or their case.yaml, or the files of "
        "pglib-uc, UnitCommitment.jl, RTS-GMLC, MATPOWER or PyPSA.",
    ),
]
Reserve = Annotated[str | None, _case_option(help="Set the reserve, as 10% of demand or as 150MW.")]
Rule = Annotated[ReserveRule | None, _case_option(help="What counts as reserve under ramps.")]
Columns = Annotated[
    list[str] | None,
    _case_option(
        "--column",
        metavar="HEADER=FIELD",
        help="What a header means, such as pmax or 'pmin (share)'; or ignore.",
    ),
]
Order = Annotated[
    CostOrder | None, _case_option(help="Whether a is the constant or the quadratic coefficient.")
]
Mark = Annotated[
    Decimal | None, _case_option(help="The decimal mark, where the tables leave it open.")
]
Encoding = Annotated[str | None, _case_option(help="The tables' code page, such as cp1250.")]
Delimiter = Annotated[
    str | None, _case_option(help="What parts the cells: a sign, or semicolon, tab or space.")
]
Step = Annotated[str | None, _case_option(help="The length of a period, such as 30min.")]
Load = Annotated[Path | None, _case_option(help="The table of the load, for a MATPOWER case.")]
First = Annotated[str | None, _case_option(help="The first period to keep: a number or a date.")]
Periods = Annotated[int | None, _case_option(min=1, help="How many periods to keep.")]
FlowCutoffs = Annotated[
    bool,
    _case_option(
        "--flow-cutoffs", help="Set small flow factors to 0, as UnitCommitment.jl's runs did."
    ),
]


def read_options(
    columns: list[str] | None,
    cost_order: CostOrder | None,
    decimal: Decimal | None,
    encoding: str | None,
    delimiter: str | None,
    step: str | None,
    load: Path | None,
) -> ReadOptions:
    return ReadOptions(
        columns=parse_pairs(columns, "--column HEADER=FIELD"),
        cost_order=cost_order,
        decimal=decimal,
        encoding=encoding,
        delimiter=delimiter,
        step=step,
        load=load,
    )


def changed_case(case: Case, **changes: Any) -> Case:
    """The case, with the changes that the command line asks for, by their keys in a study."""
    if changes.get("reserve") is None:
        say_if_no_reserve(case, "--reserve 10%")
    return changed(case, CaseChanges(**changes))


def parse_pairs(texts: list[str] | None, form: str) -> dict[str, str]:
    """The values of a repeated KEY=VALUE option. `form` shows it in the error."""
    pairs = {}
    for text in texts or ():
        key, equals, value = text.partition("=")
        if not equals:
            raise InputError(f"{text!r} has no '='; write {form}")
        pairs[key.strip()] = value
    return pairs
