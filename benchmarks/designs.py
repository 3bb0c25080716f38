"""How often `minimize`, with default settings, reaches the published optimum of each design in examples/.

python benchmarks/designs.py [--runs 25] [--budget N]
"""

import argparse
import math
import runpy
import sys
from pathlib import Path

EXAMPLES = Path(__file__).parents[1] / "examples"


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--runs", type=int, default=25)
    parser.add_argument("--budget", type=int)
    options = parser.parse_args()
    runs = options.runs
    print(
        "| design | evaluations | published | best | worst | right to four digits | within a relative 5e-5 |"
    )
    print("|---|---|---|---|---|---|---|")
    short = False
    for name in ("pressure_vessel", "welded_beam", "spring"):
        example = runpy.run_path(str(EXAMPLES / f"{name}.py"))
        optimum = example["OPTIMUM"]
        results = [example["solve"](seed=seed, budget=options.budget) for seed in range(1, runs + 1)]
        values = [result.fun for result in results]
        errors = [abs(result.fun - optimum) if result.success else math.inf for result in results]
        fourth_digit = 10.0 ** (math.floor(math.log10(optimum)) - 3)
        hits = sum(error <= fourth_digit / 2 for error in errors)
        close = sum(error <= 5e-5 * optimum for error in errors)
        short |= hits < 0.96 * runs
        cells = name, f"{results[0].nfev:,}", optimum, f"{min(values):.10g}", f"{max(values):.10g}"
        print("|", " | ".join(map(str, cells)), f"| {hits} of {runs} | {close} of {runs} |", flush=True)
    return int(short)


if __name__ == "__main__":
    sys.exit(main())
