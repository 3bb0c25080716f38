"""pycma's CMA-ES on its augmented Lagrangian, with a population that doubles at each restart."""

from functools import partial
from typing import Any

import numpy as np

from rdexkit.core import parameters
from rdexkit.core.arrays import FloatArray
from rdexkit.solvers.adapting import BREAKDOWNS, MAX_DENSE_DIM, WORST, FreeVariables, as_inequalities, quietly
from rdexkit.solvers.counted import CountedProblem
from rdexkit.solvers.registry import register_solver

MAX_POPULATION_FACTOR = 512
FINAL_SHARE = 0.05
"""An attempt that has not converged looks for a feasible point when this share of its budget is left."""


@register_solver(
    "cma",
    requires="cma",
    extra="cma",
    checks={
        "sigma": partial(parameters.positive, high=1 / 3),
        "incpopsize": partial(parameters.number, low=1, high=10),
    },
    restart_on=BREAKDOWNS,
    max_dim=MAX_DENSE_DIM,
)
def cma(
    problem: CountedProblem, budget: int, seed: int, *, sigma: float = 0.2, incpopsize: float = 2.0
) -> None:
    """pycma's CMA-ES with an augmented Lagrangian, restarted with ever larger populations."""
    factor = min(incpopsize ** min(problem.restarts, 100), MAX_POPULATION_FACTOR)
    with quietly():
        search = _Search(FreeVariables(problem), np.random.default_rng(seed), sigma, factor)
        for reserve in (FINAL_SHARE * budget, 0):
            while not (converged := search.strategy.stop()) and problem.remaining > reserve:
                search.step()
            search.find_feasible()
            if converged:
                return


class _Search:
    """What `cma.fmin_con2` does, but with a population to a call, its own generator, and no files."""

    def __init__(self, problem: FreeVariables, rng: np.random.Generator, sigma: float, factor: float) -> None:
        import cma as library

        class Unlogged(library.constraints_handler.AugmentedLagrangian):  # type: ignore[misc]
            def _init_(self) -> None:
                """The constructor would make a folder for logs here, before logging can be turned off."""
                self.logging = 0

        self.problem = problem
        options = {
            "bounds": [0, 1],
            "popsize_factor": factor,
            "tolstagnation": 0,  # As in fmin_con2: the fitness changes, so it may seem to stagnate.
            "randn": lambda *shape: rng.standard_normal(shape),
            "seed": np.nan,
            "verbose": -9,
            "signals_filename": "",
        }
        if problem.dim == 1:
            options["maxstd"] = np.inf  # pycma's cap on the step fails with a single variable.
        self.strategy = library.CMAEvolutionStrategy(problem.start(rng), sigma, options)
        # This self-test, from 300 variables on, draws from NumPy's global generator.
        self.strategy.adapt_sigma.check_consistency = lambda strategy: None
        self.current: tuple[float, list[float]] = (0.0, [])
        self.fitness = library.ConstrainedFitnessAL(
            lambda x: self.current[0], lambda x: self.current[1], problem.dim, archives=False
        )
        self.fitness._al = Unlogged(problem.dim)

    def step(self) -> None:
        points = self.strategy.ask()
        self.strategy.tell(points, self._fitness_of(points))
        if self.current[1]:
            self.fitness.update(self.strategy)

    def find_feasible(self) -> None:
        """Minimise the violation alone until a point is feasible, since the mean often ends just outside.

        pycma's own method for this goes on to the end of the budget where no feasible point is near.
        """
        self.fitness.finding_feasible = True
        self._fitness_of([self.strategy.result.xfavorite])
        for _ in range(20 + self.strategy.countiter // 4):
            if not (self.current[1] and self.fitness.finding_feasible):
                break
            self.step()
        self.fitness.finding_feasible = False

    def _fitness_of(self, points: list[FloatArray]) -> list[Any]:
        f, g, h = self.problem.evaluate(points)
        constraints = as_inequalities(g, h, self.problem.tolerance)
        values = []
        for point, self.current in zip(
            points, zip(f.tolist(), constraints.tolist(), strict=True), strict=True
        ):
            if self.current[0] == WORST:  # Ranked last, and kept from the estimates of the multipliers.
                values.append(WORST**2)
            else:
                values.append(self.fitness(point) if self.current[1] else self.current[0])
        return values
