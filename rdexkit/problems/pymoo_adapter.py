"""pymoo's single-objective problems. Needs the `pymoo` extra."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from rdexkit.core.arrays import FloatArray
from rdexkit.core.errors import InputError
from rdexkit.core.problem import Problem
from rdexkit.problems.extras import require
from rdexkit.problems.points import as_points
from rdexkit.problems.suites import Suite, register_suite


def from_pymoo(problem: Any, *, name: str = "") -> "PymooProblem":
    """Adapt a pymoo problem with one objective and bounded real variables, or the one of that name."""
    if isinstance(problem, str):
        return PymooProblem(by_name(problem), name or problem.lower())
    return PymooProblem(problem, name or type(problem).__name__)


def by_name(name: str, /, **options: Any) -> Any:
    get_problem = require("pymoo.problems", "pymoo").get_problem
    try:
        return get_problem(name, **options)
    except Exception as error:  # pymoo raises a bare Exception for an unknown name.
        raise InputError(
            f"pymoo cannot build {name!r}: {str(error).rstrip('.')}. "
            "Its problems, such as ackley and pressure_vessel, are listed at https://pymoo.org/problems/."
        ) from None


class PymooProblem(Problem):
    """Built by `from_pymoo`. pymoo's signs are ours: g ≤ 0 and h = 0 are feasible."""

    def __init__(self, source: Any, name: str) -> None:
        if not isinstance(source, require("pymoo.core.problem", "pymoo").Problem):
            raise InputError(f"Give a pymoo Problem or the name of one, not {source!r}.")
        if source.n_obj != 1:
            raise InputError(f"{name} has {source.n_obj} objectives; rdexkit minimises one.")
        if getattr(source, "vars", None) or not _is_real(source.vtype):
            raise InputError(
                f"{name} has discrete or mixed variables; use rdexkit.minimize with integrality."
            )
        if not source.has_bounds():
            raise InputError(f"{name} has no bounds; give it xl and xu.")
        super().__init__(source.xl, source.xu, name=name)
        self.source = source
        self._wanted = ["F"] + ["G"] * bool(source.n_ieq_constr) + ["H"] * bool(source.n_eq_constr)

    def evaluate(self, x: ArrayLike) -> tuple[FloatArray, FloatArray, FloatArray]:
        points = as_points(x, self).copy()  # Some of pymoo's problems write to their argument.
        n, source = len(points), self.source
        out = {}
        if n:
            with np.errstate(all="ignore"):  # Points where a value is not finite rank last.
                out = source.evaluate(points, return_values_of=self._wanted, return_as_dictionary=True)
        f, g, h = (
            np.array(out[key], np.float64, order="C").reshape(n, width) if n * width else np.empty((n, width))
            for key, width in (("F", 1), ("G", source.n_ieq_constr), ("H", source.n_eq_constr))
        )
        return f.reshape(n), g, h

    def fingerprint(self) -> tuple[Any, ...]:
        """What decides this problem's values: the adapter, pymoo's version, and the problem itself."""
        return PymooProblem.evaluate, require("pymoo", "pymoo").__version__, self.source


def _is_real(vtype: Any) -> bool:
    return not (isinstance(vtype, type) and issubclass(vtype, int | np.integer | np.bool_))


def _from_config(id: str, options: dict[str, Any]) -> Problem:
    if not isinstance(id, str):
        raise InputError(f"problem.id must name a pymoo problem, such as ackley, not {id!r}.")
    return from_pymoo(by_name(id, **options), name=id.lower())


register_suite(
    Suite(
        name="pymoo",
        summary="Single-objective problems that pymoo knows by name. Needs the pymoo extra.",
        build=_from_config,
        settings={"options": {}},
    )
)
