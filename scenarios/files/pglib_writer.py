"""An old import path. Import from `scenarios.files.pglib` instead."""

from scenarios.files.pglib import write_pglib

__all__ = ["write_pglib"]
