"""How often does the 95% interval of a share miss the truth, with few, paired or tied runs?

Each run is one normal draw, and the lower draw wins both points, so the true share is known. The last row
uses real runs.

    python benchmarks/error_rate.py [--trials 300]
"""

import argparse
import itertools
from dataclasses import dataclass

import numpy as np
from scipy import stats

from rdexkit.analysis import compare
from rdexkit.analysis.intervals import Term, estimate
from rdexkit.analysis.meetings import Meetings
from rdexkit.config import build_algorithm, compose
from rdexkit.core.runs import Runs
from rdexkit.engine import run
from rdexkit.problems import cec2017


@dataclass
class Design:
    name: str
    problems: int
    runs: int
    baseline_runs: int = 0
    correlation: float | None = None
    """Between runs of one seed; None for independent seeds."""
    failing: float | None = None
    """If set, all runs tie but for this fraction."""


DESIGNS = [
    Design("1 problem, 25 runs", 1, 25),
    Design("1 problem, 5 runs", 1, 5),
    Design("4 problems, 10 runs", 4, 10),
    Design("4 problems, 3 runs", 4, 3),
    Design("10 problems, 1 run", 10, 1),
    Design("6 problems, 5 runs, paired (r = 0.3)", 6, 5, correlation=0.3),
    Design("4 problems, 10 runs, paired (r = 0.9)", 4, 10, correlation=0.9),
    Design("4 problems, 10 runs against 25, paired (r = 0.3)", 4, 10, 25, correlation=0.3),
    Design("4 problems, 10 runs, 90% tied", 4, 10, failing=0.1),
]


def sample(label: str, problem: int, draws: np.ndarray, design: Design) -> Runs:
    if design.failing:
        draws = (draws > stats.norm.isf(design.failing)).astype(float)
    fun = draws[:, None] + np.linspace(0.01, 0, 2001)
    seeds = None if design.correlation is None else tuple(range(len(draws)))
    return Runs(label, f"P{problem}", 30, 600_000, "1", "", fun, np.zeros_like(fun), seeds)


def true_share(design: Design, shift: float) -> float:
    """The expected share. Meetings of two runs with one seed count, as in the rule."""
    if design.failing:
        return 50 + 50 * (design.failing - stats.norm.sf(stats.norm.isf(design.failing) + shift))
    apart, paired = stats.norm.cdf(shift / np.sqrt([2, 2 * (1 - (design.correlation or 0))]))
    return 100 * (apart + (paired - apart) / (design.baseline_runs or design.runs))


def miss_rate(design: Design, shift: float, trials: int) -> float:
    rng, misses, r = np.random.default_rng(1), 0, design.correlation or 0
    for _ in range(trials):
        terms = []
        for problem in range(design.problems):
            theirs, fresh = rng.normal(size=(2, design.baseline_runs or design.runs))
            ours = (r * theirs + np.sqrt(1 - r * r) * fresh - shift)[: design.runs]
            pool = {"a": sample("a", problem, ours, design), "b": sample("b", problem, theirs, design)}
            terms.append(Term(1 / design.problems, Meetings(pool), "a", "b"))
        share = estimate(terms)[0]
        misses += not share.low <= true_share(design, shift) <= share.high
    return 100 * misses / trials


def real_false_alarms(trials: int) -> float:
    """Two samples of RDEx-CSOP with different seeds: 8 short runs on each of 3 problems."""
    algorithm, seeds, alarms = build_algorithm(compose([])), itertools.count(), 0
    problems = [cec2017(number, dim=4) for number in (1, 6, 13)]
    for _ in range(trials):
        samples = []
        for label, problem in itertools.product("ab", problems):
            traces = [run(algorithm, problem, budget=400, seed=next(seeds)).trace for _ in range(8)]
            fun, violation = np.array([(trace.fun, trace.violation) for trace in traces]).swapaxes(0, 1)
            samples.append(Runs(label, problem.name, 4, 400, "1", "", fun, violation))
        alarms += compare(samples).effects[0].verdict in ("better", "worse")
    return 100 * alarms / trials


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--trials", type=int, default=300)
    trials = parser.parse_args().trials
    print("design,false alarms,misses of an effect of 1 SD")
    for design in DESIGNS:
        rates = ",".join(f"{miss_rate(design, shift, trials):.1f}" for shift in (0, 1))
        print(f'"{design.name}",{rates}', flush=True)
    print(f'"RDEx-CSOP against itself, 3 problems, 8 runs",{real_false_alarms(trials):.1f},')


if __name__ == "__main__":
    main()
