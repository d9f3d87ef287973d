"""MATPOWER's case format, version 2, with an optional table of load."""

from scenarios.files.matpower.reader import is_matpower_file, read_matpower

__all__ = ["is_matpower_file", "read_matpower"]
