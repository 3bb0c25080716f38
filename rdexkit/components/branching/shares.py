"""Branches drawn at random, in fixed proportions or by how often each succeeds."""

from collections.abc import Sequence
from typing import Annotated

import numpy as np

from rdexkit.compiled import kernel
from rdexkit.components.branching.base import Branching
from rdexkit.components.improvement import improved
from rdexkit.core import parameters
from rdexkit.core.arrays import BoolArray, FloatArray, IntArray, Stream
from rdexkit.core.draws import uniform
from rdexkit.core.errors import InputError
from rdexkit.core.parameters import Range
from rdexkit.core.registry import register
from rdexkit.core.state import State
from rdexkit.core.trials import Trials

_WINS, _LOSSES = range(2)


@register("fixed_shares")
class FixedShares(Branching):
    """Each trial's branch is drawn in proportion to `shares`, one for each branch from the first.

    With no `shares`, all of the algorithm's branches are equally likely.
    """

    def __init__(self, *, shares: Sequence[float] | None = None) -> None:
        self.shares = None
        if shares is not None:
            if not isinstance(shares, Sequence | np.ndarray) or isinstance(shares, str):
                raise InputError(f"shares must be a list of numbers, as in [0.8, 0.2], not {shares!r}.")
            self.shares = np.array([parameters.number("Each of shares", share, 0) for share in shares])
            if not self.shares.any():
                raise InputError("shares must hold a number above 0, as in [0.8, 0.2].")
            self.shares /= self.shares.max()
            self.branches = len(self.shares)

    def choose(self, targets: IntArray, state: State) -> IntArray:
        branch = np.empty(len(targets), np.int64)
        draw_branches(np.ones(state.branches) if self.shares is None else self.shares, state.stream, branch)
        return branch


@register("success_based")
class SuccessBased(Branching):
    """A branch is drawn in proportion to wins / (wins + losses) + `floor`, over `window` generations.

    Until that many have passed, all branches are equally likely. A trial that is compared with its target is
    a win if it is strictly better, and otherwise a loss. With `count_contests`, surviving a contest is a
    further win.

    The rule of UDE-III, with its `window` and `floor`: Trivedi and Chauhan (2024), arXiv:2410.03992.
    """

    def __init__(
        self,
        *,
        window: Annotated[int, Range(1, 1_000_000, search=(5, 200), log=True)] = 25,
        floor: Annotated[float, Range(0, 1, above=True, search=(0.001, 0.3), log=True)] = 0.01,
        count_contests: bool = False,
    ) -> None:
        self.window = window
        self.floor = floor
        self.count_contests = bool(count_contests)
        self.weights = np.empty(0)
        self._tallies = np.empty((0, 0, 2), np.int64)
        """Wins and losses by generation and branch; the last row is the window's total."""
        self._generations = 0

    def choose(self, targets: IntArray, state: State) -> IntArray:
        self._allocate(state)
        branch = np.empty(len(targets), np.int64)
        draw_branches(self.weights, state.stream, branch)
        return branch

    def learn(self, trials: Trials, state: State) -> None:
        self._allocate(state)
        met = np.ones(len(trials.branch), np.bool_) if trials.met is None else trials.met
        row = self._generations % self.window
        _tally(trials.targets, trials.branch, met, improved(trials), self.count_contests, row, self._tallies)
        self._generations += 1
        if self._generations >= self.window:
            _weigh(self._tallies, self.floor, self.weights)

    def telemetry(self) -> dict[str, float]:
        return {f"share_{i + 1}": float(weight / self.weights.sum()) for i, weight in enumerate(self.weights)}

    def _allocate(self, state: State) -> None:
        if len(self.weights) != state.branches:
            self.weights = np.ones(state.branches)
            self._tallies = np.zeros((self.window + 1, state.branches, 2), np.int64)


@kernel
def draw_branches(weights: FloatArray, stream: Stream, branch: IntArray) -> None:
    """Draw each entry of `branch`: it is k with probability weights[k] / Σ weights."""
    total = 0.0
    for weight in weights:
        total += weight
    for i in range(len(branch)):
        drawn, reached, branch[i] = uniform(stream) * total, 0.0, 0
        for k in range(len(weights) - 1):
            reached += weights[k]
            branch[i] += drawn >= reached


@kernel(allocates=True)
def _tally(
    targets: IntArray,
    branch: IntArray,
    met: BoolArray,
    won: BoolArray,
    count_contests: bool,
    row: int,
    tallies: IntArray,
) -> None:
    """Overwrite tallies[row] with each branch's wins and losses, and keep the total in the last row right."""
    tallies[-1] -= tallies[row]
    tallies[row] = 0
    contested = np.zeros(targets.max() + 1 if len(targets) else 0, np.bool_)
    for i in range(len(met)):
        contested[targets[i]] |= count_contests and not met[i]
    for i in range(len(met)):
        if met[i]:
            tallies[row, branch[i], _WINS if won[i] else _LOSSES] += 1
            tallies[row, branch[i], _WINS] += contested[targets[i]]
    tallies[-1] += tallies[row]


@kernel
def _weigh(tallies: IntArray, floor: float, weights: FloatArray) -> None:
    """weights = wins / (wins + losses) + floor, from the window's total."""
    for k in range(len(weights)):
        wins, losses = tallies[-1, k, _WINS], tallies[-1, k, _LOSSES]
        weights[k] = wins / max(wins + losses, 1) + floor
