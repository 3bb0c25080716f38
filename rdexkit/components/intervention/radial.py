"""Models that interpolate f and each constraint: cubic radial basis functions, with a quadratic trend.

SciPy's `RBFInterpolator` has neither the slopes nor the leave-one-out errors that are needed here.
"""

import numpy as np

from rdexkit.components.intervention.scale import Scale
from rdexkit.core.arrays import FloatArray

TRENDS = ((1.0, 1.0), (100.0, 1e4))
"""The weights, beside the cubic's, of all quadratic terms and of the squares alone."""
_PLAIN_PREFERRED = 0.5
"""A warp must lower the mean logarithm of the errors by this much, or few points would often mislead."""


class Warp:
    """For each output y: sign·log(sign·y + shift), or y itself where the sign is 0. It keeps their order."""

    def __init__(self, sign: FloatArray, shift: FloatArray) -> None:
        self.sign, self.shift = sign, shift

    def __call__(self, y: FloatArray) -> FloatArray:
        return np.where(self.sign, self.sign * np.log(np.maximum(self.inner(y), 1e-300)), y)

    def inner(self, y: FloatArray) -> FloatArray:
        """Return the logarithm's argument, which is also the reciprocal of the warp's slope."""
        return np.where(self.sign, self.sign * y + self.shift, 1.0)


def _warps(y: FloatArray) -> Warp:
    """Return the warps to choose from, as rows. Those with a shift of 1 suit a limit on a ratio."""
    ratio = np.minimum(np.arange(y.shape[1]), 1.0)
    middle = np.median(y, axis=0)
    reach = np.vstack([y, np.where(ratio, 0.0, middle)])  # A constraint's limit must be warped too.
    low, high = reach.min(0), reach.max(0)
    shifts = [ratio, ratio, ratio, 0.3 * (middle - low) - low, 0.3 * (high - middle) + high]
    signs = np.array([0.0, 1, -1, 1, -1])[:, None] * np.ones(y.shape[1])
    return Warp(signs[:, None], np.array(shifts)[:, None])


class Basis:
    """The interpolation of any output at the points x, in one scale's coordinates."""

    def __init__(self, scale: Scale, x: FloatArray, trend: tuple[float, float]) -> None:
        self.scale, self.trend = scale, trend
        u = scale.to_cube(x)
        self.centre, self.unit = u[0], np.linalg.norm(u - u[0], axis=1).max() or 1.0
        self.z = z = (u - self.centre) / self.unit
        self.squares = z**2
        n, dim = z.shape
        system = np.zeros((n + 1 + dim, n + 1 + dim))
        system[:n, :n] = (
            np.linalg.norm(z[:, None] - z, axis=2) ** 3
            + trend[0] * (z @ z.T) ** 2
            + trend[1] * self.squares @ self.squares.T
        )
        system[:n, n], system[:n, n + 1 :] = 1.0, z
        system[n:, :n] = system[:n, n:].T
        # This keeps the system regular where points crowd together, or lie in one plane.
        system[np.diag_indices_from(system)] += np.repeat([1e-13, -1e-12], [n, 1 + dim])
        self.solver = np.linalg.inv(system)[:, :n]

    def misses(self, y: FloatArray) -> FloatArray:
        """Return by how much each point's y (..., n, k) is missed if it is left out (Rippa, 1999)."""
        square = self.solver[: len(self.z)]
        missed: FloatArray = abs(square @ y / square.diagonal()[:, None])
        return missed

    def terms(self, x: FloatArray) -> tuple[FloatArray, FloatArray]:
        """Return the value of each basis function at one point, and its slopes by the free variables."""
        z = (self.scale.to_cube(x) - self.centre) / self.unit
        gaps, inner, (full, apart) = z - self.z, self.z @ z, self.trend
        distances = np.sqrt((gaps * gaps).sum(1))
        values = distances**3 + full * inner**2 + apart * (self.squares @ z**2)
        slopes = (
            3 * distances[:, None] * gaps + 2 * full * inner[:, None] * self.z + 2 * apart * self.squares * z
        )
        return (
            np.concatenate([values, [1.0], z]),
            np.concatenate([slopes, np.eye(1 + len(z), len(z), -1)]) / (self.unit * self.scale.stretch(x)),
        )


class Radial:
    """Models of the warped outputs y (n, k) at the points x, which come in order of distance from the first.

    Each output takes the scale, the trend and the warp that best predict the nearer points from the rest.
    """

    def __init__(self, scales: list[Scale], x: FloatArray, y: FloatArray) -> None:
        bases = [Basis(scale, x, trend) for scale in scales for trend in TRENDS]
        warps, outputs = _warps(y), np.arange(y.shape[1])
        warped, inner = warps(y), warps.inner(y)
        warped = warped - warped[:, :1]
        near = slice(max(len(x) // 2, scales[0].dim + 2))
        floor = 1e-9 * np.ptp(y[near], axis=0) + 1e-300
        errors = np.array(
            [np.log(basis.misses(warped) * abs(inner) + floor)[:, near].mean(1) for basis in bases]
        )
        errors[:, 1:] += _PLAIN_PREFERRED
        errors[:, ~(inner > 0.0).all(1)] = np.inf
        errors[np.isnan(errors)] = np.inf
        which, form = np.divmod(errors.reshape(-1, len(outputs)).argmin(0), len(warped))
        self.warp = Warp(warps.sign[form, 0, outputs], warps.shift[form, 0, outputs])
        chosen = warped[form, :, outputs].T
        self._parts = [
            (basis, own, basis.solver @ chosen[:, own])
            for index, basis in enumerate(bases)
            if len(own := np.flatnonzero(which == index))
        ]
        # Whatever the rounding, the models are exact at the first point.
        self._offset = np.zeros(len(outputs))
        self._offset = self.warp(y[0]) - self(x[0])[0]

    def __call__(self, x: FloatArray) -> tuple[FloatArray, FloatArray]:
        """Return the warped outputs (k,) at one point, and their slopes (k, free variables)."""
        values, slopes = self._offset.copy(), np.empty((len(self._offset), self._parts[0][0].scale.dim))
        for basis, own, weights in self._parts:
            terms, rates = basis.terms(x)
            values[own] += terms @ weights
            slopes[own] = weights.T @ rates
        return values, slopes
