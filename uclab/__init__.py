"""A distributed experiment runner for unit commitment: its whole public API, in one place.

    import uclab

    result = uclab.solve("kazarlis-10", "emo-alhn")
    results = uclab.run_study("demo")

The names come from four packages: `scenarios` (cases and the validator), `algorithms` (what your
own algorithm takes and returns), `tracking` (stored results) and `runner` (trials and studies).
Each is imported when one of its names is first used.
"""

import importlib
import importlib.util
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from algorithms import Context, NoSchedule, Params, Parts, Scores, Solution, algorithm, complete
    from runner import Result, TrainedModel, replay, run_study, solve
    from scenarios import (
        Bid,
        Bids,
        Bus,
        Case,
        Feature,
        InputError,
        Interface,
        Line,
        Link,
        Links,
        NamedReserve,
        NamedReserves,
        Network,
        ProfiledUnit,
        ProfiledUnits,
        Restriction,
        Rule,
        Schedule,
        Shedding,
        Storage,
        StorageUnit,
        Unit,
        Variation,
        Variations,
        Verdict,
        Violation,
        export_case,
        load_case,
        to_pypsa,
        validate,
    )
    from tracking import Results

__all__ = [
    "Bid",
    "Bids",
    "Bus",
    "Case",
    "Context",
    "Feature",
    "InputError",
    "Interface",
    "Line",
    "Link",
    "Links",
    "NamedReserve",
    "NamedReserves",
    "Network",
    "NoSchedule",
    "Params",
    "Parts",
    "ProfiledUnit",
    "ProfiledUnits",
    "Restriction",
    "Result",
    "Results",
    "Rule",
    "Schedule",
    "Scores",
    "Shedding",
    "Solution",
    "Storage",
    "StorageUnit",
    "TrainedModel",
    "Unit",
    "Variation",
    "Variations",
    "Verdict",
    "Violation",
    "algorithm",
    "complete",
    "export_case",
    "load_case",
    "replay",
    "run_study",
    "solve",
    "to_pypsa",
    "validate",
]

# Lowest first, so that a name imports no package above its own.
_PACKAGES = ("scenarios", "algorithms", "tracking", "runner")


def _import_ours(package: str) -> object:
    """Import one of our packages, whose names a user's own files may well have too."""
    from pathlib import Path

    spec = importlib.util.find_spec(package)
    ours = Path(__file__).parent.parent / package / "__init__.py"
    if spec and spec.origin and Path(spec.origin).resolve() != ours.resolve():
        raise ImportError(f"{spec.origin} hides uclab's package {package!r}; rename it")
    return importlib.import_module(package)


def __dir__() -> list[str]:
    return sorted({*__all__, *(name for name in globals() if name.startswith("__"))})


# Hidden from type checkers, which would otherwise accept any misspelt name.
if not TYPE_CHECKING:

    def __getattr__(name: str) -> object:
        if name in __all__:
            for package in map(_import_ours, _PACKAGES):
                if name in package.__all__:
                    globals()[name] = getattr(package, name)
                    return globals()[name]
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
