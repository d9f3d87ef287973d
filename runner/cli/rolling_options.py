"""The options with which `uclab solve` rolls over a long horizon."""

from typing import Annotated, Any

import typer

from scenarios import InputError
from scenarios.errors import notices


def _option(*names: str, **settings: Any) -> Any:
    return typer.Option(*names, rich_help_panel="A long horizon", **settings)


Window = Annotated[int | None, _option(min=1, help="Solve so many periods at a time.")]
Steps = Annotated[
    list[str] | None,
    _option(
        "--step",
        help="How many periods of each window are kept; by default half. With a unit, such as "
        "30min, it is the length of the tables' periods. Give it twice for both.",
    ),
]
Blocks = Annotated[
    int | None, _option(min=1, help="Solve so many blocks apart and join them, as a study would.")
]
LeadIn = Annotated[
    int | None, _option(min=0, help="The periods solved before a block; by default one window.")
]
Bound = Annotated[
    bool | None,
    _option(help="Prove a lower bound on the whole horizon. By default the exact methods do."),
]


def rolling_and_period(
    window: int | None,
    steps: list[str],
    blocks: int | None,
    lead_in: int | None,
    bound: bool | None,
) -> tuple[dict[str, Any] | None, str | None]:
    """The keys of `rolling` if it is asked for, and the length of a period if that is given."""
    counts = [int(step) for step in steps if step.strip().removeprefix("-").isdecimal()]
    lengths = [step for step in steps if not step.strip().removeprefix("-").isdecimal()]
    period = lengths[-1] if lengths else None
    keys = {"step": counts[-1] if counts else None, "blocks": blocks, "lead_in": lead_in}
    given = {name: value for name, value in (keys | {"bound": bound}).items() if value is not None}
    if window is not None:
        if period and not counts:
            notices.warning(
                f"--step {period} is read as the length of a period. To say how much of each "
                "window is kept, give a number of periods without a unit, as in --step 24."
            )
        return {"window": window, **given}, period
    if counts:
        raise InputError(
            f"--step {counts[-1]} needs --window, or else a unit, as in 30min or 2h, "
            "if it is the length of a period"
        )
    if given:
        raise InputError(f"--{next(iter(given)).replace('_', '-')} needs --window; give it too")
    return None, period
