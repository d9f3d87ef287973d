"""Rewrites the manual's tables of fields and parameters from the code, between their markers."""

import re
from pathlib import Path

from algorithms.registry import builtin_algorithm
from scenarios.files import fields
from scenarios.files.tables.grid.lists import WORKED_OUT_FROM

BLOCK = re.compile(
    r"(?P<opening><!-- (?P<kind>parameters|fields): (?P<name>\S+) -->\n)"
    r".*?"
    r"(?P<closing><!-- end -->)",
    re.DOTALL,
)


def _parameter_table(algorithm: str) -> str:
    rows = []
    for name, declared in builtin_algorithm(algorithm).params_type.model_fields.items():
        default = "" if declared.default is None else str(declared.default).lower()
        rows.append([f"`{name}`", default, declared.description or ""])
    return _markdown(["Parameter", "Default", "Meaning"], rows)


def _field_table(list_name: str) -> str:
    rows = []
    table = getattr(fields, list_name)
    for field in table:
        aliases = table.spellings(field).aliases
        default = "required" if field.default is None else field.default
        stand_in = WORKED_OUT_FROM.get(field.name)
        if stand_in in table:
            default += f", or `{stand_in}`"
        rows.append([f"`{field.name}`", field.measure, default, field.meaning, aliases])
    return _markdown(["Column", "Unit", "Default", "Meaning", "Also read as"], rows)


def _markdown(header: list[str], rows: list[list[str]]) -> str:
    rule = ["---"] * len(header)
    return "".join(f"| {' | '.join(row)} |\n" for row in (header, rule, *rows))


def _refreshed_block(block: re.Match[str]) -> str:
    make_table = _parameter_table if block["kind"] == "parameters" else _field_table
    return block["opening"] + make_table(block["name"]) + block["closing"]


def refreshed(text: str) -> str:
    """A page with each marked table made anew."""
    return BLOCK.sub(_refreshed_block, text)


if __name__ == "__main__":
    for page in Path(__file__).parent.rglob("*.md"):
        page.write_text(refreshed(page.read_text(encoding="utf-8")), encoding="utf-8")
