"""The collections of public cases: where each is published, and on what terms."""

from typing import NamedTuple


class Collection(NamedTuple):
    """Files that share a publisher, a licence and a citation."""

    name: str
    """The first part of its cases' names."""
    description: str
    repository: str
    """On GitHub."""
    folder: str
    """The folder in the repository, with a closing slash, below which files.csv gives the paths."""
    licence: str
    citation: str
    is_one_folder: bool = False
    """Whether all its files belong together, under the collection's own name."""
    holds_cases: bool = True


_UCJL = "ANL-CEEESA/UnitCommitment.jl"
_UCJL_LICENCE = "UnitCommitment.jl's three-clause BSD licence"
_UCJL_CITATION = "Xavier and Qiu 2020, doi:10.5281/zenodo.4269874"

_RTS_GMLC = Collection(
    name="rts-gmlc",
    description="The Reliability Test System of 2019: 73 buses and a year of hours",
    repository="GridMod/RTS-GMLC",
    folder="RTS_Data/",
    licence="NREL's data use agreement, which asks that its notice stays with any copy and "
    "that publications credit DOE/NREL/ALLIANCE",
    citation="Barrows et al. 2019, doi:10.1109/TPWRS.2019.2925557",
    is_one_folder=True,
)

COLLECTIONS = (
    Collection(
        name="pglib",
        description="pglib-uc v19.08: three fleets on one bus, for 48 hours",
        repository="power-grid-lib/pglib-uc",
        folder="",
        licence="CC BY 4.0, by the IEEE PES Task Force on Benchmarks",
        citation="Knueven, Ostrowski and Watson 2020, doi:10.1287/ijoc.2019.0944; for ferc also "
        "Krall, Higgins and O'Neill 2012; for rts_gmlc also Barrows et al. 2019",
    ),
    Collection(
        name="matpower",
        description="MATPOWER's grids of 14 to 13,659 buses, with UnitCommitment.jl's units",
        repository=_UCJL,
        folder="instances/matpower/",
        licence=_UCJL_LICENCE,
        citation=f"{_UCJL_CITATION}; Zimmerman, Murillo-Sánchez and Thomas 2011, "
        "doi:10.1109/TPWRS.2010.2051168; and what the file names under SOURCE",
    ),
    Collection(
        name="or-lib",
        description="OR-Library's fleets of 10 to 200 units, on one bus",
        repository=_UCJL,
        folder="instances/or-lib/",
        licence=f"MIT, by J. E. Beasley; converted under {_UCJL_LICENCE}",
        citation=f"{_UCJL_CITATION}; Beasley 1990, doi:10.2307/2582903; "
        "Frangioni and Gentile 2006, doi:10.1287/opre.1060.0309",
    ),
    Collection(
        name="tejada19",
        description="Fleets of 36 to 1,888 units on one bus, for a day or a week",
        repository=_UCJL,
        folder="instances/tejada19/",
        licence=f"MIT, by D. A. Tejada-Arango; converted under {_UCJL_LICENCE}",
        citation=f"{_UCJL_CITATION}; Tejada-Arango, Lumbreras, Sánchez-Martín and Ramos 2019, "
        "doi:10.1109/TPWRS.2019.2962024",
    ),
    _RTS_GMLC,
    _RTS_GMLC._replace(
        name="rts-gmlc-plexos",
        description="PLEXOS's solution of RTS-GMLC for 5 to 18 July, which a benchmark reads",
        folder="RTS_Data/FormattedData/PLEXOS/PLEXOS_Solution/DAY_AHEAD Solution Files/allTX/",
        holds_cases=False,
    ),
)
