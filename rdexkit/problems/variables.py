"""Bounds and integer variables: the box that is searched, and the one place where points are rounded."""

import math
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from rdexkit.core.arrays import BoolArray, FloatArray, IntArray
from rdexkit.core.errors import InputError
from rdexkit.core.limits import MAX_DIM
from rdexkit.core.problem import Problem, checked_box, declared


class Variables:
    """`low` and `high` are the user's bounds; `lower` and `upper` are the search's.

    The search is continuous, and `snap` rounds the integer variables. Their range is half a unit wider at
    each end, so that the first and the last integer are as likely as the others. A `Problem` has chosen its
    box with that in mind, so it is not `widened`.
    """

    def __init__(self, bounds: Any, integrality: ArrayLike | None = None, *, widened: bool = True) -> None:
        self.low, self.high = checked_box(*_ends(bounds))
        self.integer = flags(integrality, len(self.low), "integrality", "variables")
        self.widened = widened
        self.lower, self.upper = self.low.copy(), self.high.copy()
        self._columns = np.flatnonzero(self.integer)
        self._first, self._last = self.low[self.integer], self.high[self.integer]
        if widened:
            self._first, self._last = np.ceil(self._first), np.floor(self._last)
            if (empty := self._first > self._last).any():
                i = self._columns[empty.argmax()]
                raise InputError(
                    f"Variable x[{i}] is an integer, but none is in ({self.low[i]:g}, {self.high[i]:g})."
                )
            margin = 0.5 * (self._first < self._last)
            self.lower[self.integer], self.upper[self.integer] = self._first - margin, self._last + margin

    @classmethod
    def of(cls, problem: Problem) -> "Variables":
        return cls(np.column_stack([problem.lower, problem.upper]), declared(problem).integer, widened=False)

    @property
    def free(self) -> int:
        """How many variables are not fixed; at least 1."""
        return max(int(np.count_nonzero(self.lower < self.upper)), 1)

    def count_points(self) -> float:
        """Return how many different points `snap` can give: infinity if a continuous variable is free."""
        if (self.lower < self.upper)[~self.integer].any():
            return math.inf
        return math.prod((np.rint(self._last) - np.rint(self._first) + 1).tolist())

    def points_numbered(self, numbers: IntArray) -> FloatArray:
        """Return those of the `count_points` points, (n, D)."""
        x = np.tile(self.lower, (len(numbers), 1))
        for column, first, last in zip(self._columns, np.rint(self._first), np.rint(self._last), strict=True):
            numbers, digit = np.divmod(numbers, int(last - first) + 1)
            x[:, column] = first + digit
        return self.snap(x)

    def snap(self, x: FloatArray) -> FloatArray:
        """Return x (..., D) with its integer variables rounded; x itself if there are none."""
        if not len(self._columns):
            return x
        x = x.copy()
        # Adding 0 turns −0.0 into 0.0.
        x[..., self._columns] = np.rint(x[..., self._columns]).clip(self._first, self._last) + 0.0
        return x

    def starts(self, x0: ArrayLike) -> FloatArray:
        """Check one starting point (D,) or several (k, D), and return them as rows."""
        dim = len(self.low)
        try:
            points = np.array(x0, np.float64, ndmin=2)
        except (TypeError, ValueError, OverflowError) as error:
            raise InputError(f"x0 must be {dim} numbers, or rows of {dim} numbers: {error}") from None
        if points.ndim != 2 or not len(points):
            raise InputError(f"x0 has shape {points.shape}; expected ({dim},), or (k, {dim}) for k points.")
        length = points.shape[1]
        if length != dim:
            culprit = f"x[{length}] has no value" if length < dim else f"x[{dim}] has no bounds"
            raise InputError(f"x0 has length {length}, and the bounds have length {dim}: {culprit}.")
        if (outside := ~((points >= self.low) & (points <= self.high))).any():
            row, i = np.argwhere(outside)[0]
            raise InputError(
                f"x0 gives x[{i}] = {points[row, i]}, outside its bounds ({self.low[i]}, {self.high[i]})."
            )
        return self.snap(points)


def _ends(bounds: Any) -> tuple[Any, Any]:
    if hasattr(bounds, "lb") and hasattr(bounds, "ub"):
        return np.atleast_1d(bounds.lb), np.atleast_1d(bounds.ub)
    expected = "bounds must be one (low, high) pair for each variable, as in [(0, 1), (-5, 5)], or a Bounds"
    if isinstance(bounds, str | dict) or not np.iterable(bounds):
        raise InputError(f"{expected}, not {bounds!r:.60}.")
    low: list[Any] = []
    high: list[Any] = []
    for i, pair in enumerate(bounds):
        if i == MAX_DIM:
            raise InputError(f"The problem has more variables than the limit of {MAX_DIM:,}.")
        try:
            first, second = pair
            low.append(-np.inf if first is None else float(first))
            high.append(np.inf if second is None else float(second))
        except (TypeError, ValueError, OverflowError):
            hint = "" if np.iterable(pair) else " A starting point goes in x0=."
            raise InputError(f"Variable x[{i}] has bounds {pair!r:.60}: {expected}.{hint}") from None
    return low, high


def flags(given: ArrayLike | None, count: int, name: str, things: str) -> BoolArray:
    """Require one True or False for all of `count` things, or one for each."""
    values = np.asarray(False if given is None else given, dtype=object)
    if values.shape not in ((), (1,), (count,)) or not all(flag in (0, 1) for flag in values.flat):
        raise InputError(f"{name} must be True or False for each of the {count} {things}, not {given!r:.60}.")
    return np.broadcast_to(values, count).astype(np.bool_)
