"""Every way of stating a constraint, as lb ≤ c(x) ≤ ub, and from there as g ≤ 0 and h = 0."""

import inspect
import warnings
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

from rdexkit.core.arrays import BoolArray, FloatArray
from rdexkit.core.errors import InputError
from rdexkit.core.limits import MAX_CONSTRAINTS
from rdexkit.problems.returns import ReturnError
from rdexkit.problems.variables import flags


@dataclass(frozen=True, eq=False)
class Constraint:
    """lb ≤ function(x, *args) ≤ ub. `name` is the argument that it came from, such as "ineq[1]"."""

    name: str
    function: Callable[..., Any]
    lb: Any
    ub: Any
    args: tuple[Any, ...] = ()
    keep_feasible: Any = False
    """Whether the objective must not be called where this fails: for all rows, or for each."""


def gather(
    ineq: Any, eq: Any, constraints: Any, args: tuple[Any, ...], dim: int, keep_feasible: Any = False
) -> list[Constraint]:
    """`keep_feasible` is one flag for all functions of `ineq`, or one for each."""
    inequalities = list(_named("ineq", ineq))
    kept = flags(keep_feasible, len(inequalities), "keep_feasible", "functions of ineq")
    if not inequalities and np.any(keep_feasible):
        raise InputError("keep_feasible is for ineq=. Set it on each of SciPy's constraints that needs it.")
    stated = [(*named, -np.inf, bool(keep)) for named, keep in zip(inequalities, kept, strict=True)]
    found = []
    for name, function, lb, keep in stated + [(*named, 0.0, False) for named in _named("eq", eq)]:
        if not callable(function):
            raise InputError(
                f"{name} must be a function of x, not {function!r:.60}. SciPy's go in constraints=."
            )
        found.append(
            Constraint(name, function, lb, 0.0, args if args and _needs_more(function) else (), keep)
        )
    return found + [_from_scipy(name, given, dim) for name, given in _named("constraints", constraints)]


def _named(keyword: str, given: Any) -> Iterator[tuple[str, Any]]:
    if isinstance(given, Mapping | str) or callable(given) or not np.iterable(given):
        if given is not None:
            yield keyword, given
        return
    for index, item in enumerate(given):
        check_count(index + 1)
        yield f"{keyword}[{index}]", item


def check_count(count: int) -> None:
    if count > MAX_CONSTRAINTS:
        raise ReturnError(f"The problem has more constraints than the limit of {MAX_CONSTRAINTS:,}.")


def _needs_more(function: Callable[..., Any]) -> bool:
    """Say whether a function asks for more than x. A parameter with a default does not ask."""
    try:
        parameters = list(inspect.signature(function).parameters.values())
    except (TypeError, ValueError):
        return False
    return any(p.default is p.empty and p.kind < p.KEYWORD_ONLY for p in parameters[1:])


def _from_scipy(name: str, given: Any, dim: int) -> Constraint:
    """Go by attributes, so that a problem without SciPy's objects does not import them."""
    if isinstance(given, Mapping):
        # SciPy's dictionaries mean c(x) ≥ 0.
        most = {"ineq": np.inf, "eq": 0.0}.get(str(given.get("type")).lower())
        if most is None or not callable(given.get("fun")) or not np.iterable(given.get("args", ())):
            raise InputError(
                f'{name} needs "type": "ineq" or "eq", a function as "fun", and any "args" in a tuple.'
            )
        kept = _kept_rows(name, given.get("keep_feasible", False), np.zeros(1), np.full(1, most))
        return Constraint(name, given["fun"], 0.0, most, tuple(given.get("args", ())), kept)
    if not (hasattr(given, "lb") and hasattr(given, "ub")):
        raise InputError(
            f"{name} must be a NonlinearConstraint, LinearConstraint or Bounds, not {given!r:.60}. "
            "A plain function goes in ineq= or eq=."
        )
    try:
        lb, ub = np.broadcast_arrays(*(np.array(end, np.float64).ravel() for end in (given.lb, given.ub)))
    except (TypeError, ValueError):
        raise InputError(f"{name} needs lb and ub that are numbers, or vectors of one length.") from None
    check_count(len(lb))
    if (empty := ~((lb <= ub) & (lb < np.inf) & (ub > -np.inf))).any():
        i = empty.argmax()
        raise InputError(f"{name} has lb = {lb[i]:g} and ub = {ub[i]:g} in row {i}, which no value can meet.")
    kept = _kept_rows(name, getattr(given, "keep_feasible", False), lb, ub)
    if hasattr(given, "fun"):
        return Constraint(name, given.fun, lb, ub, (), kept)
    if not hasattr(given, "A"):
        if len(lb) not in (1, dim):
            raise InputError(f"{name} bounds {len(lb)} variables, and the problem has {dim}.")
        return Constraint(name, np.asarray, lb, ub, (), kept)
    if given.A.shape[1] != dim:
        raise InputError(f"{name} has a matrix of shape {given.A.shape}; expected {dim} columns.")
    return Constraint(name, partial(_product, given.A.copy()), lb, ub, (), kept)


def _kept_rows(name: str, given: Any, lb: FloatArray, ub: FloatArray) -> BoolArray:
    kept = flags(given, len(lb) if len(lb) > 1 else np.size(given), f"{name}: keep_feasible", "rows")
    if (kept & (lb == ub)).any():
        warnings.warn(f"{name}: keep_feasible has no effect on an equality, as in SciPy.", stacklevel=2)
    return np.asarray(kept & (lb != ub))


def _product(matrix: Any, x: FloatArray) -> Any:
    # BLAS would round a row differently in batches of different sizes.
    return np.einsum("...d,md->...m", x, matrix) if isinstance(matrix, np.ndarray) else (matrix @ x.T).T


class Layout:
    """Where each constraint's values stand in a row, after f, and how they become g and h.

    `widths` says how many values each constraint gives.
    """

    def __init__(self, constraints: Sequence[Constraint], widths: tuple[int, ...]) -> None:
        check_count(sum(widths))
        self.widths = widths
        self._constraints = constraints
        self._owner = np.repeat(np.arange(len(widths)), widths)
        self._starts = np.cumsum([0, *widths])
        ends, kept = np.empty((len(self._owner), 2)), np.zeros(len(self._owner), np.bool_)
        for constraint, start, width in zip(constraints, self._starts, widths, strict=False):
            if not width:
                continue
            for given, what in ((constraint.lb, "lb and ub"), (constraint.keep_feasible, "keep_feasible")):
                if np.size(given) not in (1, width):
                    raise ReturnError(
                        f"{constraint.name} gave shape ({width},); "
                        f"expected {np.shape(given)}, like its {what}."
                    )
            rows = slice(start, start + width)
            ends[rows, 0], ends[rows, 1], kept[rows] = constraint.lb, constraint.ub, constraint.keep_feasible
        equal = ends[:, 0] == ends[:, 1]
        self._g, side = np.nonzero(np.isfinite(ends) & ~equal[:, None])
        self._g_bound, self._g_sign = ends[self._g, side], 2.0 * side - 1.0
        self._h = np.flatnonzero(equal)
        self._h_bound = ends[self._h, 0]
        self.inequalities = len(self._g)
        self.kept = np.flatnonzero(kept[self._g])
        """The columns of g that must hold wherever the objective is called."""

    def split(self, rows: FloatArray) -> tuple[FloatArray, FloatArray, FloatArray]:
        """Turn rows of f and the constraints' values into f, g and h."""
        g, h = rows[:, 1:].take(self._g, 1), rows[:, 1:].take(self._h, 1)
        if g.size:
            g -= self._g_bound
            g *= self._g_sign
        if h.size:
            h -= self._h_bound
        return rows[:, 0].copy(), g, h

    def values(self, g: FloatArray, h: FloatArray) -> list[FloatArray]:
        """Undo `split` for one point, to rounding: a vector for each constraint. An unbounded row is NaN."""
        row = np.full(len(self._owner), np.nan)
        if (len(g), len(h)) == (len(self._g), len(self._h)):
            # Of a row's two bounds, the smaller loses fewer digits, so it is written last.
            for k in np.argsort(-abs(self._g_bound)):
                row[self._g[k]] = g[k] * self._g_sign[k] + self._g_bound[k]
            row[self._h] = h + self._h_bound
        return np.split(row, self._starts[1:-1])

    def origin(self, index: int) -> str:
        """Say where an entry of g, or of h after those, comes from: "value 2 of ineq[1], `stresses`"."""
        column = np.concatenate([self._g, self._h])[index]
        owner = int(self._owner[column])
        constraint = self._constraints[owner]
        place = f"value {column - self._starts[owner]} of " if self.widths[owner] > 1 else ""
        title = getattr(constraint.function, "__name__", "")
        named = title.isidentifier() and constraint.function is not np.asarray
        return place + constraint.name + (f", `{title}`" if named else "")
