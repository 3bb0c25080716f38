"""`rdexkit design`'s search against irace and Optuna's TPE, on real runs.

All get the same space, the same runs, the same scores, and rdex_csop as their first candidate. Each winner
is then judged on an instance that no search saw. irace has its default settings. TPE is multivariate, and
drops trials by `WilcoxonPruner`, as Optuna's manual advises for a set of problem instances. It needs irace
3.5 (Debian's r-cran-irace) and Optuna 3.6 or later.

    python benchmarks/design_rivals.py [--total-runs 3000] [--budget 10000] [--interventions] [--csv FILE]
"""

import argparse
import csv
import itertools
import subprocess
import sys
import tempfile
import warnings
from functools import partial
from pathlib import Path
from unittest import mock

import numpy as np
from scipy import stats

from rdexkit.analysis import share
from rdexkit.config import build_algorithm, compose
from rdexkit.config.problems import build_problems
from rdexkit.core.errors import InputError
from rdexkit.core.runs import Runs
from rdexkit.core.threads import one_thread
from rdexkit.design.catalog import Catalog, as_override
from rdexkit.design.procedure import Budget
from rdexkit.design.race import Race
from rdexkit.design.space import Candidate

UNSEEN_INSTANCE, JUDGED_RUNS = 77, 6
QUICK_WILCOXON = partial(stats.wilcoxon, method="approx")
"""With tied scores, SciPy would go through every permutation, which takes longer than the runs."""


class DirectTrack:
    """Does runs in this process, with no store."""

    def __init__(self, catalog, instance, reference_runs, seed):
        config = catalog.starts[0]
        self.catalog, self.budget = catalog, config["budget"]
        self.suite = build_problems(config["problem"] | {"instance": instance})
        self.problems, self.seeds, self.spent = len(self.suite), itertools.count(seed * 10**7), 0
        self.reference = [self.runs(Candidate(), at, reference_runs) for at in range(self.problems)]

    def runs(self, candidate, at, count):
        algorithm, problem = build_algorithm(self.catalog.config(candidate)), self.suite[at]
        traces = [
            algorithm.run(problem, budget=self.budget, seed=next(self.seeds)).trace for _ in range(count)
        ]
        curves = np.array([trace.fun for trace in traces]), np.array([trace.violation for trace in traces])
        return Runs("", problem.name, problem.dim, self.budget, problem.instance, problem.revision, *curves)

    def allows(self, candidate):
        try:
            build_algorithm(self.catalog.config(candidate)).check_fits(self.suite[0].dim, self.budget)
        except InputError:
            return False
        return True

    def score(self, candidate, at, count=1):
        self.spent += count
        return share([self.runs(candidate, at, count)], [self.reference[at]]).total / 100

    def scores(self, orders):
        return {one: [self.score(one, at) for at, _ in cells] for one, cells in orders.items()}


def ours(space, track, budget, seed):
    race = Race(space, track, seed)
    list(race.search(budget.search))
    return race.prune(budget.pruning)


def inside(dimension, value):
    return value if dimension.choices else min(max(value, dimension.low), dimension.high)


def tpe(space, track, budget, seed):
    import optuna

    optuna.logging.set_verbosity(optuna.logging.WARNING)
    warnings.simplefilter("ignore", optuna.exceptions.ExperimentalWarning)
    sampler = optuna.samplers.TPESampler(seed=seed, multivariate=True, group=True)
    study = optuna.create_study(direction="maximize", sampler=sampler, pruner=optuna.pruners.WilcoxonPruner())
    study.enqueue_trial({key: inside(one, space.starts[0][key]) for key, one in space.dimensions.items()})
    rng, total = np.random.default_rng(seed), budget.search + budget.pruning
    while track.spent + track.problems <= total:
        trial, values = study.ask(), dict(space.starts[0])
        for key, one in sorted(space.dimensions.items(), key=lambda item: len(item[1].needs)):
            if space.is_active(key, values) and one.choices:
                values[key] = trial.suggest_categorical(key, one.choices)
            elif space.is_active(key, values):
                suggest = trial.suggest_int if one.whole else trial.suggest_float
                values[key] = suggest(key, one.low, one.high, log=one.log)
        candidate, scores = space.changed(Candidate(), trial.params.items()), []
        for at in rng.permutation(track.problems).tolist() if track.allows(candidate) else ():
            scores.append(track.score(candidate, at))
            trial.report(scores[-1], at)
            with mock.patch("scipy.stats.wilcoxon", QUICK_WILCOXON):
                if trial.should_prune():
                    break
        study.tell(trial, float(np.mean(scores or [0])))
    return space.changed(Candidate(), study.best_params.items())


def irace(space, track, budget, seed):
    """irace sees each key as p0, p1 and so on, and each choice as c0, c1."""
    names = {key: f"p{number}" for number, key in enumerate(space.dimensions)}

    def word(key, value):
        one = space.dimensions[key]
        return f"c{one.choices.index(value)}" if one.choices else f"{inside(one, value):.6f}"

    def line(key, one):
        kind = "c" if one.choices else "ri"[one.whole] + ",log" * one.log
        values = ",".join(word(key, value) for value in one.choices or (one.low, one.high))
        needs = [
            f"{names[other]} %in% c({','.join(repr(word(other, value)) for value in allowed)})"
            for other, allowed in one.needs.items()
            if other in names
        ]
        return f'{names[key]} "" {kind} ({values}){" | " * bool(needs)}{" & ".join(needs)}\n'

    def candidate(words):
        changes = [
            (key, one.choices[int(x[1:])] if one.choices else round(float(x)) if one.whole else float(x))
            for (key, one), x in zip(space.dimensions.items(), words, strict=True)
            if x != "NA"
        ]
        return space.changed(Candidate(), changes)

    start = [
        word(key, space.starts[0][key]) if space.is_active(key, space.starts[0]) else "NA" for key in names
    ]
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "parameters.txt").write_text("".join(itertools.starmap(line, space.dimensions.items())))
        Path(folder, "start.txt").write_text(f"{' '.join(names.values())}\n{' '.join(start)}\n")
        arguments = map(str, [folder, track.problems, budget.search + budget.pruning, seed])
        command = ["Rscript", Path(__file__).with_name("design_irace.R"), *arguments]
        with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True) as process:
            for request, *words in filter(None, map(str.split, process.stdout)):
                if request == "BEST":
                    return candidate(words)
                if request == "RUN":
                    one = candidate(words[1:])
                    cost = -track.score(one, int(words[0])) if track.allows(one) else "Inf"
                    print(cost, file=process.stdin, flush=True)
    sys.exit("irace ended without a result.")


def main():
    methods = {"rdexkit design": ours, "irace": irace, "Optuna's TPE": tpe}
    parser = argparse.ArgumentParser(description=__doc__.partition("\n")[0])
    parser.add_argument("--total-runs", type=int, default=3000)
    parser.add_argument("--budget", type=int, default=10_000, help="evaluations a run, at D = 10")
    parser.add_argument("--interventions", action="store_true")
    parser.add_argument("--seeds", type=int, nargs="+", default=[1, 2, 3])
    parser.add_argument("--methods", nargs="+", choices=methods, default=methods)
    parser.add_argument("--csv", type=argparse.FileType("w", encoding="utf-8"), default=sys.stdout)
    options = parser.parse_args()
    start = compose(["problem.dim=10", f"budget={options.budget}"])
    catalog = Catalog([start], fix=[] if options.interventions else ["interventions"])
    judge = DirectTrack(catalog, UNSEEN_INSTANCE, 2 * JUDGED_RUNS, 0)
    budget, table = (
        Budget.of(options.total_runs, judge.problems),
        csv.writer(options.csv, lineterminator="\n"),
    )
    table.writerow(["method", "seed", "runs", "share", "changes", "winner"])
    for seed in options.seeds:
        track = DirectTrack(catalog, 1, budget.reference, seed)
        for method in options.methods:
            track.spent = 0
            track.seeds, judge.seeds = (itertools.count(seed * 10**7 + part * 10**6) for part in (1, 2))
            best = methods[method](catalog.space, track, budget, seed)
            found = 100 * np.mean([judge.score(best, at, JUDGED_RUNS) for at in range(judge.problems)])
            winner = " ".join(map(as_override, best.changes))
            table.writerow([method, seed, track.spent, f"{found:.1f}", len(best.changes), winner])
            options.csv.flush()


if __name__ == "__main__":
    with one_thread():
        main()
