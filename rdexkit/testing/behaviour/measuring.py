"""What a measure of violation is for: to fall as a point nears the feasible set."""

from typing import Any

import numpy as np

from rdexkit.core.arrays import FloatArray
from rdexkit.testing.behaviour import of_behaviour
from rdexkit.testing.behaviour.scenes import stage
from rdexkit.testing.case import Case, CaseProblem
from rdexkit.testing.properties import Broken, require

KIND = "violation"
_NAMES = "g[0]", "g[1]", "h[0]", "h[1]"
_TOLERANCE = 0.01


def _measured(violation: Any, rows: Any, scales: tuple[float, ...] = (1.0,) * 4) -> FloatArray:
    """Measure rows of (g[0], g[1], h[0], h[1]), after a first population that has the constraints alike."""
    first = [tuple(scale * value for value in (-3.0, 8.0, 1.0, 0.0, 5.0)) for scale in scales]
    case = Case(g=first[:2], h=first[2:], size=5)
    problem = CaseProblem(case)
    problem.tolerance = _TOLERANCE
    own, state = stage(violation, case, problem=problem)
    values = np.array(rows, np.float64)
    return np.asarray(own.measure(values[:, :2].copy(), values[:, 2:].copy(), state))


@of_behaviour(KIND, needs="zero_means_feasible")
def every_breach_counts(violation: Any, seed: int) -> None:
    """It rises with each constraint's breach, from the run's own tolerance on, whatever the others' slack.

    A constraint is left out, breaches are counted and not measured, or the tolerance is fixed at 1e-4.
    """
    if inside := _measured(violation, [[0, 0, _TOLERANCE / 2, -_TOLERANCE / 2]])[0]:
        raise Broken(f"h = ±{_TOLERANCE / 2} measures {inside:.3g}, though state.tolerance is {_TOLERANCE}.")
    sizes = np.array([0.0, 0.02, 0.5, 2.0, 6.0])
    rows = np.concatenate([np.outer(sizes, axis) for axis in np.eye(4)])
    rows[:, :2] = np.where(rows[:, :2] > 0, rows[:, :2], -50.0)
    measured = _measured(violation, rows).reshape(4, -1)
    require(
        np.diff(measured) > 0,
        lambda j, i: (
            f"{_NAMES[j]} = {sizes[i + 1]} measures {measured[j, i + 1]:.3g}, and a breach of {sizes[i]} "
            f"measures {measured[j, i]:.3g}."
        ),
    )
    one, both = _measured(violation, [[0, 0, 2, 0], [0, 0, 2, -2]])
    if both < one * (1 - 1e-9):
        raise Broken(f"h = [2, 0] measures {one:.3g}, and h = [2, -2] only {both:.3g}.")


@of_behaviour(KIND, needs="every_breach_counts")
def constraints_count_alike(violation: Any, seed: int) -> None:
    """The order of the constraints and the side of an equality do not matter, and scaling evens them out.

    A wrong axis, the tolerance taken off before abs(), or multiplying by a scale in place of dividing.
    """
    pairs = np.array(
        [[[2, 0, 0, 0], [0, 2, 0, 0]], [[0, 0, 2, 0], [0, 0, 0, 2]], [[0, 0, 2, 0], [0, 0, -2, 0]]]
    )
    measured = _measured(violation, pairs.reshape(-1, 4)).reshape(-1, 2)
    require(
        np.isclose(measured[:, 0], measured[:, 1], rtol=1e-9, atol=0),
        lambda i: (
            f"(g, h) = {pairs[i, 0]} measures {measured[i, 0]:.6g}, and {pairs[i, 1]} {measured[i, 1]:.6g}."
        ),
    )
    large, small = _measured(violation, pairs[0], scales=(1000.0, 1.0, 1.0, 1.0))
    if large > small * (1 + 1e-9):
        raise Broken(
            f"g[0] is 1,000 times g[1] in the first population, and yet g[0] = 2 measures {large:.3g}, and "
            f"g[1] = 2 only {small:.3g}."
        )
