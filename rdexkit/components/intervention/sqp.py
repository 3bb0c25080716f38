"""One round of sequential quadratic programming: a call of SciPy's SLSQP on finite differences."""

import math
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

import numpy as np

from rdexkit.components.intervention.landscape import Landscape, Point
from rdexkit.core.arrays import BoolArray, FloatArray, IntArray

_NEAR = 1e-4
"""A point is at a constraint if it is this close to it, in widths of the box."""


@dataclass
class Model:
    """What SLSQP is given, as linear maps of a point's values (f, g, h).

    It minimises `weights`·values. Constraint k is values[rows[k]]·factors[k] + offsets[k], which must be 0
    where `pinned` says so, and at least 0 elsewhere.
    """

    weights: FloatArray
    rows: IntArray
    factors: FloatArray
    offsets: FloatArray
    pinned: BoolArray

    def distance(self, point: Point) -> float:
        """Return how far the point is from meeting the constraint that it misses most."""
        slack = point.values[self.rows] * self.factors + self.offsets
        return float(np.where(self.pinned, abs(slack), -slack).max(initial=0.0))


def plain_model(landscape: Landscape, slopes: FloatArray, reach: float, exact: bool) -> Model:
    """Scale f so that the first step would be `reach` long, and each constraint to a slope of 1.

    With `exact`, equalities aim at 0, which is the quicker and surer way to meet them. Otherwise each is a
    band with two sides, and may use its tolerance.
    """
    lengths = np.linalg.norm(slopes, axis=1)
    scale = 1.0 / np.where(lengths > 0.0, lengths, 1.0)
    g, h = np.split(np.arange(1, len(scale)), [landscape.inequalities])
    chosen = _independent(slopes[h] * scale[h, None]) if exact else np.zeros(len(h), np.bool_)
    equal, band = h[chosen], h[~chosen]
    rows, counts = np.concatenate([equal, g, band, band]), [len(equal), len(g), len(band), len(band)]
    edge = landscape.tolerance * (1.0 - 1e-8)
    weights = np.zeros(len(scale))
    weights[0] = reach * scale[0]
    factors, offsets = (np.repeat(v, counts) * scale[rows] for v in ([1, -1, -1, 1], [0, 0, edge, edge]))
    return Model(weights, rows, factors, offsets, np.arange(len(rows)) < len(equal))


def lagrangian_model(landscape: Landscape, point: Point, slopes: FloatArray, reach: float) -> Model:
    """Pin the constraints that hold the point back, and minimise the Lagrangian on them.

    There it equals f. But SLSQP's line search no longer charges a step for each small violation of a curved
    constraint, which makes it creep on ill-conditioned problems (the Maratos effect).
    """
    from scipy.optimize import nnls

    model = plain_model(landscape, slopes, 1.0, exact=False)
    near = np.flatnonzero(point.values[model.rows] * model.factors + model.offsets < _NEAR)
    rest = 1.0
    if len(near):
        (low, high), axes = landscape.reach(point), np.eye(len(landscape.free))
        normals = slopes[model.rows[near]] * model.factors[near, None]
        normals = np.vstack([normals, axes[low > -1e-9], -axes[high < 1e-9]])
        with suppress(RuntimeError):  # Too many iterations.
            multipliers, rest = nnls(normals.T, model.weights @ slopes)
            multipliers = multipliers[: len(near)]
            np.subtract.at(model.weights, model.rows[near], multipliers * model.factors[near])
            model.pinned[near] = multipliers > 0.0
    model.weights *= reach / max(rest, 1e-6)
    return model


def _independent(normals: FloatArray) -> BoolArray:
    """Mark a largest set of rows that are linearly independent. SLSQP fails on any other equalities."""
    from scipy.linalg import qr

    chosen = np.zeros(len(normals), np.bool_)
    if len(normals):
        triangle, order = qr(normals.T, mode="r", pivoting=True)
        chosen[order[: np.count_nonzero(abs(triangle.diagonal()) > 1e-6)]] = True
    return chosen


class _Stop(Exception):
    pass


class Round:
    """SLSQP's variable is the step from `origin`, in widths of the box.

    Its own tests of convergence depend on the problem's scale, so the round has its own. It has settled when,
    three times in a row, f has changed by less than the share `least` of itself, or by less than a hundredth
    of what it lacks to reach `goal`.
    """

    def __init__(
        self, landscape: Landscape, origin: Point, least: float, central: bool, goal: float = math.inf
    ) -> None:
        self.landscape, self.origin = landscape, origin
        self.least, self.central, self.goal = least, central, goal
        self.iterate = self.last = origin
        self.last_step = np.zeros(len(landscape.free)).tobytes()
        self.iterate_step = np.zeros(len(landscape.free))
        self.idle = 0
        self.history: list[tuple[float, float]] = []
        """For each iterate: how far it is from meeting the constraints, in widths of the box, and its f."""

    def run(self, model: Model) -> tuple[Point, bool]:
        """Return the last iterate, and whether it had settled."""
        from scipy.optimize import Bounds, minimize

        self.model = model

        def objective(step: FloatArray) -> float:
            point = self._at(step)
            return float((point.values - self.origin.values) @ model.weights) if point.finite else 1e30

        dim = len(self.landscape.free)
        kinds = {"eq": model.pinned, "ineq": ~model.pinned}
        with suppress(_Stop):
            self.idle += minimize(
                objective,
                np.zeros(dim),
                jac=lambda step: model.weights @ self._accept(step),
                method="SLSQP",
                bounds=Bounds(*self.landscape.reach(self.origin)),
                constraints=[self._constraint(kind, model, own) for kind, own in kinds.items() if own.any()],
                options={"maxiter": 40 + 4 * dim, "ftol": 1e-30},
            ).success
        return self.iterate, self.idle > 0

    def _constraint(self, kind: str, model: Model, own: BoolArray) -> dict[str, Any]:
        rows, factors, offsets = model.rows[own], model.factors[own], model.offsets[own]

        def values(step: FloatArray) -> FloatArray:
            point = self._at(step)
            return (point if point.finite else self.iterate).values[rows] * factors + offsets

        return {"type": kind, "fun": values, "jac": lambda step: self._accept(step)[rows] * factors[:, None]}

    def _at(self, step: FloatArray) -> Point:
        """SLSQP asks for f and the constraints apart; the point is evaluated once."""
        if (key := step.tobytes()) != self.last_step:
            if (
                abs(step - self.iterate_step).max() < 1e-6 * self.least
            ):  # The line search is lost in rounding.
                self.idle += self.last is self.iterate
                raise _Stop
            self.last, self.last_step = self.landscape.visit(self.origin, step), key
        return self.last

    def _accept(self, step: FloatArray) -> FloatArray:
        """Return the slopes, which SLSQP asks for once it has taken a step."""
        point, before, landscape = self._at(step), self.iterate, self.landscape
        if point is not before:
            if not point.finite:
                raise _Stop
            self.iterate, self.iterate_step = point, step.copy()
            (violation, f), (old_violation, old_f) = point.quality, before.quality
            moved = (abs(point.x - before.x)[landscape.free] / landscape.width).max()
            slight = abs(f - old_f) <= max(self.least * abs(f), 0.01 * (f - self.goal))
            still = slight and not violation < 0.9 * old_violation
            self.idle = self.idle + 1 if still or moved < max(1e-3 * self.least, 1e-16) else 0
            self.history.append((self.model.distance(point), f))
            if self.idle >= 3 or self._stuck():
                raise _Stop
        return landscape.slopes(point, self.central)

    def _stuck(self) -> bool:
        """Tell whether five steps have stood still far from feasibility, or ten have gone in circles."""
        distances, values = zip(*self.history[-11:], strict=True)
        distance, f = distances[-1], values[-1]
        if len(values) > 5 and distance > _NEAR:
            change = abs(distance - distances[-6]), abs(f - values[-6])
            if change[0] < 0.02 * distance and change[1] < 0.02 * abs(f):
                return True
        least = max(100 * self.least * abs(f), 1e-11 * abs(f), 0.03 * (f - self.goal))
        return len(values) > 10 and max(values) - min(values) <= least and distance >= 0.5 * distances[0]
