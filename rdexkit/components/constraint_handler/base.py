"""The base class of constraint handlers: ranking, acceptance and gain, all derived from a score."""

from abc import ABC, abstractmethod
from typing import Any

import numpy as np

from rdexkit.compiled import kernel
from rdexkit.components import Component
from rdexkit.core import checks
from rdexkit.core.arrays import BoolArray, FloatArray, IntArray
from rdexkit.core.checks import BOOL, FLOAT, INT
from rdexkit.core.ordering import sort_rows, start_order
from rdexkit.core.population import OBJECTIVE, VIOLATION, Contenders, Population, copy_row
from rdexkit.core.state import State

MAX_GAIN = 1e300
"""Gains are capped here, so that a generation's sum is finite too."""

Verdict = tuple[BoolArray, FloatArray]
"""For each trial, whether it is accepted and its gain."""


class ConstraintHandler(Component, ABC):
    """Says which points are better. Write `score`; `rank`, `accept` and `gain` follow, or override them.

    A point whose f or violation is not finite never reaches `score`. It ranks last and is never accepted.
    Any finite trial replaces it, with a gain of 0.
    """

    kind = "constraint_handler"
    stochastic: bool = False
    """Declare that the ranking is random."""
    has_multipliers: bool = False
    """Declare that the score reads signed constraint values, so that it also differs where they hold."""

    @abstractmethod
    def score(self, population: Population, state: State) -> FloatArray:
        """Return a number (N,) or several keys (N, k) for each point; lower is better.

        Keys are compared in order: the second decides only where the first ties. A point's score may depend
        on the other points. In a comparison it may also depend on the member for whose place the point
        competes: `population.members` has those rows of the front, and is None in other calls.
        """

    def rank(self, population: Population, state: State) -> IntArray:
        """Return the rows, best first. Ties go by position."""
        scores = self._scores(population, all_finite(population.values), state)
        if scores.ndim == 2:
            self._refuse_nan(scores, "score")
            return np.lexsort((*scores.T[::-1], ~population.finite))
        order = np.empty(len(scores), INT)
        if not _sort_by_score(population.values, scores, start_order(population), order):
            self._refuse_nan(scores, "score")
        population.last_order = order
        return order

    def best_for(self, members: IntArray, state: State) -> IntArray:
        """Return, for each of these rows of the front, the row that ranks first from that member's view.

        Mutations ask for it. Override it only for speed, and give the same result.
        """
        front = state.front
        views = (front.for_members(np.full(len(front), member)) for member in members)
        return np.array([self.rank(view, state)[0] for view in views], INT)

    def accept(
        self, targets: Population, trials: Population, before: FloatArray, after: FloatArray, state: State
    ) -> BoolArray:
        """Say which trials succeed. `before` holds the targets' scores, and `after` the trials'."""
        before, after = _deciding_keys(before, after)
        return after <= before

    def gain(
        self, targets: Population, trials: Population, before: FloatArray, after: FloatArray, state: State
    ) -> FloatArray:
        """Say how much each trial improves on its target: the weight Δ that adaptation gives to a success.

        By default it is the drop in the score, or in the first key that differs.
        """
        before, after = _deciding_keys(before, after)
        gain = np.empty(len(before))
        _drop(before, after, gain)
        return gain

    def compare(
        self, targets: Population, trials: Population, state: State, out: Verdict | None = None
    ) -> Verdict:
        """Return which trials are accepted, and their gains: finite, not negative, and 0 for the rest.

        The engine calls this. It scores targets and trials together, and then asks `accept` and `gain`.
        Override it only for speed, and give the same result.
        """
        count, cls = len(trials.x), type(self)
        accepted, gain = out = out or (np.empty(count, BOOL), np.empty(count))
        x, values = np.empty((2 * count, trials.x.shape[1])), np.empty((2 * count, trials.values.shape[1]))
        finite = _stack(targets.x, targets.values, trials.x, trials.values, x, values)
        if targets.members is None:
            both = Population(x, values, trials.inequalities)
        else:
            both = Contenders(x, values, trials.inequalities, np.concatenate((targets.members,) * 2))
        scores = self._scores(both, finite, state)
        if cls.accept is ConstraintHandler.accept and cls.gain is ConstraintHandler.gain and scores.ndim == 1:
            if not _judge_by_score(values, scores, accepted, gain):
                self._refuse_nan(scores, "score")
            return out
        self._refuse_nan(scores, "score")
        if finite or targets.finite.any() or trials.finite.any():  # Or else there are no keys to show.
            scores = scores.view()
            scores.flags.writeable = False
            pairs = targets, trials, scores[:count], scores[count:], state
            accepted[:] = checks.array(self.accept(*pairs), BOOL, (count,), self, "accept")
            gain[:] = checks.array(self.gain(*pairs), FLOAT, (count,), self, "gain")
        if not _settle(values, accepted, gain):
            self._refuse_nan(gain, "gain")
        return out

    def safe_score(self, population: Population, state: State) -> FloatArray:
        """Score the finite points, and give the others infinity."""
        return self._scores(population, all_finite(population.values), state)

    def _scores(self, population: Population, finite: bool, state: State) -> FloatArray:
        if finite:
            scores = self.score(population, state)
            if type(scores) is np.ndarray and scores.dtype is FLOAT and scores.shape == (len(population.x),):
                return scores
            return self._checked_scores(scores, population, state)
        rows = np.flatnonzero(population.finite)
        known = self._scores(population.take(rows), True, state) if len(rows) else np.empty(0)
        scores = np.full((len(population), *known.shape[1:]), np.inf)
        scores[rows] = known
        return scores

    def _checked_scores(self, scores: Any, population: Population, state: State) -> FloatArray:
        count = len(population)
        try:
            shape = np.shape(scores)
        except ValueError:  # Ragged, as `checks.array` will say.
            shape = ()
        if len(shape) != 2:
            return checks.array(scores, FLOAT, (count,), self, "score")
        # Adding a column (N, 1) to a row (N,) gives (N, N), which would pass for N keys. Real keys keep their
        # number when one point is scored alone.
        slipped = shape[1] == count > 1 and np.size(self.score(population.take(np.arange(1)), state)) == 1
        if slipped or shape[0] != count or not shape[1]:
            expected = f"shape ({count},), or a fixed number of keys as columns (see np.column_stack)"
            raise checks.fault(self, "score", f"values of shape {shape}", expected)
        return checks.array(scores, FLOAT, shape, self, "score")

    def _refuse_nan(self, values: FloatArray, method: str) -> None:
        if np.isnan(values).any():
            raise checks.fault(self, method, "NaN for a finite point", "numbers")


def overrides(handler: ConstraintHandler, base: type, *methods: str) -> bool:
    """Tell whether the handler's class has its own version of any of these methods of `base`."""
    return any(getattr(type(handler), name) is not getattr(base, name) for name in methods)


def sorted_violations(population: Population) -> FloatArray:
    """Return the violations of the finite points, the least first."""
    values = population.values
    violations = values[:, VIOLATION].copy() if all_finite(values) else values[population.finite, VIOLATION]
    violations.sort()
    return violations


def _deciding_keys(before: FloatArray, after: FloatArray) -> tuple[FloatArray, FloatArray]:
    """Reduce keys (N, k) to the first that differs in each pair. Plain scores (N,) pass through."""
    if before.ndim == 1:
        return before, after
    deciding = np.arange(len(before)), (before != after).argmax(axis=1)
    return before[deciding], after[deciding]


@kernel
def is_finite(values: FloatArray, row: int) -> bool:
    """Tell whether f and the violation are both finite, in one row of `Population.values`."""
    return bool((abs(values[row, OBJECTIVE]) < np.inf) & (abs(values[row, VIOLATION]) < np.inf))


@kernel
def all_finite(values: FloatArray) -> bool:
    """Tell whether every point is finite: `population.finite.all()`."""
    finite = 0
    for i in range(len(values)):
        finite += is_finite(values, i)
    return finite == len(values)


@kernel(allocates=True)
def _sort_by_score(values: FloatArray, scores: FloatArray, start: IntArray, order: IntArray) -> bool:
    """order = lexsort((scores, ~finite)). Return False if a score is NaN."""
    keys = np.empty((len(order), 2))
    for i in range(len(order)):
        if np.isnan(scores[i]):
            return False
        keys[i, 0], keys[i, 1] = 0.0 if is_finite(values, i) else 1.0, scores[i]
    sort_rows(keys, start, np.empty((2, len(order)), np.int64), order)
    return True


@kernel
def _stack(
    top_x: FloatArray,
    top: FloatArray,
    bottom_x: FloatArray,
    bottom: FloatArray,
    x: FloatArray,
    values: FloatArray,
) -> bool:
    """Copy one population above the other, and say whether all their points are finite."""
    for i in range(len(top)):
        copy_row(top_x, top, i, x, values, i)
        copy_row(bottom_x, bottom, i, x, values, len(top) + i)
    return all_finite(values)


@kernel
def _drop(before: FloatArray, after: FloatArray, gain: FloatArray) -> None:
    """gain = max(before − after, 0), and 0 where both are the same infinity."""
    for i in range(len(gain)):
        gain[i] = before[i] - after[i] if after[i] < before[i] else 0.0


@kernel
def _judge_by_score(values: FloatArray, scores: FloatArray, accepted: BoolArray, gain: FloatArray) -> bool:
    """Apply the default `accept` and `gain` to targets stacked above trials. Return False on a NaN score."""
    count = len(accepted)
    before, after = scores[:count], scores[count:]
    _drop(before, after, gain)
    for i in range(count):
        if np.isnan(before[i]) or np.isnan(after[i]):
            return False
        accepted[i] = after[i] <= before[i]
    return _settle(values, accepted, gain)


@kernel
def _settle(values: FloatArray, accepted: BoolArray, gain: FloatArray) -> bool:
    """Decide the pairs that are not both finite, and keep gains in [0, MAX_GAIN], at 0 for a rejected trial.

    `values` has the targets above the trials. Return False if an accepted trial's gain is NaN.
    """
    count = len(accepted)
    for i in range(count):
        both = is_finite(values, i) and is_finite(values, count + i)
        won = both and accepted[i]
        if won and np.isnan(gain[i]):
            return False
        accepted[i] = won if both else is_finite(values, count + i)
        gain[i] = min(max(gain[i], 0.0), MAX_GAIN) if won else 0.0
    return True
