"""Recognises formats that we do not read, so that a refusal can name them."""

import re
from pathlib import Path

from scenarios.errors import InputError

SAMPLE_CHARACTERS = 20_000
WHAT_IS_READ = (
    "uclab reads tables as CSV or other delimited text, xlsx or Parquet; the JSON of pglib-uc "
    "and UnitCommitment.jl; RTS-GMLC's folder; MATPOWER's .m; and PyPSA's folder or .nc"
)
MATPOWER = "a MATPOWER case"
NETCDF = "a NetCDF file"
_ENDING_THAT_IS_READ = {MATPOWER: ".m", NETCDF: ".nc"}

_SIGN_OF_FORMAT = {
    MATPOWER: r"^\s*(?:function\s+mpc\b|mpc\.\w+\s*=)",
    "an OR-Library unit-commitment file": r"^\s*(?:ProblemNum|HorizonLen|NumThermal)\s+\d",
    "an AMPL or Pyomo data file": r"^\s*(?:param|set)\b[^\n]*:=",
    "a GAMS model": r"(?i)^\s*(?:\$(?:title|ontext|include)\b|(?:sets?|table)\s+\w+\s*[(/][^\n]*"
    r"(?:\*|/\s*;))",
    "a PSS/E case": r"(?i)END OF \w+ DATA",
    "an XML or HTML file": r"(?i)\A\s*<(?:\?xml|!doctype|html|MasterDataSet)",
    "a PDF file": r"\A%PDF-",
}
_FORMAT_OF_ENDING = {
    ".m": MATPOWER,
    ".mat": "a MATLAB data file",
    **dict.fromkeys((".gms", ".gdx", ".inc"), "a GAMS file"),
    **dict.fromkeys((".uc", ".mod"), "an OR-Library or AMPL file"),
    **dict.fromkeys((".raw", ".rawx"), "a PSS/E case"),
    **dict.fromkeys((".nc", ".nc4"), NETCDF),
    **dict.fromkeys((".h5", ".hdf5"), "an HDF5 file, as PyPSA may write"),
    ".xml": "an XML file, as PLEXOS writes",
    **dict.fromkeys((".lp", ".mps"), "a solver's model"),
    **dict.fromkeys((".ods", ".numbers", ".xlsb"), "a spreadsheet in another format than xlsx"),
    **dict.fromkeys((".zip", ".7z", ".rar", ".tar", ".tgz"), "an archive"),
    **dict.fromkeys((".db", ".sqlite", ".mdb", ".accdb"), "a database"),
    **dict.fromkeys((".pdf", ".doc", ".docx"), "a document"),
    **dict.fromkeys((".py", ".jl", ".ipynb", ".r"), "a program"),
    **dict.fromkeys((".pkl", ".pickle", ".npy", ".npz", ".rds"), "a program's saved data"),
}
_KEYS_OF_FORMAT = {
    "an Egret model": {"elements", "system"},
    "a PowerModels case": {"baseMVA", "gen"},
    "a pandapower network": {"_module", "_class"},
}


def format_of_text(text: str) -> str | None:
    sample = text[:SAMPLE_CHARACTERS]
    for name, sign in _SIGN_OF_FORMAT.items():
        if re.search(sign, sample, re.MULTILINE):
            return name
    return None


def format_of_name(path: Path) -> str | None:
    return _FORMAT_OF_ENDING.get(Path(path.name.lower().removesuffix(".gz")).suffix)


def format_of_json(content: object) -> str | None:
    keys = content.keys() if isinstance(content, dict) else set()
    return next((name for name, telling in _KEYS_OF_FORMAT.items() if telling <= keys), None)


def not_read(path: Path, format_name: str) -> InputError:
    if ending := _ENDING_THAT_IS_READ.get(format_name):
        advice = f"Give that file itself as the case, with the ending {ending}"
        return InputError(f"{path} is {format_name}, which is not read as a table. {advice}")
    return InputError(f"{path} is {format_name}, a format that is not read. {WHAT_IS_READ}")
