"""The best point of a region, by models of f and the constraints."""

from collections.abc import Callable
from contextlib import suppress

import numpy as np

from rdexkit.core.arrays import FloatArray

Predict = Callable[[FloatArray], tuple[FloatArray, FloatArray]]
"""From a point of the cube to the outputs there, f first, and their slopes."""

_FEASIBILITY_FIRST = 300.0


def limits(inequalities: int, outputs: int, band: float) -> tuple[FloatArray, FloatArray]:
    """Return the least and the most that f, each g and each h may be."""
    counts = [1, inequalities, outputs - 1 - inequalities]
    return np.repeat([-np.inf, -np.inf, -band], counts), np.repeat([np.inf, 0.0, band], counts)


class Subproblem:
    """Minimise the first output, with each output between its `least` and `most`, which may be infinite.

    Each output is divided by its slope at `centre`, so that a violation is a distance, in units of `radius`.
    """

    def __init__(
        self, predict: Predict, centre: FloatArray, radius: float, least: FloatArray, most: FloatArray
    ) -> None:
        self.predict, self.centre, self.radius = predict, centre, radius
        self.at_centre, slopes = predict(centre)
        lengths = np.linalg.norm(slopes, axis=1) * radius
        self.units = np.where(lengths > 0.0, lengths, np.inf)  # A flat output drops out.
        above, below = np.flatnonzero(most < np.inf), np.flatnonzero(least > -np.inf)
        self.rows, self.limits = np.concatenate([above, below]), np.concatenate([most[above], least[below]])
        self.factors = np.repeat([1.0, -1.0], [len(above), len(below)]) / self.units[self.rows]
        self.weight = _FEASIBILITY_FIRST
        """What a unit of violation costs in the merit. `solve` sets it."""
        self._last: tuple[bytes, tuple[FloatArray, FloatArray]] | None = None

    def excess(self, values: FloatArray) -> FloatArray:
        excess: FloatArray = (values[..., self.rows] - self.limits) * self.factors
        return excess

    def merit(self, values: FloatArray) -> FloatArray:
        violation = self.excess(values).max(axis=-1, initial=0.0)
        merit: FloatArray = (values[..., 0] - self.at_centre[0]) / self.units[0] + self.weight * violation
        return merit

    def solve(self, low: FloatArray, high: FloatArray, margin: FloatArray) -> FloatArray:
        """Return the best point between `low` and `high`, with each output `margin` inside its limits.

        SLSQP's last variable is the greatest violation, so it has a solution where no point is feasible.
        """
        from scipy.optimize import Bounds, minimize

        inside = margin[self.rows] * abs(self.factors)
        start = np.append(np.clip(0.0, low - self.centre, high - self.centre) / self.radius, 0.0)
        start[-1] = (self.excess(self._at(start)[0]) + inside).max(initial=0.0)
        ones = np.ones((len(self.rows), 1))
        slack = {
            "type": "ineq",
            "fun": lambda v: v[-1] - inside - self.excess(self._at(v)[0]),
            "jac": lambda v: np.hstack([-self._at(v)[1][self.rows] * self.factors[:, None], ones]),
        }
        end = minimize(
            lambda v: (self._at(v)[0][0] - self.at_centre[0]) / self.units[0] + _FEASIBILITY_FIRST * v[-1],
            start,
            jac=lambda v: np.append(self._at(v)[1][0] / self.units[0], _FEASIBILITY_FIRST),
            method="SLSQP",
            bounds=Bounds(
                np.append((low - self.centre) / self.radius, 0.0),
                np.append((high - self.centre) / self.radius, np.inf),
            ),
            constraints=[slack] if len(self.rows) else [],
            options={"maxiter": 30, "ftol": 1e-7},
        ).x
        if not np.isfinite(end).all():
            end = start
        u: FloatArray = np.clip(self.centre + self.radius * end[:-1], low, high)
        u = np.where(abs(u - u.round()) < 1e-9, u.round(), u)  # What was meant for a bound lies on it.
        if end[-1] < 1e-4:
            self._weigh(end, inside, u)
        return u

    def _weigh(self, end: FloatArray, inside: FloatArray, u: FloatArray) -> None:
        """Charge violation twice what it would gain in f: the sum of the Lagrange multipliers."""
        from scipy.optimize import nnls

        values, slopes = self._at(end)
        active = self.excess(values) + inside > -1e-4
        self.weight, axes = 1.0, np.eye(len(u))
        if active.any():
            normals = (slopes[self.rows] * self.factors[:, None])[active]
            walls = np.vstack([normals, -axes[u < 1e-9], axes[u > 1 - 1e-9]])
            with suppress(RuntimeError, ValueError):  # Too many iterations, or numbers that overflowed.
                multipliers = nnls(walls.T, -slopes[0] / self.units[0])[0][: len(normals)]
                self.weight = float(np.clip(2 * multipliers.sum(), 0.5, _FEASIBILITY_FIRST))
        freed = self.excess(self.at_centre).max(initial=0.0) - self.excess(values).max(initial=0.0)
        if freed > 0.0:
            self.weight = max(self.weight, 2 * (values[0] - self.at_centre[0]) / self.units[0] / freed)

    def _at(self, v: FloatArray) -> tuple[FloatArray, FloatArray]:
        if self._last is None or self._last[0] != v[:-1].tobytes():
            values, slopes = self.predict(self.centre + self.radius * v[:-1])
            self._last = v[:-1].tobytes(), (values, slopes * self.radius)
        return self._last[1]
