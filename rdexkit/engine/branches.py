"""Trials of several branches, sorted so that each branch's components get theirs in one call."""

from functools import cached_property
from typing import NamedTuple

import numpy as np

from rdexkit.compiled import kernel
from rdexkit.compiled.rows import move_row
from rdexkit.core.arrays import FloatArray, IntArray, read_only
from rdexkit.engine.buffers import Batch

MIXED, UNKNOWN = -1, -2
_MAX_REMEMBERED = 256


class Group(NamedTuple):
    """The trials of one branch: what its sampler and its mutation read, and what they fill."""

    branch: int
    targets: IntArray
    F: FloatArray
    sample_out: tuple[FloatArray, FloatArray]
    donors_out: FloatArray


class Finish(NamedTuple):
    """The trials of one branch: what its crossover and its repair read, and what they fill."""

    branch: int
    inputs: tuple[FloatArray, ...]
    """The perturbed targets, the donors, CR, the crossed points and the targets."""
    cross_out: tuple[FloatArray, FloatArray]
    x_out: FloatArray


class BranchSorter:
    """Working arrays for `count` trials in the order of their branches."""

    def __init__(self, count: int, dim: int, branches: int) -> None:
        self._rows, self._targets = np.empty(count, np.int64), np.empty(count, np.int64)
        self._F, self._CR, self._donors = np.empty(count), np.empty(count), np.empty((count, dim))
        self._readable = read_only(self._targets), read_only(self._F)
        self._ends = np.empty(branches, np.int64)
        self._groups: dict[bytes, list[Group]] = {}
        """By where the branches end. Making the views anew would cost more than a small batch's work."""
        self._finishes: dict[tuple[int, int, int], Finish] = {}

    @cached_property
    def _stages(self) -> tuple[FloatArray, FloatArray]:
        """For branches with their own operators: (perturbed, crossed, parents, x), and (CR, donor_share)."""
        return np.full((4, *self._donors.shape), np.nan), np.full((2, len(self._F)), np.nan)

    def split(self, branch: IntArray, targets: IntArray, F: FloatArray) -> list[Group]:
        """Return a group for each branch that has trials."""
        _sort_by_branch(branch, targets, F, self._rows, self._ends, self._targets, self._F)
        key = self._ends.tobytes()
        if key not in self._groups:
            if len(self._groups) == _MAX_REMEMBERED:
                self._groups.clear()
            ends = self._ends.tolist()
            spans = enumerate(zip([0, *ends], ends, strict=False))
            self._groups[key] = [
                self._group(b, slice(start, end)) for b, (start, end) in spans if end > start
            ]
        return self._groups[key]

    def collect_parameters(self, F: FloatArray, CR: FloatArray) -> None:
        """Put what the samplers have drawn into the trials' own order."""
        _scatter_parameters(self._F, self._CR, self._rows, F, CR)

    def collect_donors(self, donors: FloatArray) -> None:
        """Put what the mutations have made into the trials' own order."""
        _scatter_rows(self._donors, self._rows, donors)

    def split_again(self, batch: Batch) -> list[Finish]:
        """Sort a batch's later stages as the last `split` did, which made its donors."""
        trials, (points, numbers) = batch.trials, self._stages
        _gather(batch.scratch.perturbed, trials.parents.x, trials.CR, self._rows, points, numbers)
        ends = self._ends.tolist()
        spans = [(b, start, end) for b, (start, end) in enumerate(zip([0, *ends], ends, strict=False))]
        return [self._finishes.get(span) or self._finish(*span) for span in spans if span[2] > span[1]]

    def collect_trials(self, batch: Batch) -> None:
        """Put what the crossovers and the repairs have made into the trials' own order."""
        _scatter_trials(*self._stages, self._rows, *batch.cross_out, batch.x_out)

    def _finish(self, branch: int, start: int, end: int) -> Finish:
        if len(self._finishes) == 4 * _MAX_REMEMBERED:
            self._finishes.clear()
        rows, (points, numbers) = slice(start, end), self._stages
        perturbed, crossed, parents = points[0, rows], points[1, rows], points[2, rows]
        inputs = tuple(map(read_only, (perturbed, self._donors[rows], numbers[0, rows], crossed, parents)))
        finish = Finish(branch, inputs, (crossed, numbers[1, rows]), points[3, rows])
        self._finishes[branch, start, end] = finish
        return finish

    def _group(self, branch: int, rows: slice) -> Group:
        targets, F = self._readable
        return Group(branch, targets[rows], F[rows], (self._F[rows], self._CR[rows]), self._donors[rows])


@kernel
def common_branch(branch: IntArray, branches: int) -> int:
    """Return the branch that all entries name; else MIXED, or UNKNOWN if one is not in 0..branches − 1."""
    low, high = branches, -1
    for i in range(len(branch)):
        low, high = min(low, branch[i]), max(high, branch[i])
    return UNKNOWN if low < 0 or high >= branches else low if low == high else MIXED


@kernel
def _sort_by_branch(
    branch: IntArray,
    targets: IntArray,
    F: FloatArray,
    rows: IntArray,
    ends: IntArray,
    sorted_targets: IntArray,
    sorted_F: FloatArray,
) -> None:
    """rows = argsort(branch, stable=True); ends[b] = (branch <= b).sum(); take targets[rows] and F[rows]."""
    count = 0
    for index in range(len(ends)):
        for i in range(len(branch)):
            if branch[i] == index:
                rows[count], sorted_targets[count], sorted_F[count] = i, targets[i], F[i]
                count += 1
        ends[index] = count


@kernel
def _scatter_parameters(
    F: FloatArray, CR: FloatArray, rows: IntArray, to_F: FloatArray, to_CR: FloatArray
) -> None:
    """to_F[rows], to_CR[rows] = F, CR."""
    for i in range(len(rows)):
        to_F[rows[i]], to_CR[rows[i]] = F[i], CR[i]


@kernel
def _scatter_rows(x: FloatArray, rows: IntArray, out: FloatArray) -> None:
    """out[rows] = x."""
    for i in range(len(rows)):
        move_row(x, i, out, rows[i])


@kernel
def _gather(
    perturbed: FloatArray,
    parents: FloatArray,
    CR: FloatArray,
    rows: IntArray,
    points: FloatArray,
    numbers: FloatArray,
) -> None:
    """points[0], points[2], numbers[0] = perturbed[rows], parents[rows], CR[rows]."""
    for i in range(len(rows)):
        move_row(perturbed, rows[i], points[0], i)
        move_row(parents, rows[i], points[2], i)
        numbers[0, i] = CR[rows[i]]


@kernel
def _scatter_trials(
    points: FloatArray,
    numbers: FloatArray,
    rows: IntArray,
    crossed: FloatArray,
    share: FloatArray,
    x: FloatArray,
) -> None:
    """crossed[rows], x[rows], share[rows] = points[1], points[3], numbers[1]."""
    for i in range(len(rows)):
        move_row(points[1], i, crossed, rows[i])
        move_row(points[3], i, x, rows[i])
        share[rows[i]] = numbers[1, i]
