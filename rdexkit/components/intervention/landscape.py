"""What a local search can measure of a black box: values, slopes, and the noise in them."""

import math
from dataclasses import dataclass

import numpy as np

from rdexkit.components.intervention.scripted import Evaluate
from rdexkit.core.arrays import FloatArray, IntArray
from rdexkit.core.population import CONSTRAINTS, OBJECTIVE, REPORTED, Population

Quality = tuple[float, float]
"""A point's reported violation and its f. Less is better."""

ROUNDING = 1e-16
"""The relative noise of a function that is exact to double precision."""


class Exhausted(Exception):
    """The search has had all of its evaluations."""


@dataclass
class Point:
    """An evaluated point. `values` holds f, then each g, then each h."""

    x: FloatArray
    values: FloatArray
    quality: Quality
    """Infinite unless every value is finite."""
    slopes: FloatArray | None = None
    """The derivatives of `values` (rows) by the free variables (columns), per width of the box."""
    central: bool = False
    """Whether the slopes are from central differences."""
    probes: FloatArray | None = None
    """The values for forward differences, if they came with the point."""

    @property
    def finite(self) -> bool:
        return self.quality[0] < math.inf

    @classmethod
    def of(cls, points: Population) -> "Point":
        row = points.values[0]
        violation, f = float(row[REPORTED]), float(row[OBJECTIVE])
        quality = (violation, f) if math.isfinite(violation + f) else (math.inf, math.inf)
        return cls(points.x[0], outputs(points)[0], quality)


class Landscape:
    """Evaluates for one search, within an allowance, and keeps the best point that it has visited."""

    def __init__(
        self,
        evaluate: Evaluate,
        start: FloatArray,
        box: tuple[FloatArray, FloatArray],
        free: IntArray,
        tolerance: float,
        allowance: int,
        batch: int = 1,
    ) -> None:
        self._evaluate, self.free, self.tolerance, self.allowance = evaluate, free, tolerance, allowance
        self.lower, self.upper = box[0][free], box[1][free]
        self.width = self.upper - self.lower
        # A step that was meant to end on a bound misses it by rounding, which a constraint may not forgive.
        self._inner = self.lower + 1e-13 * self.width, self.upper - 1e-13 * self.width
        self.noise = ROUNDING
        """The outputs' noise, relative to their size."""
        self.eager = batch > len(free)
        """Whether a point's slopes are measured along with it, which saves the user's workers a round."""
        first = evaluate(start[None])
        self.best, self.inequalities = Point.of(first), first.inequalities

    def visit(self, origin: Point, step: FloatArray) -> Point:
        """Evaluate at a step from `origin`, given in widths of the box and cut off at the bounds."""
        if not np.isfinite(step).all():
            raise FloatingPointError
        x = origin.x.copy()
        moved = x[self.free] + step * self.width
        np.copyto(moved, self.lower, where=moved < self._inner[0])
        np.copyto(moved, self.upper, where=moved > self._inner[1])
        x[self.free] = moved
        if self.eager:
            moved = self._differences(x[self.free], central=False)[2]
            points = self._spend(np.vstack([x, self._moved(x, np.arange(len(moved)), moved)]))
            point = Point.of(points)
            point.probes = outputs(points)[1:]
        else:
            point = Point.of(self._spend(x[None]))
        if point.quality < self.best.quality:
            self.best = point
        return point

    def reach(self, point: Point) -> tuple[FloatArray, FloatArray]:
        """Return the least and the greatest step that stay inside the box."""
        x = point.x[self.free]
        return (self.lower - x) / self.width, (self.upper - x) / self.width

    def slopes(self, point: Point, central: bool = False) -> FloatArray:
        """Return the point's slopes by finite differences. One that cannot be measured counts as 0.

        A step of √noise balances the noise against the curvature that a forward difference ignores (Gill,
        Murray and Wright). Central differences ignore less, and take a wider one.
        """
        if point.slopes is not None and point.central >= central:
            return point.slopes
        x, columns = point.x[self.free], np.arange(len(self.free))
        ahead, behind, forward = self._differences(x, central)
        if central:
            values = self._probe(point, np.tile(columns, 2), np.concatenate([ahead, behind]))
            slopes = (values[: len(x)] - values[len(x) :]).T / (ahead - behind)
        else:
            values = self._probe(point, columns, forward) if point.probes is None else point.probes
            slopes = (values - point.values).T / (forward - x)
        if not np.isfinite(slopes).all():
            failed = np.flatnonzero(~np.isfinite(slopes).all(axis=0))
            values = self._probe(point, failed, behind[failed])
            slopes[:, failed] = (values - point.values).T / (behind - x)[failed]
            slopes[~np.isfinite(slopes)] = 0.0
        scaled: FloatArray = slopes * self.width
        if not abs(scaled).max() < 1e150:  # Their squares would overflow.
            raise FloatingPointError
        point.slopes, point.central = scaled, central
        return scaled

    def measure_noise(self, point: Point) -> float:
        """Estimate the relative noise from fourth differences along a short line (Moré and Wild, 2011).

        Rounded outputs are flat along the shortest line, so it is stretched until they vary.
        """
        low, high = self.reach(point)
        direction = np.where(high > -low, 1.0, -1.0) * np.linspace(0.5, 1.0, len(low)) * self.width
        for spacing in (1e-8, 1e-4):
            x = np.repeat(point.x[None], 6, axis=0)
            x[:, self.free] += spacing * np.arange(1, 7)[:, None] * direction
            values = np.vstack([point.values, outputs(self._spend(x))])
            varies = (np.diff(values, axis=0) != 0).sum(axis=0) > 3
            # For independent errors, a fourth difference has C(8, 4) = 70 times their variance.
            deviation = np.sqrt((np.diff(values, 4, axis=0) ** 2).mean(axis=0) / 70)
            size = np.maximum(abs(values).max(axis=0), abs(values[-1] - values[0]) / max(6 * spacing, 1e-3))
            relative = (deviation / size)[varies]
            if varies[0] and (relative := relative[np.isfinite(relative)]).size:
                return float(np.clip(relative.max(), ROUNDING, 1e-2))
        return float(np.clip(np.nanmax(relative, initial=0.0), ROUNDING, 1e-2))

    def _differences(self, x: FloatArray, central: bool) -> tuple[FloatArray, FloatArray, FloatArray]:
        """Return each free variable a step ahead, a step behind, and a step to a side with room."""
        size = np.minimum(np.maximum(abs(x), 0.05 * self.width), self.width)
        step = np.maximum(size * self.noise ** (0.42 if central else 0.5), 4 * np.spacing(abs(x)))
        ahead, behind = np.minimum(x + step, self.upper), np.maximum(x - step, self.lower)
        return ahead, behind, np.where(x + step <= self.upper, ahead, behind)

    def _moved(self, origin: FloatArray, columns: IntArray, coordinates: FloatArray) -> FloatArray:
        x = origin[None].repeat(len(columns), axis=0)
        x[np.arange(len(columns)), self.free[columns]] = coordinates
        return x

    def _probe(self, point: Point, columns: IntArray, coordinates: FloatArray) -> FloatArray:
        return outputs(self._spend(self._moved(point.x, columns, coordinates)))

    def _spend(self, x: FloatArray) -> Population:
        self.allowance -= len(x)
        if self.allowance < 0:
            raise Exhausted
        return self._evaluate(x)


def outputs(points: Population) -> FloatArray:
    """Return a row of f, each g and each h for each point."""
    values = points.values[:, CONSTRAINTS - 1 :].copy()
    values[:, 0] = points.values[:, OBJECTIVE]
    return values


def ranked(points: Population) -> IntArray:
    """Return the rows by their quality, best first."""
    return np.lexsort((points.f, np.where(points.finite, points.reported_violation, np.inf)))


def best_of(points: Population) -> Point:
    return Point.of(points.take(ranked(points)[:1]))
