"""A PyPSA network in a folder of CSV files or in a netCDF file. PyPSA does the reading."""

import re
from pathlib import Path

from scenarios.case import Case
from scenarios.errors import InputError, notices, some_of
from scenarios.files.pypsa_networks.conversion import UNNAMED, case_of_network
from scenarios.files.pypsa_networks.library import PypsaNetwork, offline_pypsa
from scenarios.files.sources import read_source
from scenarios.limits import MOST_GRID_CELLS

NETCDF_ENDINGS = (".nc", ".nc4")
MOST_HEADER_BYTES = 10_000
MOST_REASON_CHARACTERS = 300

_OTHER_FILES = ("network.csv", "snapshots.csv", "investment_periods.csv", "meta.json", "crs.json")


def is_pypsa_folder(path: Path) -> bool:
    """Whether it has PyPSA's files. Our own tables may have a buses.csv too, so more must fit."""
    if not (path / "buses.csv").is_file():
        return False
    if "pypsa_version" in _header(path / "network.csv") or (path / "snapshots.csv").is_file():
        return True
    has_its_generators = {"bus", "p_nom"} <= _header(path / "generators.csv")
    return has_its_generators and {"bus", "p_set"} <= _header(path / "loads.csv")


def _header(path: Path) -> set[str]:
    if not path.is_file():
        return set()
    try:
        with path.open("rb") as file:
            line = file.readline(MOST_HEADER_BYTES)
    except OSError:
        return set()  # The reader of tables will say why.
    return set(re.findall(r"\w+", line.decode(errors="replace")))


def read_pypsa(path: Path) -> Case:
    """The case of the network in a CSV folder or a netCDF file.

    Raises:
        InputError: PyPSA is not installed or cannot read it, or it holds something that our
            model cannot hold exactly.
    """
    with offline_pypsa(path) as pypsa:
        network = pypsa.Network()
        # Neither PyPSA nor netCDF can take an absolute path for an address on the internet.
        place = path.resolve()
        try:
            if path.is_dir():
                _check_folder(path, network)
                network.import_from_csv_folder(place)
            else:
                _check_netcdf(path)
                network.import_from_netcdf(place)
        except InputError:
            raise
        except Exception as error:  # PyPSA passes on whatever pandas, xarray or netCDF raise.
            reason = " ".join(str(error).split())[:MOST_REASON_CHARACTERS]
            raise InputError(
                f"PyPSA cannot read {path} ({type(error).__name__}: {reason}); "
                "correct that, or export the network again"
            ) from None
    if network.name in UNNAMED:
        network.name = place.stem
    return case_of_network(network, path)


def _check_folder(folder: Path, network: PypsaNetwork) -> None:
    """Hold the files to our limits of size, and name those that PyPSA passes over in silence."""
    tables = {network.components[kind].list_name for kind in network.all_components}
    unread = []
    for file in sorted(folder.iterdir()):
        table = file.stem.partition("-")[0]
        is_of_a_table = table in tables and (folder / f"{table}.csv").exists()
        if file.name in _OTHER_FILES or (file.suffix == ".csv" and is_of_a_table):
            read_source(file)
        elif file.name == "scenarios.csv":
            raise InputError(f"{file}: a case has one future; export one scenario of the network")
        elif not file.name.startswith("."):
            unread.append(file.name)
    if unread:
        notices.warning(f"{folder}: PyPSA does not read {some_of(unread)}, and nor does uclab.")


def _check_netcdf(path: Path) -> None:
    """A small file may unpack to any size, and its header says to which."""
    import netCDF4

    read_source(path)
    with netCDF4.Dataset(path.resolve()) as dataset:
        cells = sum(int(variable.size) for variable in dataset.variables.values())
    if cells > MOST_GRID_CELLS:
        raise InputError(
            f"{path} holds {cells:,} values, past the limit of {MOST_GRID_CELLS:,}; "
            "export fewer snapshots"
        )
