"""Time rdexkit beside the differential evolution of SciPy, pymoo and pygmo, on one core.

Every optimiser gets a population of 10·D, and is charged for its trial points. SciPy and pymoo get rdexkit's
compiled evaluator. pygmo would call it once for each point, so it solves its own C++ version of a CEC 2006
problem instead. Evaluation alone is timed on batches of the sizes that rdexkit asked for. The two sides
of a ratio take turns every few seconds, since a machine's speed drifts. Times are CPU seconds.
"""

import argparse
import os
import platform
import resource
import signal
import statistics
import subprocess
import sys
import time
from collections import Counter
from importlib.util import find_spec
from pathlib import Path

for variable in ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"):
    os.environ[variable] = "1"

import numpy as np  # noqa: E402

from rdexkit.config import build_algorithm, compose  # noqa: E402
from rdexkit.engine import Engine, run  # noqa: E402
from rdexkit.problems import cec2006, cec2017  # noqa: E402


def run_rdexkit(problem, budget, seed):
    return run(build_algorithm(compose([])), problem, budget=budget, seed=seed).nfev


def run_scipy(problem, budget, seed):
    from scipy.optimize import Bounds, NonlinearConstraint, differential_evolution

    def constraints(x):
        _, g, h = problem.evaluate(np.atleast_2d(x.T))
        return np.hstack([g, abs(h) - problem.tolerance]).T

    size = 10 * problem.dim
    result = differential_evolution(
        lambda x: problem.evaluate(np.atleast_2d(x.T))[0],
        Bounds(problem.lower, problem.upper),
        constraints=NonlinearConstraint(constraints, -np.inf, 0),
        popsize=10,
        maxiter=budget // size - 1,
        tol=0,
        atol=-1,  # Never converged, so that it spends the budget.
        polish=False,
        vectorized=True,
        updating="deferred",
        rng=seed,
    )
    return (result.nit + 1) * size


def run_pymoo(problem, budget, seed):
    from pymoo.algorithms.soo.nonconvex.de import DE
    from pymoo.core.problem import Problem
    from pymoo.optimize import minimize

    class Wrapped(Problem):
        def _evaluate(self, x, out, *_, **__):
            out["F"], g, h = problem.evaluate(x)
            out.update({name: values for name, values in (("G", g), ("H", h)) if values.size})

    _, g, h = problem.evaluate(problem.lower[None])
    wrapped = Wrapped(
        n_var=problem.dim, n_ieq_constr=g.size, n_eq_constr=h.size, xl=problem.lower, xu=problem.upper
    )
    return minimize(
        wrapped, DE(pop_size=10 * problem.dim), ("n_eval", budget), seed=seed
    ).algorithm.evaluator.n_eval


def run_pygmo(problem, budget, seed):
    import pygmo

    size, own = 10 * problem.dim, pygmo.problem(pygmo.cec2006(int(problem.name[-2:])))
    own.c_tol = [problem.tolerance] * own.get_nec() + [0.0] * own.get_nic()
    generation = pygmo.de(gen=1, ftol=0, xtol=0, seed=seed)
    algorithm = pygmo.algorithm(pygmo.cstrs_self_adaptive(budget // size - 1, generation, seed))
    algorithm.evolve(pygmo.population(own, size, seed=seed))
    return budget // size * size


def run_pygmo_bare(problem, budget, seed):
    """The limit: a DE in C++ with no constraints and no adaptation, on Rosenbrock's function."""
    import pygmo

    size = 10 * problem.dim
    algorithm = pygmo.algorithm(pygmo.de(gen=budget // size - 1, ftol=0, xtol=0, seed=seed))
    population = pygmo.population(pygmo.rosenbrock(problem.dim), size, seed=seed)
    return algorithm.evolve(population).problem.get_fevals()


CONTENDERS = {
    "rdexkit": run_rdexkit,
    "scipy": run_scipy,
    "pymoo": run_pymoo,
    "pygmo": run_pygmo,
    "pygmo_bare": run_pygmo_bare,
}
PEERS = list(CONTENDERS)[1:]
PYGMO_PROBLEMS = 7, 1, 2
"""Of CEC 2006, with D = 10, 13 and 20."""


def seconds_per_point(name, problem, budget, seed):
    start = time.process_time()
    points = CONTENDERS[name](problem, budget, seed)
    return (time.process_time() - start) / points


def side_by_side(peer, problem, options, seed):
    """Return our seconds for a point and the peer's. A long run of theirs is interrupted for runs of ours."""
    budget, own = options.per_dim * problem.dim, []

    def ours(*_):
        own.append(seconds_per_point("rdexkit", problem, budget, seed))
        signal.setitimer(signal.ITIMER_PROF, 6 * own[-1] * budget)

    signal.signal(signal.SIGPROF, ours)
    ours()
    start = time.process_time()
    points = CONTENDERS[peer](problem, budget_of(peer, problem.dim, options), seed)
    signal.setitimer(signal.ITIMER_PROF, 0)
    seconds = time.process_time() - start - sum(own[1:]) * budget
    return statistics.mean(own), seconds / points


def floor(problem, budget):
    """Replay a run's batch sizes on one kept batch of each size."""
    engine, sizes, kept = Engine(build_algorithm(compose([])), problem, budget=budget, seed=0), [], {}
    while not engine.done:
        x = engine.ask()
        sizes.append(len(x))
        kept.setdefault(len(x), x)
        engine.tell(*problem.evaluate(x))
    start = time.process_time()
    for size in sizes:
        problem.evaluate(kept[size])
    return time.process_time() - start


def peak_memory(name, dim, budget):
    command = [
        sys.executable,
        __file__,
        "--memory-of",
        name,
        "--dims",
        str(dim),
        "--per-dim",
        str(budget // dim),
    ]
    return float(subprocess.run(command, check=True, capture_output=True, text=True).stdout.split()[-1])


def own_peak_memory():
    status = Path("/proc/self/status")
    if status.exists():  # Linux's ru_maxrss starts from the parent's.
        return int(status.read_text().split("VmHWM:")[1].split()[0]) / 1024
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 2**20


def owner(frame):
    """Name the innermost component, or the problem, on the stack. A kernel's time falls to its caller."""
    while frame:
        folders = Path(frame.f_code.co_filename).parts[-4:-1]
        if folders[-2:-1] == ("components",):
            return folders[-1]
        if "problems" in folders:
            return "problem"
        frame = frame.f_back
    return "engine"


def time_shares(problems, budget):
    """Sample the stack. A tracing profiler would charge the many short calls for its own work."""
    seen = Counter()
    signal.signal(signal.SIGPROF, lambda _, frame: seen.update([owner(frame)]))
    signal.setitimer(signal.ITIMER_PROF, 0.002, 0.002)
    for problem in problems:
        run_rdexkit(problem, budget, 0)
    signal.setitimer(signal.ITIMER_PROF, 0)
    return ", ".join(f"{name} {count / seen.total():.0%}" for name, count in seen.most_common())


def spread(values):
    mean = f"{statistics.geometric_mean(values):#.3g}"
    return f"{mean} ({min(values):#.3g}–{max(values):#.3g})" if len(values) > 1 else mean


def compare(problems, peers, options):
    """Print a table of the peers' time for one point, divided by ours."""
    ratio_columns = " | ".join(f"{peer} ÷ rdexkit" for peer in peers)
    print(f"\n| D | problem | rdexkit, s | evaluation alone, s | {ratio_columns} |")
    print("|---" * (4 + len(peers)) + "|")
    ratios = {peer: [] for peer in peers}
    for problem in problems:
        budget = options.per_dim * problem.dim
        for name in ("rdexkit", *peers):  # Imports and compilation are not timed.
            CONTENDERS[name](problem, budget // 10 if name == "rdexkit" else 20 * problem.dim, 0)
        alone, own, theirs = floor(problem, budget), [], {peer: [] for peer in peers}
        for seed in range(options.repeats):
            for peer in peers:
                ours, seconds = side_by_side(peer, problem, options, seed)
                own.append(ours)
                theirs[peer].append(seconds / ours)
        cells = [f"{statistics.median(own) * budget:.2f}", f"{alone:.2f}", *map(spread, theirs.values())]
        print(f"| {problem.dim} | {problem.name} | " + " | ".join(cells) + " |", flush=True)
        for peer in peers:
            ratios[peer].append(theirs[peer])
    means = [spread([statistics.geometric_mean(r) for r in zip(*ratios[p], strict=True)]) for p in peers]
    print("| | **geometric mean** | | | " + " | ".join(f"**{mean}**" for mean in means) + " |", flush=True)


def budget_of(name, dim, options):
    share = 1.0 if name == "rdexkit" else options.peer_share
    return max(int(options.per_dim * share), 20) * dim


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--dims", type=int, nargs="+", default=[30])
    parser.add_argument("--problems", type=int, nargs="+", default=[1, 6, 21], help="of CEC 2017")
    parser.add_argument("--peers", nargs="+", default=PEERS, choices=PEERS)
    parser.add_argument("--repeats", type=int, default=1)
    parser.add_argument("--per-dim", type=int, default=20_000, help="evaluations for each variable")
    parser.add_argument(
        "--peer-share",
        type=float,
        default=1.0,
        help="time the peers on this part of the budget, which is quicker but overstates our lead",
    )
    parser.add_argument("--times-only", action="store_true", help="skip the memory and the profile")
    parser.add_argument("--memory-of", choices=CONTENDERS, help=argparse.SUPPRESS)
    options = parser.parse_args()
    if options.memory_of:
        CONTENDERS[options.memory_of](cec2017(1, dim=options.dims[0]), options.per_dim * options.dims[0], 0)
        print(own_peak_memory())
        return
    if any(peer.startswith("pygmo") for peer in options.peers) and not find_spec("pygmo"):
        parser.error('pygmo is missing: pip install ".[bench]", or pass --peers scipy pymoo.')
    print(f"Python {platform.python_version()}, {platform.machine()}; ratios are geometric means (range).")
    peers = [peer for peer in options.peers if peer != "pygmo"]
    for dim in options.dims if peers else ():
        problems = [cec2017(number, dim=dim) for number in options.problems]
        compare(problems, peers, options)
        if not options.times_only:
            names = [name for name in ("rdexkit", *peers) if name != "pygmo_bare"]
            memory = ", ".join(f"{n} {peak_memory(n, dim, 1000 * dim):.0f} MB" for n in names)
            print(f"\nPeak memory on C01: {memory}.")
            print(f"Time, profiled: {time_shares(problems, options.per_dim * dim)}.")
    if "pygmo" in options.peers:
        compare([cec2006(number) for number in PYGMO_PROBLEMS], ["pygmo"], options)


if __name__ == "__main__":
    main()
