"""A problem made of a user's Python functions."""

from collections.abc import Callable, Sequence
from contextlib import suppress
from itertools import chain
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from rdexkit.core.arrays import FloatArray, IntArray
from rdexkit.core.errors import InputError
from rdexkit.core.problem import EQUALITY_TOLERANCE, Problem
from rdexkit.problems import returns
from rdexkit.problems.constraints import Constraint, Layout, gather
from rdexkit.problems.points import as_points
from rdexkit.problems.returns import FLOATS, ReturnError
from rdexkit.problems.variables import Variables

Reading = tuple[Any, tuple[int, ...]]
"""What the functions gave, f first: a list for one point, or an (n, ·) array; and each constraint's width."""


class FunctionProblem(Problem):
    """Minimise `fun` within `bounds`, subject to `ineq` ≤ 0, `eq` = 0 and SciPy's `constraints`.

    The arguments are those of `rdexkit.minimize`. Integer variables are rounded before a function sees them;
    `lower` and `upper` reach half a unit past their bounds. Where a constraint with `keep_feasible` fails,
    no other function is called, and all values are NaN.
    """

    def __init__(
        self,
        fun: Callable[..., Any],
        bounds: Any,
        *,
        ineq: Any = None,
        eq: Any = None,
        constraints: Any = (),
        keep_feasible: bool | Sequence[bool] = False,
        args: Any = (),
        vectorized: bool = False,
        integrality: ArrayLike | None = None,
        tolerance: float = EQUALITY_TOLERANCE,
        name: str = "",
    ) -> None:
        if not callable(fun):
            raise InputError(f"fun must be a function of x, not {fun!r:.60}.")
        self.variables = Variables(bounds, integrality)
        title = getattr(fun, "__name__", type(fun).__name__).strip("<>")
        super().__init__(self.variables.lower, self.variables.upper, name=name or title, tolerance=tolerance)
        self.integer = self.variables.integer
        self.fun = fun
        self.args = args if isinstance(args, tuple) else (args,)
        self.vectorized = bool(vectorized)
        self.constraints = gather(ineq, eq, constraints, self.args, self.dim, keep_feasible)
        self.guards = [constraint for constraint in self.constraints if np.any(constraint.keep_feasible)]
        """The constraints that must hold wherever the objective is called."""
        self._guard_layout: Layout | None = None
        own = [Constraint("fun's g", fun, -np.inf, 0.0), Constraint("fun's h", fun, 0.0, 0.0)]
        self._parts = own + self.constraints
        self.layout = Layout(self._parts, (0,) * len(self._parts))
        self.widths: tuple[int, ...] | None = None
        """How many values each constraint gives, once a finite point has shown it."""

    def evaluate(self, x: ArrayLike) -> tuple[FloatArray, FloatArray, FloatArray]:
        points = self.variables.snap(as_points(x, self))
        pieces = [points] if self.vectorized else points
        return self.assemble([self.admit(self.read(piece)) for piece in pieces])

    def read(self, x: FloatArray) -> Reading:
        """Call each function once, on its own copy of x: one point, or (n, D) if they are vectorized."""
        if not self.guards:
            return self.complete(self.fun(x.copy(), *self.args), x)
        points = np.atleast_2d(x)
        allowed = np.array([(self.guard_values(point) <= 0).all() for point in points])
        if allowed.all():
            return self._read(x)
        if not allowed.any():
            return np.full((*x.shape[:-1], 1), np.nan), (0,) * len(self._parts)
        some, widths = self._read(points[allowed])
        values = np.full((len(x), some.shape[1]), np.nan)
        values[allowed] = some
        return values, widths

    def guard_values(self, x: FloatArray) -> FloatArray:
        """Return the entries of g that have `keep_feasible` at one point (D,); a lone NaN if one fails."""
        point = x[None] if self.vectorized else x
        parts = [returns.vector(c.function(point.copy(), *c.args), c.name) for c in self.guards]
        row, widths = np.array([[0.0, *chain(*parts)]]), tuple(map(len, parts))
        if np.isnan(row).any():
            return np.full(1, np.nan)
        if self._guard_layout is None or self._guard_layout.widths != widths:
            self._guard_layout = Layout(self.guards, widths)
        values: FloatArray = self._guard_layout.split(row)[1][0, self._guard_layout.kept]
        return values

    def guard_columns(self, inequalities: int, inside: FloatArray) -> IntArray:
        """Return where the guards' values stand in a g of this width. They hold at the point `inside`."""
        if self.widths is None and not len(self.layout.kept):  # Someone else evaluates the points.
            self.layout = Layout(
                self._parts, self.complete(0.0, inside[None] if self.vectorized else inside)[1]
            )
        return self.layout.kept + (inequalities - self.layout.inequalities)

    def _read(self, x: FloatArray) -> Reading:
        return self.complete(self.fun(x.copy(), *self.args), x)

    def complete(self, value: Any, x: FloatArray) -> Reading:
        """Add the constraints' values to `value`, which is what `fun` gave at x."""
        if self.vectorized:
            return self._read_batch(value, x)
        if type(value) in FLOATS:
            row, widths = [value], [0, 0]
        else:
            f, g, h = self._separate(value)
            g, h = returns.vector(g, "fun's g"), returns.vector(h, "fun's h")
            row, widths = [returns.scalar(f, "fun"), *g, *h], [len(g), len(h)]
        for constraint in self.constraints:
            values = returns.vector(constraint.function(x.copy(), *constraint.args), constraint.name)
            row += values
            widths.append(len(values))
        return row, tuple(widths)

    def _read_batch(self, value: Any, x: FloatArray) -> Reading:
        count = len(x)
        f, g, h = (value, (), ()) if type(value) is np.ndarray else self._separate(value)
        first = returns.column(f, count, "fun")[:, None]
        parts = [returns.matrix(g, count, "fun's g"), returns.matrix(h, count, "fun's h")]
        parts += [returns.matrix(c.function(x.copy(), *c.args), count, c.name) for c in self.constraints]
        return np.concatenate([first, *parts], axis=1), tuple([part.shape[1] for part in parts])

    def _separate(self, value: Any) -> tuple[Any, Any, Any]:
        if not returns.is_triple(value, self.vectorized):
            return value, (), ()
        f, g, h = value
        return f, () if g is None else g, () if h is None else h

    def admit(self, reading: Reading) -> Reading:
        """Refuse a change of shape. A failed point may have any, such as a lone NaN in place of a vector."""
        values, widths = reading
        if widths == self.widths:
            return reading
        if np.isfinite(values).all(axis=-1).any():
            self.expect(widths)
        elif self.widths is None and sum(widths) > sum(self.layout.widths):
            with suppress(ReturnError):
                self.layout = Layout(self._parts, widths)
        return reading

    def expect(self, widths: tuple[int, ...]) -> None:
        """Fix how many values each constraint gives."""
        for part, now, before in zip(self._parts, widths, self.widths or widths, strict=True):
            if now != before:
                raise ReturnError(
                    f"{part.name} gave shape ({now},) for a point; expected ({before},), as before."
                )
        self.layout, self.widths = Layout(self._parts, widths), widths

    def assemble(self, readings: Sequence[Reading | None]) -> tuple[FloatArray, FloatArray, FloatArray]:
        """Turn admitted readings into f, g and h. None stands for one failed point."""
        widths = self.layout.widths
        size = 1 + sum(widths)
        rows = [r[0] if r is not None and r[1] == widths else self._failed(r, size) for r in readings]
        return self.layout.split(
            np.concatenate(rows) if self.vectorized else np.array(rows, np.float64).reshape(-1, size)
        )

    def _failed(self, reading: Reading | None, size: int) -> FloatArray:
        return np.full((len(reading[0]) if reading else 1, size) if self.vectorized else size, np.nan)

    def fingerprint(self) -> tuple[Any, ...]:
        """Return what decides the values, apart from the box. What evaluating has taught us is left out."""
        constraints = tuple((c.function, c.lb, c.ub, c.args, c.keep_feasible) for c in self.constraints)
        return self.fun, self.args, constraints, self.vectorized, self.variables.integer
