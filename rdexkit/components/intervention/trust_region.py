"""A search that pays for one point a step: the best by its models, in a region where they are trusted."""

import numpy as np

from rdexkit.components.intervention.feasibility import shortest_step
from rdexkit.components.intervention.landscape import Exhausted, outputs
from rdexkit.components.intervention.radial import Radial, Warp
from rdexkit.components.intervention.scale import Box, Scale, spans, whole
from rdexkit.components.intervention.scripted import Evaluate
from rdexkit.components.intervention.subproblem import Subproblem, limits
from rdexkit.core.arrays import BoolArray, FloatArray, IntArray
from rdexkit.core.population import Population

LAST_RADIUS = 1e-3
SHRINK = 0.6
"""After a poor step. With many variables it is slower, since the models need more points to improve."""
POINTS = 4
"""The models interpolate about this many times D + 1 points, the nearest ones."""
MOST_POINTS = 150
POISED = 0.15
"""The nearby points cover a direction if they reach this many radii along it."""
GAIN = 1e-4
"""A step is not worth paying for if it promises less, relative to f."""


def _wall(steps: FloatArray, works: BoolArray) -> FloatArray:
    """Return the offset and slopes of the plane that best parts failed points from the rest (a linear SVM).

    It is about 1 at the nearest failures, and −1 at the nearest others. Far points count for less, since the
    true wall may be curved.
    """
    sides = np.where(works, 1.0, -1.0) / np.maximum(np.linalg.norm(steps, axis=1), 1.0) ** 2
    normals, wide = (
        sides[:, None] * np.column_stack([np.ones(len(steps)), steps]),
        np.full(1 + steps.shape[1], 1e6),
    )
    return shortest_step(normals, abs(sides), -wide, wide, 0.1)


class Archive:
    """Every point that the searches know, and the means to pay for up to `allowance` more."""

    def __init__(
        self, evaluate: Evaluate, points: Population, box: Box, integer: BoolArray, allowance: int
    ) -> None:
        self._evaluate, self.box, self.integer, self.allowance = evaluate, box, integer, allowance
        self._seen: set[bytes] = set()
        x = self.rounded(points.x)
        self.points = Population(x, points.values, points.inequalities).take(self._unseen(x))

    def rounded(self, x: FloatArray) -> FloatArray:
        return np.where(self.integer, whole(x, self.box), x)

    def add(self, x: FloatArray) -> IntArray:
        """Evaluate those of the points that are new, and return their rows."""
        if self.allowance <= 0:
            raise Exhausted
        x, before = self.rounded(x), len(self.points)
        if len(x := x[self._unseen(x)]):
            self.points = Population.join([self.points, self._evaluate(x)])
        self.allowance -= max(len(x), 1)  # So that a search ends where there is nothing new.
        return np.arange(before, len(self.points))

    def _unseen(self, x: FloatArray) -> IntArray:
        rows = {key: row for row, point in enumerate(x) if (key := point.tobytes()) not in self._seen}
        self._seen.update(rows)
        return np.array(list(rows.values()), np.int64)


class TrustRegion:
    """`centre` is a row of the archive, and `radius` half the region's width in the scale's cube."""

    def __init__(
        self,
        archive: Archive,
        scale: Scale,
        centre: int,
        radius: float,
        tolerance: float,
        batch: int,
        seed: int,
    ) -> None:
        self.archive, self.scale, self.centre, self.batch = archive, scale, centre, batch
        self.rng, self.radius, self.idle = np.random.default_rng(seed), radius, 0
        count = outputs(archive.points).shape[1]
        # Half of an equality's band is left for the models' error.
        self.limits = limits(archive.points.inequalities, count, 0.5 * tolerance)
        self.miss = np.zeros(count)
        """For each output, about how far the next step will miss its limit, as a distance in the cube."""
        self.scales = [Scale(archive.box, scale.origin, scale.free)]
        if (positive := spans(archive.box, 2.0)).any():  # Products of powers are linear on a log scale.
            self.scales.append(Scale(archive.box, scale.origin, scale.free, positive))

    def step(self) -> bool:
        """Take one step, and tell whether another is worth while."""
        points = self.archive.points
        problem, warp = self._subproblem()
        best = self._best(problem, self.radius)
        length, expected = abs(best - problem.centre).max(), problem.predict(best)[0]
        before = problem.merit(problem.at_centre)
        promise = float(before - problem.merit(expected))
        feasible, f = points.reported_violation[self.centre] == 0.0, points.f[self.centre]
        in_f = promise * problem.units[0] * warp.inner(outputs(points)[self.centre])[0]
        worth = promise > 0.0 and length > 1e-10 and not (feasible and in_f < GAIN * abs(f))
        if worth and len(rows := self._pay(best, problem)):
            new = self.archive.points.take(rows)
            found = warp(outputs(new))
            if len(expected) > found.shape[1]:
                found = np.column_stack([found, np.full(len(found), -1e9)])
            ratios = np.where(new.finite, (before - problem.merit(found)) / promise, -1.0)
            if new.finite[0]:
                miss = np.minimum(abs(found[0] - expected) / problem.units * self.radius, length)
                self.miss = (miss * np.sqrt(miss / length))[: len(self.miss)]
            if (ratio := ratios.max()) > 0.0:
                self.centre = int(rows[ratios.argmax()])
            if ratio > 0.1:
                self.idle = 0
                self.radius = min(max(2 * length if ratios[0] > 0.6 else length, SHRINK * self.radius), 1.0)
                return self.radius > 1e-7
            if new.finite[0]:
                self.radius = SHRINK ** min(3 / self.scale.dim, 1.0) * max(length, 0.7 * self.radius)
            else:  # A failed point moves the wall, and says nothing against the models.
                self.radius *= 0.9
        elif self.miss.any():  # Only the margin may have stood in the way.
            self.miss[:] = 0.0
        else:
            self.idle, self.radius = self.idle + 1, 0.3 * self.radius
        if self.batch == 1 or not worth:
            self._spread()
        return self.radius > (LAST_RADIUS if feasible else 1e-5) and self.idle < 3

    def _subproblem(self) -> tuple[Subproblem, Warp]:
        """Fit the models. If nearby points have failed, a wall before them is one more constraint."""
        points, scale = self.archive.points, self.scale
        u = scale.to_cube(points.x)
        distances = np.linalg.norm(u - u[self.centre], axis=1)
        distances[self.centre] = -1.0
        order = np.argsort(distances, kind="stable")
        count = min(POINTS * (scale.dim + 1) + 5, MOST_POINTS)
        near, usable = order[:count], order[points.finite[order]][:count]
        models = Radial(self.scales, points.x[usable], outputs(points)[usable])
        least, most = (np.where(np.isfinite(limit), models.warp(limit), limit) for limit in self.limits)
        wall = None
        if not points.finite[near].all():
            wall = _wall((u[near] - u[self.centre]) / self.radius, points.finite[near])
            least, most = np.append(least, -np.inf), np.append(most, max(-0.5, wall[0]))
        centre, radius = u[self.centre], self.radius

        def predict(u: FloatArray) -> tuple[FloatArray, FloatArray]:
            values, slopes = models(x := scale.to_box(u))
            slopes = slopes * scale.stretch(x)
            if wall is None:
                return values, slopes
            return np.append(values, wall[0] + wall[1:] @ (u - centre) / radius), np.vstack(
                [slopes, wall[1:] / radius]
            )

        return Subproblem(predict, u[self.centre], self.radius, least, most), models.warp

    def _best(self, problem: Subproblem, radius: float) -> FloatArray:
        """Solve the subproblem, a little inside the inequalities. Round the integers, and solve again."""
        scale, centre, margin = self.scale, problem.centre, np.zeros(len(problem.units))
        own = slice(1, 1 + self.archive.points.inequalities)
        margin[own] = (np.minimum(0.5 * self.miss[own] / self.radius, 0.1) + 1e-7) * problem.units[own]
        margin[~np.isfinite(margin)] = 0.0
        integer = self.archive.integer[scale.free]
        reach = np.maximum(radius, integer / abs(scale.stretch(scale.to_box(centre))))
        low, high = np.maximum(centre - reach, 0.0), np.minimum(centre + reach, 1.0)
        best = problem.solve(low, high, margin)
        if integer.any():
            best = scale.to_cube(self.archive.rounded(scale.to_box(best)))
            if not integer.all():
                best = problem.solve(np.where(integer, best, low), np.where(integer, best, high), margin)
        return best

    def _pay(self, best: FloatArray, problem: Subproblem) -> IntArray:
        """Evaluate the step. The rest of the batch tries other radii, and surrounds it for the next fit."""
        u = [best]
        if self.batch > 1:
            length, weight = abs(best - problem.centre).max(), problem.weight
            u += [self._best(problem, factor * length) for factor in (0.4, 2.5)][: self.batch // 4]
            problem.weight = weight
            u += list(self._around(best, 0.3 * length, self.batch - len(u)))
        return self.archive.add(self.scale.to_box(np.array(u)))

    def _around(self, centre: FloatArray, radius: float, count: int) -> FloatArray:
        """Return points in directions that are at right angles to each other, as far as they can be."""
        dim = len(centre)
        frames = np.linalg.qr(self.rng.standard_normal((count // dim + 1, dim, dim)))[0]
        steps = radius * frames.reshape(-1, dim)[:count] * self.rng.choice([-1, 1], (count, 1))
        outside = abs(centre + steps - 0.5) > 0.5
        around: FloatArray = np.clip(centre + np.where(outside, -steps, steps), 0.0, 1.0)
        return around

    def _spread(self) -> None:
        """Pay for a point in the direction that the nearby ones cover least, if they hardly cover it."""
        points = self.archive.points
        u = self.scale.to_cube(points.x)
        centre = u[self.centre]
        gaps = (u[points.finite] - centre) / self.radius
        gaps /= np.maximum(abs(gaps).max(axis=1, keepdims=True) / 2, 1.0) ** 2  # Far points count for little.
        cover, directions = np.linalg.eigh(gaps.T @ gaps)
        if cover[0] < POISED**2:
            ends = np.clip(centre + self.radius * np.outer([1, -1], directions[:, 0]), 0.0, 1.0)
            end = ends[abs((ends - centre) @ directions[:, 0]).argmax()]
            self.archive.add(
                self.scale.to_box(np.vstack([end, self._around(centre, self.radius, self.batch - 1)]))
            )
