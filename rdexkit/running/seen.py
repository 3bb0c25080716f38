"""The values of the points that a run has evaluated, so that it pays for none of them twice."""

from collections.abc import Callable
from itertools import islice
from typing import Any

import numpy as np

from rdexkit.core.arrays import BoolArray, FloatArray
from rdexkit.core.problem import Values
from rdexkit.problems.variables import Variables
from rdexkit.running.points import Points

MAX_BYTES = 2**26
"""When the points fill this much, the older half is forgotten."""
_BYTES_PER_POINT = 170
_PATIENCE, _REPEATS_PER_POINT = 1000, 5
"""A search is idle once it has asked for this many more repeats than this many for each new point."""
_MAX_LISTED = 10**6
"""In a box of up to this many points, the last ones are found by going through them all."""


class Seen:
    """Points and their rows of f, g and h, both as bytes."""

    def __init__(self) -> None:
        self._rows: dict[bytes, bytes] = {}
        self._widths = 0, 0
        self._repeats = self._listed = 0

    def __len__(self) -> int:
        return len(self._rows)

    @property
    def idle(self) -> bool:
        """Whether the search asks for so little that is new that the run might never end."""
        return self._repeats > _PATIENCE

    def are_new(self, x: FloatArray) -> BoolArray:
        """Mark the points that have to be evaluated. Of several equal ones, that is the first."""
        if len(self) * (8 * (x.shape[1] + 1 + sum(self._widths)) + _BYTES_PER_POINT) > MAX_BYTES:
            self._rows = dict(islice(self._rows.items(), len(self) // 2, None))
        first = {key: row for row, key in reversed(list(enumerate(_keys(x)))) if key not in self._rows}
        new = np.zeros(len(x), np.bool_)
        new[list(first.values())] = True
        return new

    def add(self, points: Points) -> None:
        x, f, g, h = points
        if self._widths != (g.shape[1], h.shape[1]):  # All points so far have failed.
            self._widths = g.shape[1], h.shape[1]
            self._rows = dict.fromkeys(self._rows, np.full(1 + sum(self._widths), np.nan).tobytes())
        self._rows.update(zip(_keys(x), _bytes(np.column_stack([f, g, h])), strict=True))
        self._repeats = max(self._repeats - _REPEATS_PER_POINT * len(x), 0)

    def values(self, x: FloatArray, paid: BoolArray) -> Values:
        """Answer a batch, of which the points that are not `paid` are repeats."""
        self._repeats += len(x) - int(np.count_nonzero(paid))
        return self._split([self._rows[key] for key in _keys(x)])

    def points(self) -> Points | None:
        return (_array(list(self._rows)), *self._split(list(self._rows.values()))) if self._rows else None

    def unseen(
        self,
        count: int,
        near: FloatArray,
        variables: Variables,
        admit: Callable[[FloatArray], FloatArray],
        rng: np.random.Generator,
    ) -> FloatArray:
        """Return up to `count` new points, by redrawing variables of `near`; none if the box is used up."""
        shape = 4 * count, len(near)
        redrawn = rng.random(shape) < np.linspace(min(1 / len(near), 0.5), 1, shape[0])[:, None]
        x = admit(np.where(redrawn, rng.uniform(variables.lower, variables.upper, shape), near))
        new, total = x[self.are_new(x)], variables.count_points()
        if not len(new) and total > _MAX_LISTED:
            return x[:count]
        while not len(new) and self._listed < total:
            listed = np.arange(self._listed, int(min(self._listed + count, total)))
            x = admit(variables.points_numbered(listed))
            new, self._listed = x[self.are_new(x)], self._listed + count
        return new[:count]

    def _split(self, rows: list[bytes]) -> Values:
        f, g, h = np.hsplit(_array(rows), [1, 1 + self._widths[0]])
        return f[:, 0].copy(), g.copy(), h.copy()

    def __getstate__(self) -> Any:
        return self.points(), self._repeats, self._listed

    def __setstate__(self, state: Any) -> None:
        self._rows, self._widths, self._repeats = {}, (0, 0), 0
        if state[0] is not None:
            self.add(state[0])
        self._repeats, self._listed = state[1:]


def _keys(x: FloatArray) -> list[bytes]:
    return _bytes(x + 0.0)  # Adding 0 turns −0 into 0.


def _bytes(rows: FloatArray) -> list[bytes]:
    keys: list[bytes] = np.ascontiguousarray(rows).view(f"V{8 * rows.shape[1]}").ravel().tolist()
    return keys


def _array(rows: list[bytes]) -> FloatArray:
    return np.frombuffer(b"".join(rows)).reshape(len(rows), -1).copy()
