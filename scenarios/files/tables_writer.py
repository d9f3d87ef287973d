"""An old import path. Import from `scenarios.files.tables` instead."""

from scenarios.files.tables import write_csv, write_tables

__all__ = ["write_csv", "write_tables"]
