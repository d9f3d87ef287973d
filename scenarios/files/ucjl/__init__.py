"""The JSON formats of UnitCommitment.jl, versions 0.1 to 0.5: its cases and its solutions."""

from scenarios.files.ucjl.reading.case import is_ucjl, read_ucjl
from scenarios.files.ucjl.reading.solution import is_solution, read_solution
from scenarios.files.ucjl.writing.case import write_ucjl
from scenarios.files.ucjl.writing.solution import write_solution

__all__ = ["is_solution", "is_ucjl", "read_solution", "read_ucjl", "write_solution", "write_ucjl"]
