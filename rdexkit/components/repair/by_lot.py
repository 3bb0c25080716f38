"""The repairs of DeCODE and C2oDE, which draw lots between mirroring and a bound."""

from typing import ClassVar, Literal

import numpy as np

from rdexkit.components.repair.base import Repair
from rdexkit.core.arrays import FloatArray
from rdexkit.core.registry import register
from rdexkit.core.state import State


@register("mirror_or_either")
class MirrorOrEither(Repair):
    """With probability 0.5, mirror the coordinates that are outside; any still outside go to the upper bound.

    Otherwise they go to a bound, and not always the one that they crossed. Those below go to the lower bound
    with probability 0.4, and else to the upper. Those above go to the lower bound while t < 0.4, and later to
    the upper. A trial draws once for all its coordinates below the box, and once for all above.

    A reconstruction of DeCODE's repair, from a port. It favours problems whose optimum lies on the upper
    bound.
    """

    waivers: ClassVar[dict[str, str]] = {
        "favours_no_side": "As in the ported program, it favours the upper bound."
    }

    def repair(self, trials: FloatArray, parents: FloatArray, state: State) -> FloatArray:
        lower, upper = state.lower, state.upper
        below, above = trials < lower, trials > upper
        if not (below.any() or above.any()):
            return trials
        for_below, for_above, for_side = state.rng.random((3, len(trials), 1))
        mirrored = _mirrored(trials, upper, state)
        from_below = np.where(for_below < 0.5, mirrored, np.where(for_side < 0.4, lower, upper))
        from_above = np.where(for_above < 0.5, mirrored, lower if state.progress < 0.4 else upper)
        return np.where(below, from_below, np.where(above, from_above, trials))


@register("mirror_or_upper")
class MirrorOrUpper(Repair):
    """With probability p, mirror the coordinates that are outside; any still outside go to the lower bound.

    Otherwise they go to the upper bound, whichever they crossed. A trial draws once for all its coordinates
    below the box, and once for all above. With the front's infeasible share u, `chance` sets p: u³
    (`infeasible`), t (`progress`), or max(1 − t, u) below and u above (`both`).

    A reconstruction of the repairs of C2oDE's three branches. It favours problems whose optimum lies on the
    upper bound.
    """

    waivers: ClassVar[dict[str, str]] = {
        "favours_no_side": "As in the ported program, it favours the upper bound."
    }

    def __init__(self, *, chance: Literal["infeasible", "progress", "both"] = "progress") -> None:
        self.chance = chance

    def repair(self, trials: FloatArray, parents: FloatArray, state: State) -> FloatArray:
        below, above = trials < state.lower, trials > state.upper
        if not (below.any() or above.any()):
            return trials
        t, u = state.progress, np.count_nonzero(state.front.violation) / len(state.front)
        p_below, p_above = {"infeasible": (u**3, u**3), "progress": (t, t), "both": (max(1 - t, u), u)}[
            self.chance
        ]
        for_below, for_above = state.rng.random((2, len(trials), 1))
        mirror = np.where(below, for_below < p_below, for_above < p_above)
        repaired = np.where(mirror, _mirrored(trials, state.lower, state), state.upper)
        return np.where(below | above, repaired, trials)


def _mirrored(x: FloatArray, fallback: FloatArray, state: State) -> FloatArray:
    """Mirror coordinates that are outside in the bound that they crossed; `fallback` if still outside."""
    crossed = np.where(x < state.lower, state.lower, state.upper)
    with np.errstate(over="ignore"):
        mirrored = crossed + (crossed - x)
    return np.where((state.lower <= mirrored) & (mirrored <= state.upper), mirrored, fallback)
