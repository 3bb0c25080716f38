"""What an optimiser may know of a problem: its box, and the values at the points that it pays for."""

import warnings
from abc import ABC, abstractmethod
from numbers import Integral, Real
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from rdexkit.core.arrays import BoolArray, FloatArray
from rdexkit.core.errors import InputError
from rdexkit.core.limits import MAX_BOUND, MAX_CONSTRAINTS, MAX_DIM
from rdexkit.core.parameters import number

EQUALITY_TOLERANCE = 1e-4

Values = tuple[FloatArray, FloatArray, FloatArray]
"""f (N,), g (N, m_g) and h (N, m_h)."""


def default_budget(dim: int) -> int:
    """Return the evaluations that a run gets unless told otherwise: 20,000·D, as in CEC 2017."""
    return 20_000 * dim


class Problem(ABC):
    """Minimise f subject to g ≤ 0 and abs(h) ≤ `tolerance`, between `lower` and `upper`."""

    instance: str = ""
    """Which data of a problem family this is. Results on different instances are never pooled."""
    revision: str = ""
    """Which version of the formulas this is; empty where there is only one."""
    family: str = ""
    """The group of its suite that the problem belongs to, if the suite has groups."""
    budget: int | None = None
    """The number of evaluations that the suite's rules allow, if they name one."""
    best_known: float | None = None
    """The least feasible f that anyone has reported. It is for reports: no optimiser reads it."""
    integer: BoolArray
    """Which variables are whole numbers, (D,): none, unless a subclass sets it. A run rounds them."""

    def __init__(
        self, lower: ArrayLike, upper: ArrayLike, *, name: str = "", tolerance: float = EQUALITY_TOLERANCE
    ) -> None:
        self.lower, self.upper = checked_box(lower, upper)
        self.dim = len(self.lower)
        self.name = name or type(self).__name__
        self.tolerance = number("The equality tolerance", tolerance, 0)
        if not hasattr(self, "integer"):
            self.integer = np.zeros(self.dim, np.bool_)

    @abstractmethod
    def evaluate(self, x: FloatArray) -> tuple[FloatArray, FloatArray, FloatArray]:
        """Return f (N,), g (N, m_g) and h (N, m_h) at the points x (N, D), and leave x as it is.

        For speed, a subclass may take a last argument `out=None`: three arrays to fill. It must not keep x
        then.
        """

    def __repr__(self) -> str:
        return f"<Problem {self.name}, D = {self.dim}>"


class Declared(NamedTuple):
    """What a problem says of itself. The fields are those of `Problem`."""

    budget: int | None
    family: str
    best_known: float | None
    integer: BoolArray


def declared(problem: Problem) -> Declared:
    """Read the attributes that release 1 did not have, and that a subclass may use for things of its own.

    A value of another type is the subclass's own. So is a budget, a family or a best value that its formulas
    read: an amount of money, say.
    """
    own = _names_read(type(problem))
    budget, family, best = (None if name in own else getattr(problem, name) for name in Declared._fields[:3])
    marks = getattr(problem, "integer", None)
    marked = isinstance(marks, np.ndarray | list | tuple) and all(
        isinstance(m, bool | np.bool_) for m in marks
    )
    return Declared(
        int(budget) if isinstance(budget, Integral) and int(budget) > 1 else None,
        family if isinstance(family, str) else "",
        float(best) if isinstance(best, Real) else None,
        np.array(marks)
        if marked and np.array(marks).shape == (problem.dim,)
        else np.zeros(problem.dim, np.bool_),
    )


def declared_budget(problem: Problem) -> int | None:
    """Return the evaluations that a problem asks for, and warn where its `budget` may mean something else."""
    budget = declared(problem).budget
    if isinstance(problem.budget, Real) and not _is_ours(type(problem).evaluate):
        if budget is not None and budget < 10 * problem.dim:  # Not even a first population.
            budget = None
        taken = (
            "is taken as the number of evaluations" if budget else "is not taken as a number of evaluations"
        )
        if "budget" not in _names_read(type(problem)):
            warnings.warn(
                f"{type(problem).__name__}.budget = {problem.budget} {taken}. Give the run a budget to "
                "settle this, or rename the attribute if it means something else.",
                stacklevel=4,
            )
    return budget


def _is_ours(thing: object) -> bool:
    return str(getattr(thing, "__module__", "")).startswith("rdexkit.")


def _names_read(cls: type) -> set[str]:
    """Return the attributes that the methods of users' classes name, apart from the special methods."""
    members = [item for base in cls.__mro__ if not _is_ours(base) for item in vars(base).items()]
    functions = [getattr(member, "fget", member) for name, member in members if not name.startswith("__")]
    codes = [function.__code__ for function in functions if hasattr(function, "__code__")]
    for code in codes:  # It grows by the comprehensions and inner functions.
        codes += [constant for constant in code.co_consts if hasattr(constant, "co_names")]
    return {name for code in codes for name in code.co_names}


def checked_values(
    f: ArrayLike, g: ArrayLike, h: ArrayLike, count: int, constraints: tuple[int, int] | None
) -> Values:
    """Require the values of `count` points, with as many inequalities and equalities as before, if known."""
    try:
        f, g, h = np.asarray(f, np.float64), np.asarray(g, np.float64), np.asarray(h, np.float64)
    except (TypeError, ValueError) as error:
        raise InputError(f"f, g and h must be arrays of numbers: {error}") from None
    inequalities, equalities = constraints or (c.shape[1] if c.ndim > 1 else 1 for c in (g, h))
    if inequalities + equalities > MAX_CONSTRAINTS:
        raise InputError(
            f"The problem has {inequalities + equalities:,} constraints; the limit is {MAX_CONSTRAINTS:,}."
        )
    if f.shape != (count,) or g.shape != (count, inequalities) or h.shape != (count, equalities):
        raise InputError(
            f"f, g and h have shapes {f.shape}, {g.shape} and {h.shape}; "
            f"expected {(count,)}, {(count, inequalities)} and {(count, equalities)}."
        )
    return f, g, h


def checked_box(lower: ArrayLike, upper: ArrayLike) -> tuple[FloatArray, FloatArray]:
    """Copy the bounds into float arrays, or refuse them, naming the variable."""
    try:
        low, high = np.array(lower, dtype=np.float64), np.array(upper, dtype=np.float64)
    except (TypeError, ValueError, OverflowError) as error:
        raise InputError(f"Bounds must be numbers: {error}.") from None
    if low.ndim != 1 or low.shape != high.shape or not len(low):
        raise InputError(
            f"Give one low and one high bound a variable, not shapes {low.shape} and {high.shape}."
        )
    if len(low) > MAX_DIM:
        raise InputError(f"The problem has {len(low):,} variables; the limit is {MAX_DIM:,}.")
    for wrong, fix in (
        (~((abs(low) <= MAX_BOUND) & (abs(high) <= MAX_BOUND)), f"give finite bounds within ±{MAX_BOUND:g}"),
        (low > high, "low must not exceed high"),
    ):
        if wrong.any():
            i = int(wrong.argmax())
            raise InputError(f"Variable x[{i}] has bounds ({low[i]:g}, {high[i]:g}): {fix}.")
    return low, high
