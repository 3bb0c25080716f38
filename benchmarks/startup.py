"""Time whole processes that solve a small problem, beside SciPy's differential evolution at the same budget.

Each figure is the median CPU time of new processes, which take turns. `--cold` adds one that compiles into an
empty cache.
"""

import argparse
import os
import resource
import statistics
import subprocess
import sys
import tempfile

SCIPY = """from scipy.optimize import NonlinearConstraint, differential_evolution
right = NonlinearConstraint(lambda x: x[0], 0, 9)
differential_evolution(lambda x: x @ x, [(-1, 1)] * 2, constraints=right, maxiter=16, tol=0, seed=1)"""
OURS = """import rdexkit
rdexkit.minimize(lambda x: x @ x, [(-1, 1)] * 2, ineq=lambda x: -x[0], budget=500, seed=1{})"""
CASES = {
    "SciPy's `differential_evolution`": ["-c", SCIPY],
    "`minimize`": ["-c", OURS.format("")],
    "`minimize` with an override, which needs Hydra": ["-c", OURS.format(", repair='clip'")],
    "`rdexkit --help`": ["-m", "rdexkit", "--help"],
}


def seconds(arguments, **variables):
    environment = {name: value for name, value in os.environ.items() if name != "PYTHONDONTWRITEBYTECODE"}
    before = sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2])
    subprocess.run([sys.executable, *arguments], env=environment | variables, check=True, capture_output=True)
    return sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2]) - before


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--rounds", type=int, default=7)
    parser.add_argument("--cold", action="store_true")
    options = parser.parse_args()
    # The first round fills the caches.
    rounds = [{name: seconds(case) for name, case in CASES.items()} for _ in range(options.rounds + 1)][1:]
    times = {name: statistics.median(one[name] for one in rounds) for name in CASES}
    if options.cold:
        with tempfile.TemporaryDirectory() as cache:
            times["`minimize` with an empty cache"] = seconds(CASES["`minimize`"], NUMBA_CACHE_DIR=cache)
    peer = next(iter(times.values()))
    print("| new process | CPU seconds | ÷ SciPy's |\n|---|---|---|")
    for name, value in times.items():
        print(f"| {name} | {value:.2f} | {value / peer:.2f} |")


if __name__ == "__main__":
    main()
