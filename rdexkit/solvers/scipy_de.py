"""SciPy's `differential_evolution`, a whole population to a call."""

from functools import partial
from typing import Any

import numpy as np

from rdexkit.core import parameters
from rdexkit.core.arrays import FloatArray
from rdexkit.solvers.adapting import BREAKDOWNS, MAX_DENSE_DIM, FreeVariables, quietly
from rdexkit.solvers.counted import CountedProblem
from rdexkit.solvers.registry import register_solver

MUTATIONS = ("best1", "best2", "rand1", "rand2", "randtobest1", "currenttobest1")
STRATEGIES = [mutation + crossover for mutation in MUTATIONS for crossover in ("bin", "exp")]
COLLAPSED = 1e-12
"""A population narrower than this share of the box has ended its search."""


@register_solver(
    "scipy_de",
    requires="scipy",
    checks={
        "strategy": lambda name, value: parameters.choice(name, value, *STRATEGIES),
        "popsize": partial(parameters.integer, low=1, high=1000),
        "recombination": parameters.share,
        "tol": partial(parameters.number, low=0),
        "polish_share": partial(parameters.number, low=0, high=0.9),
    },
    restart_on=BREAKDOWNS,
    max_dim=MAX_DENSE_DIM,
)
def scipy_de(
    problem: CountedProblem,
    budget: int,
    seed: int,
    *,
    strategy: str = "best1bin",
    popsize: int = 15,
    recombination: float = 0.7,
    tol: float = 1e-6,
    polish_share: float = 0.1,
) -> None:
    """SciPy's differential evolution, with Lampinen's rule for constraints and a final local polish."""
    from scipy.optimize import Bounds, NonlinearConstraint, differential_evolution

    free, rng = FreeVariables(problem), np.random.default_rng(seed)
    start = free.start(rng)
    _, g, h = free.at(start)

    # SciPy passes one point (D,), or many as the columns of (D, N).
    def objective(x: FloatArray) -> float | FloatArray:
        return free.at(x)[0] if x.ndim == 1 else free.evaluate(x.T)[0]

    def constraints(x: FloatArray) -> FloatArray:
        return np.hstack(free.at(x)[1:] if x.ndim == 1 else free.evaluate(x.T)[1:]).T

    def collapsed(intermediate_result: Any) -> bool:
        """SciPy's own test of convergence never passes while a member is infeasible."""
        return bool(np.ptp(intermediate_result.population, axis=0).max() < COLLAPSED)

    low = np.repeat([-np.inf, -free.tolerance], [len(g), len(h)])
    high = np.repeat([0, free.tolerance], [len(g), len(h)])
    with quietly():
        differential_evolution(
            objective,
            Bounds(free.lower, free.upper),
            constraints=[NonlinearConstraint(constraints, low, high)] if len(low) else (),
            strategy=strategy,
            popsize=popsize,
            recombination=recombination,
            tol=tol,
            maxiter=max(1, int((1 - polish_share) * budget / (popsize * free.dim)) - 1),
            polish=polish_share > 0,
            x0=start,
            seed=rng,
            vectorized=True,
            updating="deferred",
            callback=collapsed,
        )
