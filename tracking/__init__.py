"""Results: the Parquet store, its statistics, and its mirror in MLflow."""

from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from tracking.results import Results

__all__ = ["Results"]


def __getattr__(name: str) -> Any:
    # Results needs pandas, which a worker or `uclab solve` should not wait for.
    if name == "Results":
        from tracking.results import Results

        return Results
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
