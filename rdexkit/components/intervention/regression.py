"""A search for noisy outputs: quadratic regression in a region, with a margin inside the constraints."""

import numpy as np

from rdexkit.components.intervention.landscape import outputs
from rdexkit.components.intervention.scripted import Evaluate
from rdexkit.components.intervention.subproblem import Subproblem, limits
from rdexkit.core.arrays import FloatArray

ROUNDS = 25
SETTLING = 5
"""The last rounds only repeat the point, and mend what the models miss there."""
_FULL_UP_TO = 20
"""With more variables, the models leave out the products of two."""


class Quadratic:
    """A least-squares fit of the outputs y (n, k) at the points u, with as many terms as n can bear."""

    def __init__(self, u: FloatArray, y: FloatArray, centre: FloatArray, radius: float) -> None:
        self.centre, self.radius = centre, radius
        n, dim = u.shape
        self.a, self.b = np.triu_indices(dim)
        if dim > _FULL_UP_TO or n < 1.5 * (1 + dim + len(self.a)):
            self.a = self.b = np.arange(dim if n >= 1.5 * (1 + 2 * dim) else 0)
        terms = self._terms(u)
        ridge = np.repeat([1e-12, 1e-9, 1e-4], [1, dim, len(self.a)])
        self._inverse = np.linalg.inv(terms.T @ terms + np.diag(ridge))
        self.weights = self._inverse @ (terms.T @ y)
        self.scatter = np.sqrt(((y - terms @ self.weights) ** 2).sum(axis=0) / max(n - terms.shape[1], 1))
        """For each output, the noise and the misfit together."""

    def __call__(self, u: FloatArray) -> tuple[FloatArray, FloatArray]:
        """Return the outputs at one point, and their slopes."""
        z, axes = (u - self.centre) / self.radius, np.eye(len(u))
        rates = np.vstack([axes, axes[self.a] * z[self.b, None] + axes[self.b] * z[self.a, None]])
        return self._terms(u[None])[0] @ self.weights, self.weights[1:].T @ rates / self.radius

    def leverage(self, u: FloatArray) -> float:
        """Return the variance of a prediction at u, as a share of the noise's."""
        terms = self._terms(u[None])[0]
        return float(terms @ self._inverse @ terms)

    def _terms(self, u: FloatArray) -> FloatArray:
        z = (u - self.centre) / self.radius
        return np.column_stack([np.ones(len(z)), z, z[:, self.a] * z[:, self.b]])


class Regression:
    """Works in the unit cube. `repeats` is how many evaluations will confirm the point that it finds."""

    def __init__(
        self, evaluate: Evaluate, start: FloatArray, tolerance: float, repeats: int, rng: np.random.Generator
    ) -> None:
        self.evaluate, self.centre, self.tolerance, self.repeats, self.rng = (
            evaluate,
            start,
            tolerance,
            repeats,
            rng,
        )
        self.radius = 0.15
        self.u: list[FloatArray] = []
        self.y: list[FloatArray] = []
        self.variances: list[FloatArray] = []

    def run(self, allowance: int, batch: int) -> FloatArray:
        """Spend at most `allowance` evaluations, and return the best point that is safely feasible."""
        dim = len(self.centre)
        repeats = max(allowance // (8 * SETTLING), 1)
        allowance -= SETTLING * repeats
        size = max(allowance // ROUNDS, dim // 2 + 5)
        size += -size % batch
        models = None
        rounds = allowance // size
        for done in range(rounds):
            # Ever shorter steps average over the last rounds' models.
            models = self._round(size, min(1.0, 0.15 + 1.5 * (1 - (done + 1) / rounds) ** 2)) or models
        if models:
            self._settle(models, repeats)
        return self.centre

    def _round(self, size: int, stride: float) -> Quadratic | None:
        """Sample the region, move up to `stride` radii by the models, and fit the radius to their misfit."""
        low, high = self._region(self.radius)
        u, same = self.rng.uniform(low, high, (size, len(low))), max(size // 8, 2)
        u[:same] = self.centre
        points = self.evaluate(u)
        y, usable = outputs(points), points.finite
        self.limits = limits(points.inequalities, y.shape[1], 0.5 * self.tolerance)
        self.inequality = np.isfinite(self.limits[1]) & ~np.isfinite(self.limits[0])
        self.u.append(u[usable])
        self.y.append(y[usable])
        u, y_all = np.concatenate(self.u), np.concatenate(self.y)
        if not len(u):
            return None
        distances = abs(u - self.centre).max(axis=1)
        if usable[:same].sum() < 2:  # The last step went where the function fails.
            self.centre, self.radius = u[distances.argmin()], 0.7 * self.radius
            return None
        self.variances.append(y[:same][usable[:same]].var(axis=0, ddof=1))
        self.noise = np.sqrt(np.mean(self.variances[-6:], axis=0))
        near = distances <= max(1.3 * self.radius, np.sort(distances)[: 4 * len(low) + 4][-1])
        models = Quadratic(u[near], y_all[near], self.centre, self.radius)
        best = self._solve(models, stride * self.radius, 0.0)
        spread = y_all[near].std(axis=0)
        matters = abs(models(best)[0]) < spread
        matters[0] = True
        misfit = np.sqrt(np.maximum(models.scatter**2 - self.noise**2, 0.0))
        # While f is faint or the way is long, only a gross misfit is a reason to look closer.
        wider = spread[0] < 4 * self.noise[0] or abs(best - self.centre).max() > 0.5 * self.radius
        if (misfit > np.maximum(self.noise, (0.15 if wider else 0.02) * spread))[matters].any():
            self.radius *= 0.7
        elif wider:
            self.radius = min(1.3 * self.radius, 0.5)
        self.centre = best
        return models

    def _settle(self, models: Quadratic, repeats: int) -> None:
        safe, slack = None, np.zeros(len(self.noise))
        for turn in range(SETTLING):
            points = self.evaluate(np.repeat(self.centre[None], repeats, axis=0))
            if not points.finite.all():
                u = np.concatenate(self.u)
                self.centre = u[abs(u - self.centre).max(axis=1).argmin()] if safe is None else safe
                return
            safe, miss = self.centre, outputs(points).mean(axis=0) - models(self.centre)[0]
            chance = 9 * self.noise**2 / repeats
            mended = np.where(miss**2 > chance, miss - chance / miss, 0.0)
            models.weights[0] += mended
            if turn < SETTLING - 1 or mended[1:][self.noise[1:] > 0.0].any():
                slack = 0.3 * np.maximum(abs(mended), slack)
                self.centre = self._solve(models, 0.2 * 0.7**turn * self.radius, slack)

    def _solve(self, models: Quadratic, radius: float, slack: FloatArray | float) -> FloatArray:
        """The margin covers the models' error, and lets the repeats show that the point is feasible."""
        error = np.sqrt(min(models.leverage(self.centre), 1.0) + 1 / self.repeats)
        margin = self.noise * (2.3 / np.sqrt(self.repeats) + 2 * error) + slack
        problem = Subproblem(models, self.centre, self.radius, *self.limits)
        margin += np.nan_to_num(1e-6 * problem.units, posinf=0.0)
        return problem.solve(*self._region(radius), np.where(self.inequality, margin, 0.0))

    def _region(self, radius: float) -> tuple[FloatArray, FloatArray]:
        return np.maximum(self.centre - radius, 0.0), np.minimum(self.centre + radius, 1.0)
