"""Do the published algorithms agree with their published figures, and does rdex_csop in their place?

Agreement on a problem was defined before any run, and needs both of these:

- The counts of feasible runs do not differ by Fisher's exact test at the 1% level.
- The means of the final f, over all runs, differ by at most three standard errors of their difference, plus
  1e-4 of the published mean, plus 1e-8. Where no SD is published, it is taken as ours, or as the distance
  from the published mean to the median if that is larger, since no SD is below it.

An algorithm must agree on 85% of its problems, and the control must not; `decode` is only reported. The
figures are read from $RDEXKIT_SHARED/data/results/published-means.csv. Run k has the seed k. Final values are
added to a CSV file as they come, so the command resumes. It exits with 1 if a bound is missed.
"""

import argparse
import csv
import math
import os
import sys
from pathlib import Path

import numpy as np
from scipy.stats import fisher_exact

from rdexkit.config import build_algorithm, compose
from rdexkit.problems import cec2017, cec2020

NAMES = {"heco_de": "HECO-DE", "lshade44": "LSHADE44", "colshade": "COLSHADE", "decode": "DeCODE"}
CONTROL, BOUND = "rdex_csop", 0.85


def agrees(f, feasible, figures):
    """Hold our final values against one row of the published figures."""
    runs, mean = int(figures["runs"]), float(figures["mean"])
    theirs = round(float(figures["feasible_rate"]) * runs)
    if fisher_exact([[sum(feasible), len(f) - sum(feasible)], [theirs, runs - theirs]]).pvalue < 0.01:
        return False
    our_sd = np.std(f, ddof=1)
    sd = float(figures["sd"]) if figures["sd"] else max(our_sd, abs(mean - float(figures["median"])))
    error = math.sqrt(our_sd**2 / len(f) + sd**2 / runs)
    return bool(abs(np.mean(f) - mean) <= 3 * error + 1e-4 * abs(mean) + 1e-8)


def comparable(data, algorithm):
    """Return the published rows up to D = 10 that were run on the official problems."""
    with (data / "results" / "published-means.csv").open(encoding="utf-8") as file:
        rows = [row for row in csv.DictReader(file) if row["algorithm"] == NAMES[algorithm]]
    return [row for row in rows if row["suite"] in ("cec2017", "cec2020") and int(row["dim"]) <= 10]


class Finals:
    """The CSV file: a row for each algorithm and problem, with its runs' f and whether each was feasible."""

    def __init__(self, path):
        self.path, self.rows = path, {}
        if path.exists():
            with path.open(encoding="utf-8") as file:
                for row in csv.DictReader(file):
                    f, feasible = map(float, row["f"].split()), (mark == "y" for mark in row["feasible"])
                    self.rows[row["algorithm"], row["problem"]] = list(f), list(feasible)

    def of(self, name, figures, runs):
        """Return at least this many runs' values, making those that are missing."""
        label = figures["problem"]
        f, feasible = self.rows.setdefault((name, label), ([], []))
        if len(f) < runs:
            algorithm = build_algorithm(compose([f"algorithm={name}"]))
            problem = cec2020(label) if figures["suite"] == "cec2020" else cec2017(label, 10, "official")
            for seed in range(len(f), runs):
                result = algorithm.run(problem, budget=int(figures["budget"]), seed=seed)
                f.append(float(f"{result.fun:.8g}"))
                feasible.append(result.violation == 0)
            self.save()
        return f, feasible

    def save(self):
        lines = ["algorithm,problem,feasible,f"]
        for (name, label), (f, feasible) in sorted(self.rows.items()):
            marks = "".join("y" if each else "n" for each in feasible)
            lines.append(f"{name},{label},{marks},{' '.join(f'{value:.8g}' for value in f)}")
        self.path.write_text("\n".join(lines) + "\n", encoding="utf-8")


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--algorithms", nargs="+", default=list(NAMES), choices=NAMES)
    parser.add_argument("--runs", type=int, default=25, help="at least 2; stored runs beyond it count too")
    parser.add_argument("--control-runs", type=int, default=25)
    parser.add_argument("--finals", type=Path, default=Path("docs/tables/published.csv"))
    options = parser.parse_args()
    data = Path(os.environ.get("RDEXKIT_SHARED", "../shared")) / "data"
    if not (data / "results").is_dir():
        sys.exit(f"There is no folder {data / 'results'}: set RDEXKIT_SHARED to the reference data's folder.")
    os.environ.setdefault("RDEXKIT_DATA", str((data / "cec2017" / "inputData").resolve()))

    finals, missed = Finals(options.finals), False
    print(f"| config | runs | problems | agrees on | misses | `{CONTROL}` agrees on |\n{'|---' * 6}|")
    for name in options.algorithms:
        rows = comparable(data, name)
        misses = [row["problem"] for row in rows if not agrees(*finals.of(name, row, options.runs), row)]
        control = sum(agrees(*finals.of(CONTROL, row, options.control_runs), row) for row in rows)
        hits, runs = len(rows) - len(misses), min(len(finals.of(name, row, 0)[0]) for row in rows)
        missed |= name != "decode" and not control < BOUND * len(rows) <= hits
        ours, theirs = (f"{count} ({count / len(rows):.0%})" for count in (hits, control))
        print(f"| `{name}` | {runs} | {len(rows)} | {ours} | {', '.join(misses) or 'none'} | {theirs} |")
    return int(missed)


if __name__ == "__main__":
    sys.exit(main())
