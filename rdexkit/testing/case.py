"""A tiny run, written out as plain numbers."""

from collections.abc import Sequence
from dataclasses import dataclass, fields
from typing import Any

import numpy as np

from rdexkit.core.arrays import FloatArray
from rdexkit.core.problem import Problem, Values


class Broken(AssertionError):
    """A property does not hold for a case."""


@dataclass(frozen=True, kw_only=True, repr=False)
class Case:
    """The problem that a component meets, and the algorithm around it.

    `f`, and each constraint in `g` and `h`, is a list of values that successive evaluations cycle through.
    """

    bounds: Sequence[tuple[float, float]] = ((0.0, 1.0),)
    f: Sequence[float] = (0.0,)
    g: Sequence[Sequence[float]] = ()
    h: Sequence[Sequence[float]] = ()
    smooth: bool = False
    """Make it a function of x: a bowl with linear constraints, plus the values in slabs along x[0]."""
    size: int = 2
    """The first population, or the mutation's `min_size` if that is more."""
    generations: int = 1
    """The case ends after the evaluations that so many generations of the first size take."""
    budget: int | None = None
    """None ends the budget with the case. A large one keeps the run near its start."""
    F: Sequence[float] = (0.5,)
    CR: Sequence[float] = (0.5,)
    branches: int = 1
    batches: int = 1
    ring: bool = False
    shrinking: bool = False
    rivals: bool = False
    seed: int = 0

    def __repr__(self) -> str:
        values = {field.name: (getattr(self, field.name), field.default) for field in fields(self)}
        shown = [f"{name}={value!r}" for name, (value, default) in values.items() if value != default]
        if sum(map(len, shown)) < 70:
            return f"Case({', '.join(shown)})"
        return "Case(\n" + "".join(f"    {item},\n" for item in shown) + ")"


class CaseProblem(Problem):
    """Gives a case's values, and keeps every point with its f."""

    def __init__(self, case: Case) -> None:
        super().__init__(*np.array(case.bounds, np.float64).T)
        self.case = case
        self.parts: dict[str, Any] = {}
        """Components that take the place of the usual ones around the tested one, by kind."""
        self.x = np.empty((0, self.dim))
        self.f = np.empty(0)
        self._columns = [np.array(column, np.float64) for column in (case.f, *case.g, *case.h)]

    def evaluate(self, x: FloatArray) -> Values:
        values = np.empty((len(x), len(self._columns)))
        if self.case.smooth:
            unit = (x - self.lower) / np.where(self.upper > self.lower, self.upper - self.lower, 1.0)
            for j, column in enumerate(self._columns):
                slab = np.minimum(unit[:, 0] * len(column), len(column) - 1).astype(np.int64)
                shape = 0.5 - unit[:, j % self.dim] if j else ((unit - 0.3) ** 2).sum(1)
                values[:, j] = column[slab] + shape
        else:
            serial = np.arange(len(self.x), len(self.x) + len(x))
            for j, column in enumerate(self._columns):
                values[:, j] = column[serial % len(column)]
        first_h = 1 + len(self.case.g)
        return self.keep(x, values[:, 0].copy(), values[:, 1:first_h].copy(), values[:, first_h:].copy())

    def keep(self, x: FloatArray, f: FloatArray, g: FloatArray, h: FloatArray) -> Values:
        """Note the points as evaluated, and pass their values on."""
        self.x, self.f = np.concatenate([self.x, x]), np.concatenate([self.f, f])
        return f, g, h
