"""Make the runs behind docs/leaderboard.md and docs/auto.md, and add them to docs/tables/arena_NAME.csv.

python benchmarks/leaderboard.py ARENA [ALGORITHM ...] [--runs N]

Runs that a file already has are not made again: delete it to measure afresh. An algorithm is a name, which
overrides may follow: "auto ~interventions.surrogate". Times are CPU seconds on one core.
"""

import argparse
import csv
import time
from pathlib import Path

import numpy as np
import simulations
from rounded import rounded
from scipy.optimize import approx_fprime

import rdexkit
from rdexkit.problems import cec2020, coco
from rdexkit.solvers.adapting import FreeVariables, as_inequalities, unit_of

TABLES = Path(__file__).parents[1] / "docs" / "tables"
SMALL_AND_EVEN = (2, 4, 8, 10, 12, 14, 16, 18, 20, 22, 24, 28, 30, 32)
"""The even-numbered CEC 2020 problems with at most 14 variables."""
INTEGERS = {18: [1, 1, 0, 0], 22: True, 26: True, 30: [1, 0, 1]}


@rdexkit.register_solver("egobox", requires="egobox")
def egobox(problem, budget, seed):
    """Bayesian optimisation, with egobox's defaults: a Gaussian process for f and for each constraint."""
    from egobox import Egor, Verbose

    free, rng = FreeVariables(problem), np.random.default_rng(seed)
    u = np.array([free.start(rng) for _ in range(max(free.dim + 2, 5))])
    _, g, h = free.evaluate(u)
    unit = unit_of(as_inequalities(g, h, free.tolerance))
    while True:
        f, g, h = free.evaluate(u)
        # Egobox forgives a violation of 1e-4, so the constraints are tightened by as much.
        outputs = np.column_stack([f, as_inequalities(g, h, free.tolerance) / unit + 1e-4])
        search = Egor([[0.0, 1.0]] * free.dim, n_cstr=len(unit), seed=seed + len(u), verbose=Verbose.ERROR)
        new = search.suggest(u, outputs)
        is_known = abs(u - new).max(axis=1).min() < 1e-9
        u = np.vstack([u, free.start(rng) if is_known else new])


class Case:
    """A vectorised function, with what `minimize` needs besides."""

    def __init__(self, name, fun, bounds, best, integrality=None):
        self.name, self.fun, self.bounds, self.best, self.integrality = name, fun, bounds, best, integrality
        self.dim = len(bounds)

    @classmethod
    def of(cls, problem, integrality=None):
        bounds = np.column_stack([problem.lower, problem.upper])
        return cls(problem.name, problem.evaluate, bounds, problem.best_known, integrality)

    @classmethod
    def simulated(cls, problem):
        def fun(x):
            with np.errstate(all="ignore"):
                return tuple(np.array(part, float) for part in zip(*map(problem.function, x), strict=True))

        return cls(problem.name, fun, problem.bounds, problem.best_value, problem.integrality)

    def solve(self, algorithm, fun=None, **options):
        name, *overrides = algorithm.split()
        options |= {"algorithm": name, "overrides": overrides, "integrality": self.integrality}
        return rdexkit.minimize(fun or self.fun, self.bounds, vectorized=True, **options)

    def until(self, goal, algorithm, **options):
        """Stop at the goal. `solved_at` is the first entry of the trace that reaches it."""
        result = self.solve(algorithm, target=goal, **options)
        reached = (result.trace.violation == 0) & (result.trace.fun <= goal)
        at = result.trace.nfev[reached.argmax()] if reached.any() else ""
        return {"fun": result.fun, "violation": result.violation, "nfev": result.nfev, "solved_at": at}

    @property
    def near(self):
        return self.best + 0.01 * abs(self.best)


def unseen():
    return [*map(Case.simulated, simulations.PROBLEMS), *(Case.of(cec2020(i)) for i in SMALL_AND_EVEN)]


# An arena yields, for an algorithm, each case with its budget and a function that makes one run.


def few(algorithm):
    """Only `auto` plans by its budget. The others' one run serves for all three."""
    for case in sorted(unseen(), key=lambda case: case.dim):
        if algorithm in ("egobox", "nomad"):  # These take tens of milliseconds a step, and more as D grows.
            sizes = (10,) if case.dim <= 3 and case.name != "absorber" else ()  # That has 41 constraints.
        else:
            sizes = (10, 20, 50) if algorithm.startswith("auto") else (50,)
        for size in sizes:
            yield case, size * (case.dim + 1), lambda case, **run: case.until(case.near, algorithm, **run)


def official(algorithm):
    def run(case, **options):
        return case.until(case.best + 1e-4 * max(1, abs(case.best)), algorithm, **options)

    for problem in map(cec2020, range(1, 58)):
        yield Case.of(problem), problem.budget, run


def bbob(algorithm):
    """`merit` is what COCO's logger keeps: the least of max(0, f − f*) plus the sum of max(0, g)."""

    def run(case, **options):
        merits = []

        def logged(x):
            f, g, h = case.fun(x)
            merits.append((np.maximum(f - case.best, 0) + np.maximum(g, 0).sum(axis=1)).min())
            return f, g, h

        result = case.solve(algorithm, logged, target=case.best + 1e-6, **options)
        return {"error": result.fun - case.best if result.success else np.inf, "merit": min(merits)}

    for number in range(1, 55):
        yield Case.of(coco(number, 10, 4)), 10_000, run


def integers(algorithm):
    def run(case, **options):
        result = case.solve(algorithm, **options)
        return {"excess": result.fun / case.best - 1 if result.success else np.inf}

    for number, whole in INTEGERS.items():
        case = Case.of(cec2020(number), whole)
        yield case, 200 * case.dim, run


def digits(algorithm):
    """1 plus a rotated ellipsoid of condition 1e6, with three digits. No error below 0.005 shows."""

    def run(case, seed, **options):
        rng = np.random.default_rng([seed, case.dim])
        turn, centre = np.linalg.qr(rng.normal(size=(case.dim, case.dim)))[0], rng.uniform(-3, 3, case.dim)

        def error(x):
            return ((x - centre) @ turn) ** 2 @ np.logspace(0, 6, case.dim)

        result = case.solve(algorithm, lambda x: rounded(1 + error(x), 3), target=1, seed=seed, **options)
        return {"error": error(result.x)}

    for dim in (5, 10, 20):
        yield Case(f"ellipsoid{dim}", None, [(-5, 5)] * dim, 1), 1000 * dim, run


def noise(algorithm):
    """The noise on f is 1% of the best value. That on g is its change if each variable is 1% off there.

    "undeclared" after the algorithm's name leaves out `noisy=True`.
    """

    def run(case, seed, **options):
        rng, at = np.random.default_rng(seed), np.array(simulations.BEST[case.name][1])
        slopes = approx_fprime(np.ones(case.dim), lambda factors: case.fun((factors * at)[None])[1][0])
        spread = 0.01 * np.linalg.norm(np.atleast_2d(slopes), axis=1)

        def measured(x):
            f, g, h = case.fun(x)
            return f + 0.01 * case.best * rng.normal(size=f.shape), g + spread * rng.normal(size=g.shape), h

        name = algorithm.removesuffix(" undeclared")
        result = case.solve(name, measured, noisy=name == algorithm, seed=seed, **options)
        f, g, _ = case.fun(result.x[None])
        found = {"success": int(result.success), "feasible": int((g <= 0).all())}
        return found | {
            "excess": (f[0] - case.best) / abs(case.best),
            "bias": (result.fun - f[0]) / abs(case.best),
        }

    for case in map(Case.simulated, simulations.PROBLEMS):
        if not case.fun(np.array([simulations.BEST[case.name][1]]))[2].size:  # No equalities.
            yield case, 500 * case.dim, run


def batches(algorithm):
    """The algorithm's name ends with the batch."""
    name, batch = algorithm.rsplit(maxsplit=1)

    def run(case, **options):
        rounds = []

        def counted(x):
            rounds.append(-(-len(x) // int(batch)))
            return case.fun(x)

        found = case.until(case.near, name, fun=counted, batch=int(batch), **options)
        return {"solved": int(found["solved_at"] != ""), "nfev": found["nfev"], "rounds": sum(rounds)}

    for case in map(Case.simulated, simulations.PROBLEMS):
        for size in (100, 500):
            yield case, size * (case.dim + 1), run


ARENAS = {
    few: ["auto", "scipy_slsqp", "scipy_cobyla", "scipy_cobyqa", "nomad", "cma", "scipy_de", "egobox"],
    official: ["auto"],
    bbob: ["auto", "scipy_slsqp", "cma", "scipy_de", "rdex_csop"],
    integers: ["auto", "auto ~interventions.neighbours"],
    digits: ["auto", "auto ~interventions.covariance", "cma"],
    noise: ["auto", "auto undeclared"],
    batches: ["auto 1", "auto 16"],
}


def measure(arena, algorithm, runs, folder):
    path = folder / f"arena_{arena.__name__}.csv"
    lines = path.read_text("utf-8").splitlines() if path.exists() else []
    done = {tuple(row[:5]) for row in csv.reader(lines)}
    for seed in range(1, runs + 1):
        for case, budget, run in arena(algorithm):
            row = {
                "algorithm": algorithm,
                "problem": case.name,
                "dim": case.dim,
                "budget": budget,
                "seed": seed,
            }
            if tuple(map(str, row.values())) in done:
                continue
            start = time.process_time()
            found = run(case, budget=budget, seed=seed)
            row |= {
                name: f"{value:.9g}" if isinstance(value, float) else value for name, value in found.items()
            }
            row["seconds"] = f"{time.process_time() - start:.3f}"
            with path.open("a", encoding="utf-8", newline="") as file:
                writer = csv.writer(file, lineterminator="\n")
                writer.writerows([row.values()] if file.tell() else [row, row.values()])


if __name__ == "__main__":
    arenas = {arena.__name__: arena for arena in ARENAS}
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("arena", choices=arenas)
    parser.add_argument("algorithms", nargs="*")
    parser.add_argument("--runs", type=int, default=1)
    parser.add_argument("--folder", type=Path, default=TABLES)
    options = parser.parse_args()
    chosen = arenas[options.arena]
    rdexkit.minimize(lambda x: x @ x, [(-1, 1)] * 2, budget=2000, seed=1)  # Compilation is not timed.
    for label in options.algorithms or ARENAS[chosen]:
        measure(chosen, label, options.runs, options.folder)
