"""The JSON format of pglib-uc, the IEEE PES benchmark library."""

from scenarios.files.pglib.reader import read_pglib
from scenarios.files.pglib.writer import write_pglib

__all__ = ["read_pglib", "write_pglib"]
