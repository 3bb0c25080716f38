"""From an infeasible point to a feasible one nearby, whatever that does to f."""

import math

import numpy as np

from rdexkit.components.intervention.landscape import Landscape, Point
from rdexkit.core.arrays import FloatArray

_LEAST_DAMPING = 1e-7


def restore(landscape: Landscape, point: Point, steps: int = 40) -> Point:
    """Take damped Gauss–Newton steps (Levenberg–Marquardt) until the point is feasible, or they stall.

    The last steps aim a little inside the constraints, so that rounding does not leave them just outside.
    """
    damping, margin, stalls, count = _LEAST_DAMPING, 1e-16, 0.0, landscape.inequalities
    slopes, fresh = None, False
    for _ in range(steps):
        if not 0.0 < point.quality[0] < math.inf or stalls > 3:
            break
        if slopes is None:
            slopes, fresh = landscape.slopes(point)[1:], True
        lengths = np.linalg.norm(slopes, axis=1)
        lengths[lengths == 0.0] = math.inf  # A flat constraint drops out.
        distance = _distances(landscape, point, lengths)
        if not 0.0 < (size := _size(distance)) < math.inf:
            break
        normals = slopes / lengths[:, None]
        # The two sides of an equality's band leave room for only so much margin.
        room = 0.5 * landscape.tolerance / lengths[count:]
        widest = np.concatenate([np.full(count, math.inf), room, room])
        aim = distance + np.minimum(margin + 0.1 * min(size, 1e-12), widest)
        step = shortest_step(np.vstack([normals, -normals[count:]]), aim, *landscape.reach(point), damping)
        trial = landscape.visit(point, step)
        left = _size(_distances(landscape, trial, lengths))
        # Near a multiple root a Newton step falls far short, and a longer one costs a single evaluation.
        for factor in (2, 4, 8, 16, 32, 64) if fresh and 0.1 * size < left < size else ():
            further = landscape.visit(point, factor * step)
            if not (rest := _size(_distances(landscape, further, lengths))) < left:
                break
            trial, left = further, rest
        in_noise = size < 100 * landscape.noise
        if in_noise:
            margin = 3 * max(margin, size)
        if left < size:
            stalls = stalls + 1 if left > 0.9 * size and fresh else 0
            point, damping, fresh = trial, max(damping / 5, _LEAST_DAMPING), False
        elif fresh and not in_noise:
            damping = max(damping * 5, 1e-3 * min(size, 1.0))
            stalls += damping > 10.0
        elif in_noise:
            stalls += 0.5
        # Slopes cost D evaluations, so they serve for as long as each step gains much.
        if not (fresh or in_noise or left < 0.3 * size):
            slopes = None
    return point


def _size(distance: FloatArray) -> float:
    return float(np.linalg.norm(np.maximum(distance, 0.0)))


def _distances(landscape: Landscape, point: Point, lengths: FloatArray) -> FloatArray:
    """How far the point is outside each inequality, and each side of each equality's band."""
    if not point.finite:
        return np.array([math.inf])
    count, tolerance = landscape.inequalities, landscape.tolerance
    g, h = point.values[1 : 1 + count], point.values[1 + count :]
    outside = np.concatenate([g, h - tolerance, -h - tolerance])
    distances: FloatArray = outside / np.concatenate([lengths, lengths[count:]])
    return distances


def shortest_step(
    normals: FloatArray, distance: FloatArray, low: FloatArray, high: FloatArray, damping: float
) -> FloatArray:
    """Minimise damping²·|d|² + |max(0, distance + normals·d)|² subject to low ≤ d ≤ high.

    The dual is a non-negative least-squares problem. A constraint or a bound enters it only once a step
    has crossed it.
    """
    from scipy.optimize import nnls

    dim = len(low)
    slack = np.concatenate([np.full(len(distance), damping), np.full(2 * dim, 1e-8)])
    normals = np.vstack([normals, -np.eye(dim), np.eye(dim)])
    distance = np.concatenate([distance, low, -high])
    used, step = np.zeros(len(distance), np.bool_), np.zeros(dim)
    while (crossed := ~used & (distance + normals @ step > 0.0)).any():
        used |= crossed
        system = np.vstack([normals[used].T, np.diag(slack[used])])
        target = np.concatenate([np.zeros(dim), distance[used] / slack[used]])
        try:
            step = -normals[used].T @ nnls(system, target, maxiter=10 * len(target))[0]
        except (RuntimeError, ValueError):  # Too many iterations, or numbers that overflowed.
            break
    return np.clip(step, low, high)
