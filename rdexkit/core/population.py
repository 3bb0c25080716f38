"""A batch of evaluated points."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike

from rdexkit.compiled import kernel
from rdexkit.compiled.rows import move_row
from rdexkit.core.arrays import BoolArray, FloatArray, IntArray, read_only, set_writable

OBJECTIVE, VIOLATION, REPORTED, SERIAL, CONSTRAINTS = range(5)
"""Columns of `Population.values`: f, `violation`, `reported_violation`, `serial`, and then g and h."""


class Population:
    """N points `x` (N, D) and what is known of them.

    All numbers but x are columns of one matrix, `values`, so that a kernel takes them as one argument.
    Python code reads them by name: `f`, `violation`, `g` and so on are views of it.

    A population that the engine hands to a component is read-only. `take`, `copy` and `join` return
    writable copies.
    """

    __slots__ = ("inequalities", "last_order", "values", "writable", "x")

    members: IntArray | None = None
    """In a comparison or a contest: the row of the front for which each point competes, (N,).

    A target and its trials have the same one. It is None where points are ranked for the whole front.
    """

    def __init__(self, x: FloatArray, values: FloatArray, inequalities: int) -> None:
        self.x = x
        """The points, (N, D)."""
        self.values = values
        """(N, 4 + m_g + m_h). The columns are OBJECTIVE, VIOLATION, REPORTED and SERIAL, then g, then h."""
        self.inequalities = inequalities
        """m_g: how many of the constraints are inequalities."""
        self.last_order: IntArray | None = None
        """The latest sort's result. It makes the next sort quicker and never changes its outcome."""
        self.writable: Population | None = None
        """The population that this one is a read-only view of, if any. It is for the engine."""

    @classmethod
    def of(
        cls,
        x: ArrayLike,
        f: ArrayLike,
        violation: ArrayLike | None = None,
        *,
        g: ArrayLike | None = None,
        h: ArrayLike | None = None,
        tolerance: float = 1e-4,
    ) -> "Population":
        """Build a population by hand, as in a test.

        `violation` defaults to the reported one. Given without g and h, it also serves as the one inequality.
        """
        points = np.array(x, dtype=np.float64, ndmin=2)
        size = len(points)
        if g is None and h is None:
            g = violation
        above, off = (
            np.empty((size, 0)) if c is None else np.column_stack([np.asarray(c, dtype=np.float64)])
            for c in (g, h)
        )
        with np.errstate(over="ignore"):
            reported = np.maximum(above, 0).sum(1) + np.where(abs(off) > tolerance, abs(off), 0).sum(1)
        reported[~(np.isfinite(above).all(1) & np.isfinite(off).all(1))] = np.inf
        columns = [f, reported if violation is None else violation, reported, np.arange(size), above, off]
        values = np.column_stack([np.asarray(column, dtype=np.float64) for column in columns])
        return cls(points, np.ascontiguousarray(values), above.shape[1])

    @classmethod
    def join(cls, parts: Sequence["Population"]) -> "Population":
        """Stack populations, in order."""
        x, values = (
            np.concatenate([part.x for part in parts]),
            np.concatenate([part.values for part in parts]),
        )
        members = [part.members for part in parts if part.members is not None]
        if len(members) == len(parts):
            return Contenders(x, values, parts[0].inequalities, np.concatenate(members))
        return cls(x, values, parts[0].inequalities)

    def __len__(self) -> int:
        return len(self.x)

    @property
    def f(self) -> FloatArray:
        """The objective, (N,)."""
        return self.values[:, OBJECTIVE]

    @property
    def violation(self) -> FloatArray:
        """The violation φ that the search uses, from the `violation` component, (N,)."""
        return self.values[:, VIOLATION]

    @property
    def reported_violation(self) -> FloatArray:
        """The sum of max(0, g) and of every abs(h) past the tolerance, (N,). 0 is feasible."""
        return self.values[:, REPORTED]

    @property
    def serial(self) -> IntArray:
        """How many evaluations came before each point, (N,). It identifies a point wherever it moves."""
        return self.values[:, SERIAL].astype(np.int64)

    @property
    def g(self) -> FloatArray:
        """Each inequality's value, (N, m_g)."""
        return self.values[:, CONSTRAINTS : CONSTRAINTS + self.inequalities]

    @property
    def h(self) -> FloatArray:
        """Each equality's value, (N, m_h)."""
        return self.values[:, CONSTRAINTS + self.inequalities :]

    @property
    def finite(self) -> BoolArray:
        """Whether both f and the violation are finite, (N,)."""
        return np.isfinite(self.f) & np.isfinite(self.violation)

    def excess(self, tolerance: float) -> FloatArray:
        """How far each constraint is from holding: max(0, g), then max(0, abs(h) − tolerance), (N, m)."""
        excess: FloatArray = np.maximum(np.concatenate([self.g, abs(self.h) - tolerance], axis=1), 0.0)
        return excess

    def take(self, rows: IntArray) -> "Population":
        """Copy the given rows."""
        return Population(self.x.take(rows, 0), self.values.take(rows, 0), self.inequalities)

    def copy(self) -> "Population":
        return Population(self.x.copy(), self.values.copy(), self.inequalities)

    def read_only(self) -> "Population":
        """Return a view of the same points that cannot be written through."""
        x, values = self.x.view(), self.values.view()
        set_writable(x, False)
        set_writable(values, False)
        view = Population(x, values, self.inequalities)
        view.last_order, view.writable = self.last_order, self
        return view

    def for_members(self, members: IntArray) -> "Population":
        """Return the same points, uncopied, as competing for these rows of the front."""
        return Contenders(self.x, self.values, self.inequalities, members)

    def put(self, rows: IntArray, points: "Population") -> None:
        """Overwrite the given rows."""
        self.x[rows] = points.x
        self.values[rows] = points.values

    def __getstate__(self) -> tuple[None, dict[str, object]]:
        """Save the points once: the copy of a view is no view."""
        fields = {"x": self.x, "values": self.values, "inequalities": self.inequalities}
        return None, fields | {"last_order": self.last_order, "writable": None}

    def __repr__(self) -> str:
        return f"<Population of {len(self)}, D = {self.x.shape[1]}>"


class Contenders(Population):
    """Points whose `members` are known. Copies and selections keep them."""

    __slots__ = ("members",)
    members: IntArray

    def __init__(self, x: FloatArray, values: FloatArray, inequalities: int, members: IntArray) -> None:
        Population.__init__(self, x, values, inequalities)
        self.members = members

    def take(self, rows: IntArray) -> Population:
        x, values = self.x.take(rows, 0), self.values.take(rows, 0)
        return Contenders(x, values, self.inequalities, self.members.take(rows))

    def copy(self) -> Population:
        return Contenders(self.x.copy(), self.values.copy(), self.inequalities, self.members.copy())

    def read_only(self) -> Population:
        return super().read_only().for_members(read_only(self.members))

    def __getstate__(self) -> tuple[None, dict[str, object]]:
        return None, super().__getstate__()[1] | {"members": self.members}


@kernel
def copy_row(
    x: FloatArray, values: FloatArray, row: int, to_x: FloatArray, to_values: FloatArray, to: int
) -> None:
    """to_x[to], to_values[to] = x[row], values[row]: copy one point between two populations' arrays."""
    move_row(x, row, to_x, to)
    move_row(values, row, to_values, to)
