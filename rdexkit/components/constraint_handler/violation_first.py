"""LSHADE44's handler: f counts only between feasible points."""

from rdexkit.compiled import kernel
from rdexkit.components.constraint_handler.base import MAX_GAIN, is_finite
from rdexkit.components.constraint_handler.level import StrictlyRanked
from rdexkit.core.arrays import BoolArray, FloatArray
from rdexkit.core.population import OBJECTIVE, VIOLATION, Population
from rdexkit.core.registry import register
from rdexkit.core.state import State


@register("violation_first")
class ViolationFirst(StrictlyRanked):
    """A trial wins if its f is no higher, where both points are feasible; elsewhere, if its φ is no higher.

    So f does not decide between equal violations above 0, as it does in `feasibility_rules`. Points rank by
    violation and then f.

    LSHADE44: Poláková, "L-SHADE with competing strategies applied to constrained optimization", CEC 2017.
    """

    def _rule_judge(
        self, targets: Population, trials: Population, state: State, accepted: BoolArray, gain: FloatArray
    ) -> None:
        _judge(targets.values, trials.values, accepted, gain)


@kernel
def _judge(targets: FloatArray, trials: FloatArray, accepted: BoolArray, gain: FloatArray) -> None:
    """The drop is in f where both violations are 0, else in violation; accept unless it is below 0."""
    for i in range(len(accepted)):
        old, new = targets[i, VIOLATION], trials[i, VIOLATION]
        drop = targets[i, OBJECTIVE] - trials[i, OBJECTIVE] if old == new == 0.0 else old - new
        both = is_finite(targets, i) and is_finite(trials, i)
        accepted[i] = drop >= 0.0 if both else is_finite(trials, i)
        gain[i] = min(drop, MAX_GAIN) if both and drop > 0.0 else 0.0
