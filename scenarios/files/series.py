"""An old import path. Import from `scenarios.files.tables` instead."""

from scenarios.files.tables import read_profiles

__all__ = ["read_profiles"]
