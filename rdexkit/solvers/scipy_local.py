"""SciPy's local solvers, SLSQP, COBYLA and COBYQA, each attempt from a new random point."""

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

from rdexkit.core import parameters
from rdexkit.core.arrays import FloatArray
from rdexkit.solvers.adapting import (
    BREAKDOWNS,
    MAX_DENSE_DIM,
    WORST,
    FreeVariables,
    as_inequalities,
    quietly,
    unit_of,
)
from rdexkit.solvers.counted import CountedProblem
from rdexkit.solvers.registry import register_solver

NEARLY_FEASIBLE = 1e-3
"""A descent that ends further outside than this has failed, and is not continued."""
CONTINUATIONS = 3


class Scaled:
    """What one descent sees: it minimises `f`, subject to `ineq` ≤ 0 and `eq` = 0.

    f is divided by its size at the start, and so is a constraint that exceeds 1 there. Each inequality is
    tightened by `margin`. Equalities are `exact`, or else the two sides of their band.
    """

    def __init__(self, problem: FreeVariables, start: FloatArray, margin: float, *, exact: bool) -> None:
        self.margin, self.exact = margin, exact
        self.band = max(problem.tolerance - margin, problem.tolerance / 2)
        f, g, h = problem.at(start)
        self.f_unit, self.g_unit, self.h_unit = abs(f) or 1.0, unit_of(g), unit_of(h)

    def ineq(self, g: FloatArray, h: FloatArray) -> FloatArray:
        tight: FloatArray = (g + self.margin) / self.g_unit
        return tight if self.exact else as_inequalities(tight, h / self.h_unit, self.band / self.h_unit)

    def eq(self, g: FloatArray, h: FloatArray) -> FloatArray:
        return h / self.h_unit if self.exact else h[..., :0]


Descent = Callable[[FreeVariables, FloatArray, Scaled, bool], FloatArray]
"""From a point to a better one. The flag says whether the point is the end of an earlier descent."""


@register_solver(
    "scipy_slsqp",
    requires="scipy",
    checks={
        "step": partial(parameters.positive, high=0.5),
        "ftol": parameters.positive,
        "maxiter": partial(parameters.integer, low=1, high=2**31 - 1),
        "margin": partial(parameters.number, low=0),
    },
    restart_on=BREAKDOWNS,
    max_dim=MAX_DENSE_DIM,
)
def scipy_slsqp(
    problem: CountedProblem,
    budget: int,
    seed: int,
    *,
    step: float = 1e-9,
    ftol: float = 1e-14,
    maxiter: int = 500,
    margin: float = 1e-10,
) -> None:
    """SciPy's SLSQP with forward differences, from random starts."""

    def descend(free: FreeVariables, x: FloatArray, scaled: Scaled, continued: bool) -> FloatArray:
        """SLSQP often stops early on ill-conditioned problems. Scaled afresh, it goes on from there."""
        for _ in range(1 + CONTINUATIONS):
            before = free.at(x)[0]
            x = _slsqp(free, x, scaled, step, {"ftol": ftol, "maxiter": maxiter})
            if abs(free.at(x)[0] - before) <= 1e-9 * abs(before):
                break
            scaled = Scaled(free, x, scaled.margin, exact=scaled.exact)
        return x

    _attempt(descend, FreeVariables(problem), seed, margin)


_RADIUS_CHECKS = {
    "initial_radius": partial(parameters.number, low=1e-4, high=0.5),
    "final_radius": partial(parameters.positive, high=1e-4),
    "margin": partial(parameters.number, low=0),
}


@register_solver(
    "scipy_cobyqa", requires="scipy", checks=_RADIUS_CHECKS, restart_on=BREAKDOWNS, max_dim=MAX_DENSE_DIM
)
def scipy_cobyqa(
    problem: CountedProblem,
    budget: int,
    seed: int,
    *,
    initial_radius: float = 0.1,
    final_radius: float = 1e-8,
    margin: float = 1e-8,
) -> None:
    """SciPy's COBYQA, which fits quadratic models in a trust region, from random starts."""
    descend = partial(_trust_region, method="COBYQA", radii=(initial_radius, final_radius))
    _attempt(descend, FreeVariables(problem), seed, margin)


@register_solver(
    "scipy_cobyla", requires="scipy", checks=_RADIUS_CHECKS, restart_on=BREAKDOWNS, max_dim=MAX_DENSE_DIM
)
def scipy_cobyla(
    problem: CountedProblem,
    budget: int,
    seed: int,
    *,
    initial_radius: float = 0.25,
    final_radius: float = 1e-8,
    margin: float = 1e-8,
) -> None:
    """SciPy's COBYLA, which fits linear models in a trust region, from random starts."""
    descend = partial(_trust_region, method="COBYLA", radii=(initial_radius, final_radius))
    _attempt(descend, FreeVariables(problem), seed, margin)


def _attempt(descend: Descent, problem: FreeVariables, seed: int, margin: float) -> None:
    """Descend from a new start, then settle on the feasible side of every constraint.

    The solvers do best on exact equalities, but the best points lie at the edge of the tolerance. So a
    second descent may use the whole band. They also accept a point just outside, which counts as infeasible
    here. So a descent that ends there is continued with a wider margin.
    """
    x = problem.start(np.random.default_rng(seed))
    f, _, h = problem.at(x)
    if f == WORST:
        return
    exact = 0 < len(h) <= problem.dim  # SLSQP refuses more equalities than variables.
    with quietly():
        x = descend(problem, x, Scaled(problem, x, margin, exact=exact), False)
        if exact and problem.tolerance > 0:
            x = descend(problem, x, Scaled(problem, x, margin, exact=False), True)
        for _ in range(CONTINUATIONS):
            excess = as_inequalities(*problem.at(x)[1:], problem.tolerance).max(initial=0)
            if not 0 < excess < NEARLY_FEASIBLE:
                break
            margin = 10 * margin + 2 * excess
            x = descend(problem, x, Scaled(problem, x, margin, exact=False), True)


def _slsqp(
    problem: FreeVariables,
    start: FloatArray,
    scaled: Scaled,
    step: float,
    options: dict[str, Any],
) -> FloatArray:
    from scipy.optimize import Bounds, minimize

    known: dict[bytes, list[FloatArray]] = {}

    def slopes(x: FloatArray) -> list[FloatArray]:
        """Differentiate f, ineq and eq with one batch, where SciPy would make 3·D calls."""
        key = x.tobytes()
        if key not in known:
            x = np.clip(x, problem.lower, problem.upper)
            moved = np.where(x + step <= 1.0, x + step, x - step)
            f, g, h = problem.evaluate(np.vstack([x, np.where(np.eye(len(x), dtype=bool), moved, x)]))
            steps = np.where(f[1:] == WORST, np.inf, moved - x)  # No slope is known towards a failed point.
            parts = f / scaled.f_unit, scaled.ineq(g, h), scaled.eq(g, h)
            problem.check_time_for_slsqp()
            known.clear()
            known[key] = [(part[1:] - part[0]).T / steps for part in parts]
        return known[key]

    def ineq(x: FloatArray) -> FloatArray:
        return -scaled.ineq(*problem.at(x)[1:])  # SciPy's sign is the opposite of ours.

    def eq(x: FloatArray) -> FloatArray:
        return scaled.eq(*problem.at(x)[1:])

    kinds: list[dict[str, Any]] = [
        {"type": "ineq", "fun": ineq, "jac": lambda x: -slopes(x)[1]},
        {"type": "eq", "fun": eq, "jac": lambda x: slopes(x)[2]},
    ]
    end: FloatArray = minimize(
        lambda x: problem.at(x)[0] / scaled.f_unit,
        start,
        method="SLSQP",
        jac=lambda x: slopes(x)[0],
        bounds=Bounds(problem.lower, problem.upper),
        constraints=[kind for kind in kinds if len(kind["fun"](start))],
        options=options,
    ).x
    return end


def _trust_region(
    problem: FreeVariables,
    start: FloatArray,
    scaled: Scaled,
    continued: bool,
    *,
    method: str,
    radii: tuple[float, float],
) -> FloatArray:
    from scipy.optimize import Bounds, NonlinearConstraint, minimize

    def ineq(x: FloatArray) -> FloatArray:
        return scaled.ineq(*problem.at(x)[1:])

    def eq(x: FloatArray) -> FloatArray:
        return scaled.eq(*problem.at(x)[1:])

    first, last = min(radii[0], 1e-3) if continued else radii[0], radii[1]
    names = ("initial_tr_radius", "final_tr_radius") if method == "COBYQA" else ("rhobeg", "tol")
    end: FloatArray = minimize(
        lambda x: problem.at(x)[0] / scaled.f_unit,
        start,
        method=method,
        bounds=Bounds(problem.lower, problem.upper),
        constraints=[
            NonlinearConstraint(values, low, 0)
            for values, low in ((ineq, -np.inf), (eq, 0))
            if len(values(start))
        ],
        options={names[0]: first, names[1]: last, "maxiter": 1000 * problem.dim},
    ).x
    return end
