"""The arrays that a generation's trials live in. They are reused until the front's size changes.

Each array has two names. The component whose result it holds gets the writable one, `..._out`, and later
components get a read-only view. Arrays start as NaN or −1, so that a method which takes `out` and does not
fill it fails the engine's checks.
"""

import numpy as np

from rdexkit.core.arrays import FloatArray, IntArray, read_only
from rdexkit.core.population import Population
from rdexkit.core.trials import Trials


def blank_trials(count: int, like: Population) -> Trials:
    """Allocate every column of `count` trials."""
    x = np.full((2, count, like.x.shape[1]), np.nan)
    values = np.zeros((2, count, like.values.shape[1]))
    indices, numbers = np.full((2, count), -1), np.full((4, count), np.nan)
    parents = Population(x[0], values[0], like.inequalities)
    trials = Trials(indices[0], parents, indices[1], numbers[0], numbers[1], x[1], numbers[2])
    trials.points = Population(trials.x, values[1], like.inequalities)
    trials.met, trials.accepted, trials.gain = None, np.zeros(count, np.bool_), numbers[3]
    return trials


class Scratch:
    """Arrays that matter only while one batch is under way. Batches of one size use the same ones."""

    def __init__(self, count: int, like: Population) -> None:
        stages = np.full((3, count, like.x.shape[1]), np.nan)
        readable = read_only(stages)
        self.donors_out, self.perturbed_out, self.crossed_out = stages[0], stages[1], stages[2]
        self.donors, self.perturbed, self.crossed = readable[0], readable[1], readable[2]
        f, g, h = np.zeros(count), np.zeros((count, like.g.shape[1])), np.zeros((count, like.h.shape[1]))
        self.values_out = f, g, h
        self.f, self.g, self.h = f, read_only(g), read_only(h)
        self.violation_out: FloatArray = np.full(count, np.nan)
        self.replaced_out: IntArray = np.full(count, -1)
        """The row of the front that each trial would replace."""


class Batch:
    """Trials that are made from one state of the front, and evaluated together.

    `trials_out` is a whole generation, and `rows` are this batch's rows of it.
    """

    def __init__(self, trials: Trials, trials_out: Trials, rows: slice, scratch: Scratch) -> None:
        self.trials, self.scratch = trials, scratch
        self.targets = trials.parents.for_members(trials.targets)
        self.points = trials.points.for_members(trials.targets)
        """The two sides of the comparison, as the handler gets them."""
        parents, points = trials_out.parents, trials_out.points
        self.parents_x_out, self.parents_values_out = parents.x[rows], parents.values[rows]
        self.x_out = points.x[rows]
        self.points_out = Population(self.x_out, points.values[rows], points.inequalities)
        self.cross_out = scratch.crossed_out, trials_out.donor_share[rows]
        self.compare_out = trials_out.accepted[rows], trials_out.gain[rows]


class Generation:
    """N trials, as a whole and in batches of near-equal size."""

    def __init__(self) -> None:
        self.size = 0
        self.batches: list[Batch] = []
        self._capacity = 0

    def resize(self, like: Population, batch_count: int) -> None:
        """Hold as many trials as `like` has points. A smaller generation uses the arrays of a larger one."""
        if len(like.x) > self._capacity:
            self._adopt(blank_trials(len(like.x), like))
        self._divide(len(like.x), batch_count)

    def _adopt(self, trials: Trials) -> None:
        self._all_out, self._all, self._capacity = trials, trials.read_only(), len(trials)
        self._by_rows: dict[tuple[int, int], Batch] = {}

    def _divide(self, size: int, batch_count: int) -> None:
        self.size, old = size, self._by_rows
        self.trials, self.trials_out = _rows(self._all, 0, size), _rows(self._all_out, 0, size)
        scratch = {stop - start: batch.scratch for (start, stop), batch in old.items()}
        self._by_rows = {}
        for k in range(batch_count):
            start, stop = span = k * size // batch_count, (k + 1) * size // batch_count
            if stop - start not in scratch:
                scratch[stop - start] = Scratch(stop - start, self._all.points)
            self._by_rows[span] = old.get(span) or Batch(
                _rows(self._all, start, stop), self._all_out, slice(start, stop), scratch[stop - start]
            )
        self.batches = list(self._by_rows.values())

    def __getstate__(self) -> tuple[Trials | None, int]:
        """Copies of views would no longer share their memory, so the batches are made again."""
        return self.trials_out if self.size else None, len(self.batches)

    def __setstate__(self, saved: tuple[Trials | None, int]) -> None:
        trials, batch_count = saved
        self.size, self.batches, self._capacity = 0, [], 0
        if trials is not None:
            trials.x = trials.points.x
            self._adopt(trials)
            self._divide(len(trials), batch_count)


def _rows(whole: Trials, start: int, stop: int) -> Trials:
    """Return a view of some rows."""
    rows, parents, points = slice(start, stop), whole.parents, whole.points
    parents = Population(parents.x[rows], parents.values[rows], parents.inequalities)
    points = Population(points.x[rows], points.values[rows], points.inequalities)
    F, CR, donor_share = whole.F[rows], whole.CR[rows], whole.donor_share[rows]
    view = Trials(whole.targets[rows], parents, whole.branch[rows], F, CR, points.x, donor_share)
    view.points, view.met, view.accepted, view.gain = points, None, whole.accepted[rows], whole.gain[rows]
    return view
