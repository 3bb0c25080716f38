"""Evaluated points as plain arrays. A failed point may come with any number of constraint values."""

from collections.abc import Iterable

import numpy as np

from rdexkit.core.arrays import BoolArray, FloatArray
from rdexkit.core.evaluator import Evaluator
from rdexkit.core.population import CONSTRAINTS, Population
from rdexkit.core.problem import Values

Points = tuple[FloatArray, FloatArray, FloatArray, FloatArray]
"""x, f, g and h."""


def widths(g: FloatArray, h: FloatArray) -> tuple[int, int]:
    return g.shape[1], h.shape[1]


def finite(f: FloatArray, g: FloatArray, h: FloatArray) -> BoolArray:
    return np.asarray(np.isfinite(f) & np.isfinite(g).all(1) & np.isfinite(h).all(1))


def failed(count: int, g: FloatArray, h: FloatArray) -> Values:
    """Return f, g and h for `count` failed points, as wide as those given."""
    return np.full(count, np.nan), np.full((count, g.shape[1]), np.nan), np.full((count, h.shape[1]), np.nan)


def points_of(population: Population | None) -> Points | None:
    return None if population is None else (population.x, population.f, population.g, population.h)


def population(points: Points, tolerance: float) -> Population:
    x, f, g, h = points
    return Population.of(x, f, g=g, h=h, tolerance=tolerance)


def joined(parts: Iterable[Points | None]) -> Points | None:
    """Stack points, each once and in order. Those with other widths than the last part's have failed."""
    given = [part for part in parts if part is not None]
    if not given:
        return None
    like = given[-1][2:]
    fitted = [p if widths(*p[2:]) == widths(*like) else (p[0], *failed(len(p[0]), *like)) for p in given]
    x, f, g, h = (np.concatenate(arrays) for arrays in zip(*fitted, strict=True))
    rows = np.sort(np.unique(x, axis=0, return_index=True)[1])
    return x[rows], f[rows], g[rows], h[rows]


def record(evaluator: Evaluator, points: Points) -> None:
    """Count points that no component will judge, so that they need no measure of violation."""
    x, f, g, h = (np.ascontiguousarray(part) for part in points)
    counted = Population(x, np.empty((len(x), CONSTRAINTS + g.shape[1] + h.shape[1])), g.shape[1])
    evaluator.record(counted, f, g, h, np.zeros(len(x)))
