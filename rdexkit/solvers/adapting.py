"""What the built-in solvers share in presenting a problem to a library."""

import warnings
from collections.abc import Iterator
from contextlib import contextmanager

import numpy as np
from numpy.typing import ArrayLike

from rdexkit.core.arrays import FloatArray
from rdexkit.core.problem import Values
from rdexkit.solvers.counted import CountedProblem, Stalled

BREAKDOWNS = (ArithmeticError, AssertionError, ValueError, Stalled)
"""How the libraries fail when their numbers overflow or a matrix is singular (a `ValueError` in NumPy)."""

WORST = 1e100
"""Stands for a value that is not finite. Its square is still finite."""

MAX_DENSE_DIM = 2000
"""Each library keeps several D × D matrices, or a population of that size."""


class FreeVariables:
    """The problem without its fixed variables, which the libraries divide by zero on.

    Each variable runs from 0 to 1. Where any value is not finite, all are `WORST`.
    """

    def __init__(self, problem: CountedProblem) -> None:
        self._problem = problem
        self._free = np.flatnonzero(problem.lower < problem.upper)
        self.dim = len(self._free)
        self.tolerance, self.check_time_for_slsqp = problem.tolerance, problem.check_time_for_slsqp
        lower, upper = problem.lower[self._free], problem.upper[self._free]
        self._origin, self._unit = lower, upper - lower
        self.lower, self.upper = np.zeros(self.dim), np.ones(self.dim)
        self._last: tuple[bytes, tuple[float, FloatArray, FloatArray]] | None = None

    def start(self, rng: np.random.Generator) -> FloatArray:
        start: FloatArray = (self._problem.start(rng)[self._free] - self._origin) / self._unit
        return start

    def evaluate(self, x: ArrayLike) -> Values:
        """Return f, g and h at the points x (N, free variables)."""
        points = self._origin + self._unit * np.asarray(x)
        if self.dim < self._problem.dim:
            free, points = points, np.tile(self._problem.lower, (len(points), 1))
            points[:, self._free] = free
        f, g, h = self._problem.evaluate(points)
        usable = np.isfinite(np.concatenate([f[:, None], g, h], axis=1)).all(axis=1)
        if not usable.all():
            f[~usable] = g[~usable] = h[~usable] = WORST
        return f, g, h

    def at(self, x: FloatArray) -> tuple[float, FloatArray, FloatArray]:
        """Return f, g and h at one point. Do not write to them: the next call may return the same arrays."""
        key = x.tobytes()
        if self._last is None or self._last[0] != key:
            f, g, h = self.evaluate(x[None])
            self._last = key, (float(f[0]), g[0], h[0])
        return self._last[1]


def as_inequalities(g: FloatArray, h: FloatArray, band: float | FloatArray) -> FloatArray:
    """Return g, h − band and −h − band, side by side: smooth, and all ≤ 0 where abs(h) ≤ band."""
    return np.concatenate([g, h - band, -h - band], axis=-1)


def unit_of(constraints: FloatArray) -> FloatArray:
    """Return what to divide each constraint by, given its values at one point or several: at least 1."""
    sizes = abs(np.atleast_2d(constraints))
    unit: FloatArray = np.maximum(np.median(np.where(sizes < WORST, sizes, 1.0), axis=0), 1.0)
    return unit


@contextmanager
def quietly() -> Iterator[None]:
    """Hide the libraries' warnings about a poor attempt, but not those of the problem's own code."""
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", module=r"(scipy|numpy|cma|pymoo|rdexkit\.solvers)(\.|$)")
        yield
