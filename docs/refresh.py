"""Rewrites the manual's tables of fields and parameters from the code, between their markers."""

import re
from pathlib import Path

from algorithms.registry import builtin_algorithm
from scenarios.files import fields

BLOCK = re.compile(r"(<!-- (parameters|fields): (\S+) -->\n).*?(<!-- end -->)", re.DOTALL)


def _rows(kind: str, name: str) -> list[list[str]]:
    if kind == "parameters":
        declared = builtin_algorithm(name).params_type.model_fields.items()
        rows = [
            [f"`{key}`", "" if f.default is None else str(f.default).lower(), f.description or ""]
            for key, f in declared
        ]
        return [["Parameter", "Default", "Meaning"], *rows]
    rows = [
        [
            f"`{f.name}`",
            f.measure,
            "required" if f.default is None else f.default,
            f.meaning,
            f.aliases,
        ]
        for f in getattr(fields, name)
    ]
    return [["Column", "Unit", "Default", "Meaning", "Also read as"], *rows]


def refreshed(text: str) -> str:
    def table(match: re.Match) -> str:
        header, *rows = _rows(match[2], match[3])
        return (
            match[1]
            + "".join(f"| {' | '.join(row)} |\n" for row in (header, ["---"] * len(header), *rows))
            + match[4]
        )

    return BLOCK.sub(table, text)


if __name__ == "__main__":
    for page in Path(__file__).parent.rglob("*.md"):
        page.write_text(refreshed(page.read_text(encoding="utf-8")), encoding="utf-8")
