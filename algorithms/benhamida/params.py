"""The settings of the relaxation, and a switch for each step that is not the paper's."""

from typing import Literal

from pydantic import Field

from algorithms.interface import Params


class IlrParams(Params):
    """The parameters of `ilr`."""

    iterations: int = Field(50, ge=1)
    """The most updates of the multipliers."""
    gap: float = Field(1e-4, ge=0)
    """Stop at this relative duality gap (eq. 38)."""
    searches: int = Field(150, ge=0)
    """The most LR-DP searches over uncertain stages; 0 turns the step off."""
    window: int = Field(6, ge=1, le=10)
    """Units searched together in one of them."""
    base_must_run: bool = False
    """The paper's: base units are never stopped."""
    excess_test: bool = False
    """The paper's: the later stages begin from a commitment within eq. 26, if there is one."""
    printed_start: bool = False
    """The paper's: Table 1 and eq. 31 as printed give the first multipliers, in place of ours."""
    scale_steps: bool = True
    """Ours: the steps of eq. 32 and 33 are scaled by the case's mean price."""
    repair_duals: bool = True
    """Ours: a dual commitment that misses demand or reserve is repaired, not passed over."""
    decommitment: Literal["priced", "printed", "none"] = "priced"
    """`priced` is ours: stop what saves money, in every iteration. `printed` is section 4, once."""
    search_switches: bool = True
    """Ours: the cells beside each start and stop are uncertain too."""
    repeat_searches: bool = True
    """Ours: LR-DP passes over the units again, and in other groups, while that gains."""
