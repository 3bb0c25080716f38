"""What the built-in recorders together add to a run of RDEx-CSOP at D = 30. Exits with 1 at 20% or more.

Runs with and without them take turns, and each side counts with its least CPU time.
"""

import argparse
import sys
from time import process_time

import rdexkit
from rdexkit.recorders import registered_recorders

LIMIT = 0.2


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--problems", type=int, nargs="+", default=[1, 6, 13, 22])
    parser.add_argument("--budget", type=int, default=600_000)
    parser.add_argument("--repeats", type=int, default=5)
    options = parser.parse_args()
    algorithm = rdexkit.build_algorithm(rdexkit.config.compose(["algorithm=rdex_csop"]))
    everything = list(registered_recorders())

    def seconds(problem, record, budget=options.budget):
        start = process_time()
        algorithm.run(problem, budget=budget, seed=1, record=record)
        return process_time() - start

    costs = []
    for number in options.problems:
        problem = rdexkit.problems.cec2017(number, dim=30)
        seconds(problem, everything, 10_000)  # Loads the kernels.
        pairs = [(seconds(problem, []), seconds(problem, everything)) for _ in range(options.repeats)]
        plain, watched = map(min, zip(*pairs, strict=True))
        costs.append(watched / plain - 1)
        print(f"{problem.name}: {plain:.3f} s, and {watched:.3f} s with the recorders: {costs[-1]:+.1%}")
    return int(max(costs) >= LIMIT)


if __name__ == "__main__":
    sys.exit(main())
