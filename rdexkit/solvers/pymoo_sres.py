"""pymoo's evolution strategy with stochastic ranking."""

from functools import partial
from typing import Any

import numpy as np

from rdexkit.core import parameters
from rdexkit.core.arrays import FloatArray
from rdexkit.solvers.adapting import BREAKDOWNS, MAX_DENSE_DIM, FreeVariables, quietly, unit_of
from rdexkit.solvers.counted import CountedProblem
from rdexkit.solvers.registry import register_solver

PARENT_SHARE = 1 / 7


@register_solver(
    "pymoo_sres",
    requires="pymoo",
    extra="pymoo",
    checks={
        "n_offsprings": partial(parameters.integer, low=8, high=10_000),
        "pf": parameters.share,
        "gamma": partial(parameters.number, low=0),
        "generations": partial(parameters.integer, low=1),
    },
    restart_on=BREAKDOWNS,
    max_dim=MAX_DENSE_DIM,
)
def pymoo_sres(
    problem: CountedProblem,
    budget: int,
    seed: int,
    *,
    n_offsprings: int = 200,
    pf: float = 0.45,
    gamma: float = 0.85,
    generations: int = 1000,
) -> None:
    """pymoo's SRES: an evolution strategy that ranks by f or by violation, at random."""
    from pymoo.algorithms.soo.nonconvex.sres import SRES
    from pymoo.core.problem import Problem

    free, rng = FreeVariables(problem), np.random.default_rng(seed)
    parents = np.array([free.start(rng) for _ in range(int(np.ceil(n_offsprings * PARENT_SHARE)))])
    _, g, h = free.evaluate(parents)
    unit = unit_of(np.hstack([g, h]))

    class Adapted(Problem):  # type: ignore[misc]
        def _evaluate(self, x: FloatArray, out: dict[str, Any], *_: Any, **__: Any) -> None:
            f, g, h = free.evaluate(x)
            # pymoo measures an equality in the same way, but at a fixed tolerance of 1e-4.
            out["F"], out["G"] = f, np.hstack([g, abs(h) - free.tolerance]) / unit

    adapted = Adapted(n_var=free.dim, n_ieq_constr=g.shape[1] + h.shape[1], xl=free.lower, xu=free.upper)
    algorithm = SRES(PF=pf, n_offsprings=n_offsprings, pop_size=len(parents), gamma=gamma, sampling=parents)
    # SRES gives its ranking no generator, so that it would draw from an unseeded one.
    algorithm.survival.do = partial(algorithm.survival.do, random_state=rng)
    with quietly():
        algorithm.setup(adapted, termination=("n_gen", generations), seed=int(rng.integers(2**31))).run()
