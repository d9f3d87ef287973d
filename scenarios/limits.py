"""Sizes far above real use. Input past them is refused before it can exhaust the machine."""

import gzip
import zlib
from pathlib import Path

from scenarios.errors import InputError

MEGABYTE = 1 << 20
MOST_FILE_BYTES = 64 * MEGABYTE
"""Also for what a compressed file or a workbook unpacks to."""
MOST_TABLE_CELLS = 5_000_000
MOST_UNITS = 20_000
MOST_PERIODS = 100_000
MOST_CELLS = 20_000_000
"""Units times periods."""
MOST_CURVE_POINTS = 200
MOST_BUSES = 100_000
MOST_LINES = 200_000
MOST_GRID_CELLS = 50_000_000
"""Buses, lines or other things of one kind, times periods."""
MOST_OUTAGE_PAIRS = 5_000_000_000
"""Lines with an emergency limit, times lines whose loss is secured."""
LARGEST_VALUE = 1e12
"""Beyond this a figure is a typing error, and the solvers' arithmetic breaks down."""

_GZIP_MARK = b"\x1f\x8b"


def require_size(name: object, units: int, periods: int) -> None:
    """Raise InputError if a case of this size is past the limits."""
    if units > MOST_UNITS or periods > MOST_PERIODS or units * periods > MOST_CELLS:
        raise InputError(
            f"{name} has {units:,} units and {periods:,} periods. "
            f"The limits are {MOST_UNITS:,} units, {MOST_PERIODS:,} periods "
            f"and {MOST_CELLS:,} for their product; split the case"
        )


def require_grid_size(name: object, buses: int, lines: int, periods: int) -> None:
    """Raise InputError if a grid of this size is past the limits."""
    if buses > MOST_BUSES or lines > MOST_LINES or max(buses, lines) * periods > MOST_GRID_CELLS:
        raise InputError(
            f"{name} has {buses:,} buses, {lines:,} lines and {periods:,} periods. "
            f"The limits are {MOST_BUSES:,} buses, {MOST_LINES:,} lines and "
            f"{MOST_GRID_CELLS:,} for either times the periods; reduce the grid or the horizon"
        )


def too_large(path: object) -> InputError:
    return InputError(
        f"{path} is past the limit of {MOST_FILE_BYTES // MEGABYTE} MB unpacked "
        f"or {MOST_TABLE_CELLS:,} cells; remove what the case does not need"
    )


def read_bounded(path: Path) -> bytes:
    """The file's content, unpacked if it is gzipped."""
    if path.exists() and not path.is_file():
        raise InputError(f"{path} is not an ordinary file")
    try:
        with path.open("rb") as file:
            packed = file.read(len(_GZIP_MARK)) == _GZIP_MARK
            file.seek(0)
            stream = gzip.GzipFile(fileobj=file) if packed else file
            content = stream.read(MOST_FILE_BYTES + 1)
    except (OSError, EOFError, zlib.error) as error:
        reason = getattr(error, "strerror", None) or error
        raise InputError(f"cannot read {path}: {reason}") from None
    if len(content) > MOST_FILE_BYTES:
        raise too_large(path)
    return content
