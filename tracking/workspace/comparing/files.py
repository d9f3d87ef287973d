"""A comparison as JSON and as CSV. Scripts read these keys, so they are named here."""

import json
import math
from pathlib import Path
from typing import Any

from scenarios import InputError
from scenarios.files.tables import write_csv
from tracking.store.log import replacing
from tracking.workspace.comparing.comparison import Comparison, Line
from tracking.workspace.comparing.sides import Side

ENDINGS = (".csv", ".json")
_FIGURES = (
    *("trials", "feasible", "feasible_share", "best", "mean", "gap", "seconds"),
    *("held_rank", "held_share", "failure_share", "lolp", "eue_mwh"),
)
_JUDGEMENT = (
    *("against", "best_change", "mean_change", "seconds_change"),
    *("verdict", "test", "p", "p_holm", "untested_because", "differences", "caveats"),
)
COLUMNS = ("match", "case", "algorithm", "side", "study", "version", *_FIGURES, *_JUDGEMENT)


def comparison_json(comparison: Comparison) -> dict[str, Any]:
    return {
        "sides": [_side_json(side) for side in comparison.sides],
        "rows": _records(comparison),
        "notes": comparison.notes,
        "false_bounds": comparison.false_bounds,
    }


def require_target(path: Path, studies: list[Path]) -> None:
    """Raise InputError unless the comparison of these studies can be saved there."""
    if path.suffix.lower() not in ENDINGS:
        raise InputError(f"--save {path} must end in {' or '.join(ENDINGS)}")
    if path.is_dir() or not path.parent.is_dir():
        raise InputError(f"cannot write {path}; name a file in a folder that exists")
    for folder in studies:
        if path.resolve().is_relative_to(folder.resolve()):
            raise InputError(f"--save {path} would change the study {folder}; save it elsewhere")


def save_comparison(comparison: Comparison, path: Path) -> None:
    """In the form that the path's ending names, with every row and every digit."""
    with replacing(path) as partial:
        if path.suffix.lower() == ".json":
            partial.write_text(json.dumps(comparison_json(comparison), indent=1))
        else:
            write_csv(partial, COLUMNS, map(_cells, _records(comparison)))


def _side_json(side: Side) -> dict[str, Any]:
    manifest = side.snapshot.manifest
    return {
        "side": side.letter,
        "study": manifest.name,
        "folder": str(side.folder),
        "version": side.version,
        "stored": len(side.snapshot.trials),
        "planned": manifest.size,
    }


def _records(comparison: Comparison) -> list[dict[str, Any]]:
    sides = {side.letter: side for side in comparison.sides}
    return [_record(line, sides[line.side]) for line in comparison.lines]


def _record(line: Line, side: Side) -> dict[str, Any]:
    record = {
        "match": line.match,
        "case": line.case,
        "algorithm": line.method,
        "side": line.side,
        "study": side.snapshot.manifest.name,
        "version": side.version,
        **{name: getattr(line.figures, name) for name in _FIGURES},
        **{name: getattr(line, name) for name in _JUDGEMENT},
    }
    return {key: None if _is_missing(value) else value for key, value in record.items()}


def _is_missing(value: Any) -> bool:
    """JSON has neither NaN nor infinity."""
    return value == "" or (isinstance(value, float) and not math.isfinite(value))


def _cells(record: dict[str, Any]) -> list[Any]:
    values = (record[name] for name in COLUMNS)
    return ["; ".join(value) if isinstance(value, list) else value for value in values]
