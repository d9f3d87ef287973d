"""The settings of the network, and a switch for each step that is not the paper's."""

from pydantic import Field

from algorithms.gao.energy import Form, Weights
from algorithms.interface import Params


class HopfieldParams(Params):
    """The parameters of `hopfield`."""

    blocks: int = Field(12, ge=1, le=10_000)
    """M: the columns of a layer, each an equal block of its period's load."""
    block_mw: float | None = Field(None, gt=0)
    """The paper's INCR: a layer has load / `block_mw` columns (eq. 3), in place of `blocks`."""
    steps: int = Field(1500, ge=0)
    """Euler steps in each run of the network."""
    step_size: float = Field(0.06, gt=0)
    """Δt of an Euler step."""
    restarts: int = Field(12, ge=1)
    """Ours above 1: runs from random states, of which the best is kept."""
    e1: float = Field(2.0, ge=0)
    """Weight of giving each block to one unit."""
    e2: float = Field(2.0, ge=0)
    """Weight of the output limits."""
    e3: float = Field(1.0, ge=0)
    """Weight of the fuel cost."""
    e4: float = Field(1.0, ge=0)
    """Weight of the ramp-up limit."""
    e5: float = Field(1.0, ge=0)
    """Weight of the ramp-down limit."""
    e6: float = Field(0.3, ge=0)
    """Weight of the start-up cost."""
    e7: float = Field(1.0, ge=0)
    """Weight of the limit on output at a start."""
    e8: float = Field(1.0, ge=0)
    """Weight of the limit on output before a stop."""
    e9: float = Field(0.0, ge=0)
    """Ours: weight of a term for the reserve, which the paper's energy lacks."""
    spread: float = Field(0.1, ge=0)
    """Deviation of the first inputs. A wide one makes the neurons nearly 0 or 1."""
    round_blocks: bool = False
    """The paper's: each block goes whole to one unit, and a unit with a block is on (eq. 5)."""
    press_to_pmin: bool = False
    """The paper's: E2 lifts a running unit to `pmin`, and E7 and E8 press it down to there."""
    soft_pushes: bool = True
    """Ours: limits and start-up costs push by degrees, not all or nothing."""
    sharpen: bool = True
    """Ours: a unit's status follows its output and sharpens during a run, in place of eq. 5."""
    no_load_cost: bool = True
    """Ours: the fuel term charges a unit's constant cost by its status."""
    steady_steps: bool = True
    """Ours: an Euler step takes off the layer's mean slope, and bounds pulls and inputs."""
    lean: bool = True
    """Ours: in the first state, all of a unit's neurons lean one way by chance."""
    feedback: int = Field(0, ge=0)
    """Ours: the most fresh runs with the cells held on that minimum times have called for."""
    settle_again: bool = True
    """Ours: the network runs again to share the load, with the repaired commitment held."""
    mix_periods: bool = True
    """Ours: where periods are independent, each is taken from the run that is cheapest in it."""
    network_commits: bool = True
    """False is the control: the repair alone chooses the units, starting from all off."""

    def weights(self) -> Weights:
        """E1 to E9, in a form that a kernel takes."""
        printed = (self.e1, self.e2, self.e3, self.e4, self.e5, self.e6, self.e7, self.e8)
        return Weights(*printed, reserve=self.e9)

    def form(self) -> Form:
        """The switches that the kernels need."""
        return Form(*(getattr(self, name) for name in Form._fields))
