"""The search: from the incumbent, a few changes at a time, and more runs only for what may still win."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from itertools import compress, islice
from typing import Protocol

import numpy as np

from rdexkit.core.arrays import FloatArray
from rdexkit.design.model import Embedding, Model
from rdexkit.design.space import Candidate, Change, Space

MAX_ROUNDS = 48
FIELD = 12
"""The candidates of a round. A larger budget gives each more runs, so the model's size has a limit."""
MAX_MOVES = 4
"""Between the incumbent and a newcomer. Each run tells of all of them, but a very bad one hides the rest."""
LEAST_EARNING, CAUTION = 0.005, 0.5
"""To stay, a change must be expected to earn this share, and this many of its standard deviations."""
_UNDO = 0.4
"""The chance of each change to be left out of a subset, in pruning."""
_PRUNING_ROUNDS = 4

Cell = tuple[int, int]
"""A problem's position, and a run's number."""


class Track(Protocol):
    """Where candidates run."""

    problems: int

    def allows(self, candidate: Candidate) -> bool:
        """Tell, without a run, whether a candidate can work."""

    def scores(self, orders: Mapping[Candidate, Sequence[Cell]]) -> Mapping[Candidate, Sequence[float] | str]:
        """Return each run's share against the first start, as a fraction; or why the candidate failed."""


class Race:
    """Each choice follows from the seed and the scores so far, so a race on stored runs repeats itself."""

    def __init__(self, space: Space, track: Track, seed: int) -> None:
        self.space, self._track, self._rng = space, track, np.random.default_rng(seed)
        self.runs: list[tuple[Candidate, int, float]] = []
        self.failures: dict[Candidate, str] = {}
        self.spent = 0
        self._embedding = Embedding(space)
        self.model = Model(self._embedding, self.runs, track.problems)
        self._counts: dict[Candidate, FloatArray] = defaultdict(lambda: np.zeros(track.problems))
        self._numbers = np.zeros(track.problems, np.int64)
        self._finished_on: dict[Change, set[int]] = defaultdict(set)
        self._blame: dict[Change, float] = defaultdict(float)

    def incumbent(self) -> Candidate:
        """Return the candidate with the largest expected gain, among those that have run and not failed."""
        ranked = (self.model.candidates[int(row)] for row in np.argsort(-self.model.gains, kind="stable"))
        return next(filter(self._is_sound, ranked))

    def search(self, runs: int) -> Iterator[Candidate]:
        """Spend at most so many runs, and yield the incumbent after each round."""
        end = self.spent + runs
        if others := [Candidate(start) for start in range(1, len(self.space.starts))]:
            self._run(others, min(2 * self._track.problems, runs // 4 // len(others)))
        rounds = min(max((end - self.spent) // (3 * FIELD), 1), MAX_ROUNDS)
        for left in range(rounds, 0, -1):
            field, allowance = self._field(self.incumbent()), (end - self.spent) // left
            self._run(field[:allowance], max(allowance // len(field), 1))
            yield self.incumbent()

    def prune(self, runs: int) -> Candidate:
        """Undo each of the incumbent's changes that does not earn its place.

        The runs go to random subsets of its changes. So each run tells of every change, and of every pair.
        """
        end, best = self.spent + runs, self.incumbent()
        for left in range(_PRUNING_ROUNDS, 0, -1):
            best = self._trimmed(best, 0.0, 0.0)
            keys, allowance = [key for key, _ in best.changes], (end - self.spent) // left
            drawn = self._rng.random((FIELD - 1, len(keys))) < _UNDO
            subsets = [self.space.undone(best, compress(keys, row)) for row in drawn]
            field = list(filter(self._is_sound, dict.fromkeys([best, *subsets])))
            self._run(field[:allowance], max(allowance // len(field), 1))
            best = best if self._is_sound(best) else self.incumbent()
        return self._trimmed(best, LEAST_EARNING, CAUTION)

    def _field(self, leader: Candidate) -> list[Candidate]:
        """Choose a round's candidates: the incumbent, its challengers, and newcomers by Thompson sampling.

        Newcomers build on the incumbent's proven changes only. Its other changes must compete again.
        """
        best = self._trimmed(leader, 0.0, CAUTION)
        doubtful = [x for x in leader.changes if self.space.changed(best, [x]) != best]
        moves = [
            x for x in dict.fromkeys([*self.space.moves(best, self._rng), *doubtful]) if self._blame[x] < 1
        ]
        mean, covariance = self.model.differences(best, [self.space.changed(best, [move]) for move in moves])
        root = np.linalg.cholesky(covariance + 1e-9 * np.eye(len(moves)))
        draws = mean + self._rng.standard_normal((4 * FIELD, len(moves))) @ root.T
        field = dict.fromkeys([leader, self._moved(best, moves, mean), *islice(self._challengers(leader), 2)])
        for gains in draws:
            if len(field) < FIELD:
                field[self._moved(best, moves, gains)] = None
        return list(field)

    def _moved(self, candidate: Candidate, moves: Sequence[Change], gains: FloatArray) -> Candidate:
        """Make the moves with the largest gains, if those are gains at all, and no two in one slot."""
        slots: set[str] = set()
        for row in np.argsort(-gains, kind="stable"):
            if gains[row] <= 0 or len(slots) == MAX_MOVES:
                break
            slot = self.space.dimensions[moves[row][0]].slot
            if slot not in slots and self._is_sound(moved := self.space.changed(candidate, [moves[row]])):
                candidate = moved
                slots.add(slot)
        return candidate

    def _challengers(self, best: Candidate) -> Iterator[Candidate]:
        """Yield earlier candidates that have not yet lost to the incumbent, the most hopeful first."""
        rows = np.argsort(-self.model.gains, kind="stable")[: 2 * FIELD]
        rivals = [one for row in rows if (one := self.model.candidates[row]) != best and self._is_sound(one)]
        mean, covariance = self.model.differences(best, rivals)
        hopes = mean + _deviations(covariance)
        return (rivals[row] for row in np.argsort(-hopes, kind="stable") if hopes[row] > 0)

    def _undoings(self, candidate: Candidate) -> list[Candidate]:
        return list(filter(self._is_sound, (self.space.undone(candidate, [k]) for k, _ in candidate.changes)))

    def _trimmed(self, candidate: Candidate, least: float, caution: float) -> Candidate:
        while rivals := self._undoings(candidate):
            gains, covariance = self.model.differences(candidate, rivals)
            is_idle = -gains <= np.maximum(least, caution * _deviations(covariance))
            if not is_idle.any():
                break
            candidate = rivals[int(np.where(is_idle, gains, -np.inf).argmax())]
        return candidate

    def _is_sound(self, candidate: Candidate) -> bool:
        is_barred = candidate in self.failures or any(self._blame[one] >= 1 for one in candidate.changes)
        return not is_barred and self._track.allows(candidate)

    def _run(self, field: Sequence[Candidate], each: int) -> None:
        # The first start's gain is 0 by definition, so its runs would tell nothing.
        orders = {one: self._cells(one, each) for one in field if one != Candidate() and each > 0}
        if not orders:
            return
        self.spent += each * len(orders)
        answers = self._track.scores(orders)
        for candidate, cells in orders.items():
            if isinstance(scores := answers[candidate], str):
                self.failures[candidate] = scores
                continue
            self.runs += [(candidate, cell[0], score) for cell, score in zip(cells, scores, strict=True)]
            for change in candidate.changes:
                self._finished_on[change].update(problem for problem, _ in cells)
        for candidate in filter(self.failures.__contains__, orders):
            self._share_blame(candidate, {problem for problem, _ in orders[candidate]})
        self.model = Model(self._embedding, self.runs, self._track.problems, self.model.better_scales())

    def _share_blame(self, candidate: Candidate, problems: set[int]) -> None:
        """Suspect the changes that have not got through these problems elsewhere. A blame of 1 bars one.

        Which of the runs failed first depends on the workers, so it must not count.
        """
        suspects = [change for change in candidate.changes if not problems <= self._finished_on[change]]
        for change in suspects:
            self._blame[change] += 1.001 / len(suspects)

    def _cells(self, candidate: Candidate, count: int) -> list[Cell]:
        """Take the problems that the candidate has met least, and of those the ones that all have met least.

        Each run has a seed of its own, so that no candidate can suit the seeds.
        """
        cells, own = [], self._counts[candidate]
        for _ in range(count):
            problem = int(np.lexsort((self._numbers + 3 * self._rng.random(len(own)), own))[0])
            cells.append((problem, int(self._numbers[problem])))
            own[problem] += 1
            self._numbers[problem] += 1
        return cells


def _deviations(covariance: FloatArray) -> FloatArray:
    return np.asarray(np.sqrt(np.maximum(covariance.diagonal(), 1e-12)))
