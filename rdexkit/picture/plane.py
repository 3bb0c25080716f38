"""A problem's values on a grid of two variables, and which of its points a handler tolerates."""

import numpy as np

from rdexkit.core.arrays import BoolArray, FloatArray, IntArray
from rdexkit.core.population import Population
from rdexkit.core.problem import Problem, checked_values
from rdexkit.picture.film import Frame
from rdexkit.running import SearchBox

PAIRS = 128
"""Points are evaluated and compared in batches of about a generation's size, as in a run."""


class Plane:
    """The grid `across` × `up` of two variables, with the others as in the point `through`.

    `points` has a row for each cell. Masks and `f` have the shape (len(up), len(across)).
    """

    def __init__(
        self, problem: Problem, variables: tuple[int, int], window: FloatArray, through: FloatArray, size: int
    ) -> None:
        self.across, self.up = (np.linspace(low, high, size) for low, high in window)
        x = np.tile(through, (size * size, 1))
        x[:, variables] = np.stack(np.meshgrid(self.across, self.up), axis=-1).reshape(-1, 2)
        x = SearchBox.of(problem).variables.snap(x)
        with np.errstate(all="ignore"):
            batches = np.array_split(x, max(len(x) // PAIRS, 1))
            values = [checked_values(*problem.evaluate(batch.copy()), len(batch), None) for batch in batches]
            f, g, h = (np.concatenate(parts) for parts in zip(*values, strict=True))
            self.points = Population.of(x, f, g=g, h=h, tolerance=problem.tolerance)
        self.f = f.reshape(size, size)
        self.h = h.reshape(size, size, -1)
        self.inequalities_hold: BoolArray = (g <= 0).all(axis=1).reshape(size, size) & np.isfinite(self.f)
        self.feasible: BoolArray = ((self.points.reported_violation == 0) & np.isfinite(f)).reshape(
            size, size
        )
        self.best_f = self._best_f()

    def tolerated(self, frame: Frame) -> BoolArray:
        """Mark the infeasible cells that the handler would accept in place of a feasible, poorer point.

        That point's f is the highest of three: the front's worst, the plane's least feasible, and one just
        above the cell's own. So an ε-level shows its whole band, and a penalty what it lets through.
        """
        state, points, rng = frame.state, self.points, np.random.default_rng(0)
        poor = state.front.f[state.front.finite].max(initial=self.best_f)
        marked = np.zeros(len(points), np.bool_)
        # Shuffled, since a score may depend on the rest of the batch.
        cells = rng.permutation(np.flatnonzero(points.finite & (points.reported_violation > 0)))
        for start in range(0, len(cells), PAIRS):
            rows = cells[start : start + PAIRS]
            cell, members = points.take(rows), rng.integers(len(state.front), size=len(rows))
            worse = np.maximum(cell.f + 1e-9 * abs(cell.f) + 1e-300, poor)
            targets = _measured(frame, members, cell.x, worse, np.minimum(cell.g, 0), np.zeros_like(cell.h))
            trials = _measured(frame, members, cell.x, cell.f, cell.g, cell.h)
            marked[rows] = state.handler.compare(targets, trials, state)[0]
        return marked.reshape(self.f.shape)

    def _best_f(self) -> float:
        """Return the least feasible f. An equality's curve runs between cells, where its sign changes."""
        crossed = np.zeros(self.h.shape, np.bool_)
        positive = self.h > 0
        for before, after in ((np.s_[:-1], np.s_[1:]), (np.s_[:, :-1], np.s_[:, 1:])):
            changes = positive[before] != positive[after]
            crossed[before] |= changes
            crossed[after] |= changes
        near = self.feasible | (self.inequalities_hold & crossed.all(axis=2))
        return float(self.f[near].min()) if near.any() else -np.inf


def _measured(
    frame: Frame, members: IntArray, x: FloatArray, f: FloatArray, g: FloatArray, h: FloatArray
) -> Population:
    g, h = np.ascontiguousarray(g), np.ascontiguousarray(h)
    violation = frame.violation.measure(g, h, frame.state)
    return Population.of(x, f, violation, g=g, h=h, tolerance=frame.state.tolerance).for_members(members)
