"""Check each outside solver against a figure that its authors published, or measure its CPU cost.

python benchmarks/solvers.py published [SOLVER ...]
python benchmarks/solvers.py cost [SOLVER ...]

docs/solvers.md has the sources and the results.
"""

import argparse
import time

import numpy as np
from scipy.optimize import rosen

from rdexkit.core.problem import Problem
from rdexkit.problems import cec2006
from rdexkit.solvers import build_solver

SEEDS = range(1, 6)
SECONDS = 4


class Example(Problem):
    """`values` takes the variables as rows, and returns f, a list of g and a list of h."""

    def __init__(self, lower, upper, values):
        super().__init__(lower, upper, tolerance=1e-9)
        self.values = values

    def evaluate(self, x):
        f, g, h = self.values(x.T)
        return f, np.reshape(g, (-1, len(x))).T, np.reshape(h, (-1, len(x))).T


def slsqp_tutorial(x):
    return rosen(x), [x[0] + 2 * x[1] - 1, x[0] ** 2 + x[1] - 1, x[0] ** 2 - x[1] - 1], [2 * x[0] + x[1] - 1]


def cobyqa_problem_g(x):
    bowl = x[0] ** 2 + x[1] ** 2 + 4 * x[1] - x[2]
    return x[2], [-5 * x[0] + x[1] - x[2], 5 * x[0] + x[1] - x[2], bowl], []


def de_example(x):
    return rosen(x), [x[0] + x[1] - 1.9], []


def cma_example(x):
    return (x**2).sum(0), [x[0] + 1, x[1]], []


def published_cases():
    """For each solver: the problem, the authors' start, settings and f, the slack on f, and a budget."""
    wide = [-5] * 3, [5] * 3  # For the examples that have no bounds.
    return {
        "scipy_slsqp": (
            Example([0, -0.5], [1, 2], slsqp_tutorial),
            [0.5, 0],
            {},
            0.342717574857755,
            1e-6,
            200,
        ),
        "scipy_cobyqa": (Example(*wide, cobyqa_problem_g), [1, 1, 1], {}, -3, 1e-6, 200),
        "scipy_cobyla": (Example(*wide, cobyqa_problem_g), [1, 1, 1], {}, -3, 1e-6, 200),
        "nomad": (Example(*wide, cobyqa_problem_g), [1, 1, 1], {}, -3, 1e-3, 200),
        "scipy_de": (Example([0, 0], [2, 2], de_example), None, {}, 0.0011352416852625719, 0, 3000),
        "cma": (Example(*wide, cma_example), [1.1] * 3, {"sigma": 0.01}, 1, 2e-6, 2200),
        "pymoo_sres": (cec2006(1), None, {}, -14.99386859, 0, 29 + 199 * 200),
    }


def published(name):
    problem, x0, settings, target, slack, budget = published_cases()[name]
    solver = build_solver(name, **settings)
    finals, needed = [], []
    for seed in SEEDS:
        result = solver.run(problem, budget=budget, seed=seed, x0=x0)
        reached = (result.trace.violation == 0) & (result.trace.fun <= target + slack)
        finals.append(result.fun if result.violation == 0 else np.inf)
        needed.append(result.trace.nfev[reached.argmax()] if reached.any() else np.inf)
    print(
        f"{name}: published {target:.9g}; our median {np.median(finals):.9g} after {budget:,} evaluations; "
        f"the runs reach it after {', '.join(f'{count:,.0f}' for count in sorted(needed))}"
    )


def cost(name):
    """Time the solver on a Rosenbrock function with D/2 inequalities, which itself costs next to nothing."""
    for dim in (10, 100):
        problem = Example([-2] * dim, [2] * dim, lambda x: (rosen(x), x[::2] ** 2 + x[1::2] ** 2 - 1, []))
        solver = build_solver(name)
        solver.run(problem, budget=50, seed=0)  # Imports.
        start = time.process_time()
        result = solver.run(
            problem,
            budget=1000 * dim,
            seed=1,
            observe=lambda _, end=start + SECONDS: time.process_time() > end,
        )
        each = (time.process_time() - start) / result.nfev
        print(f"{name}, D = {dim}: {1e6 * each:,.0f} µs an evaluation, over the first {result.nfev:,}")


if __name__ == "__main__":
    names = list(published_cases())
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("part", choices=["published", "cost"])
    parser.add_argument("solvers", nargs="*", default=names)
    options = parser.parse_args()
    for name in options.solvers:
        (published if options.part == "published" else cost)(name)
