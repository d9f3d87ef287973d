"""An old import path. Import from `scenarios.files.options` instead."""

from scenarios.files.options import IGNORE

__all__ = ["IGNORE"]
