"""PyPSA's networks, in and out. PyPSA is optional, and is imported only when it is needed."""

from scenarios.files.pypsa_networks.conversion import case_of_network
from scenarios.files.pypsa_networks.library import is_network
from scenarios.files.pypsa_networks.reader import (
    NETCDF_ENDINGS,
    is_pypsa_folder,
    read_pypsa,
)
from scenarios.files.pypsa_networks.writer import to_pypsa

__all__ = [
    "NETCDF_ENDINGS",
    "case_of_network",
    "is_network",
    "is_pypsa_folder",
    "read_pypsa",
    "to_pypsa",
]
