"""Short trials that show how long runs will take, where no stored run does."""

import sys
from collections.abc import Sequence
from contextlib import closing
from dataclasses import replace

import numpy as np

from rdexkit.core.problem import Problem
from rdexkit.experiments.planning import PlannedRun, RunGroup
from rdexkit.parallel.portable import Portable
from rdexkit.parallel.workers import Finished, Order, Workers

_ENOUGH, _LONGEST = 0.05, 20.0
"""Seconds that a trial must reach, and after which it is ended."""


class _Evaluations:
    """In an algorithm's place, it only evaluates, in batches of a usual size."""

    def run(self, problem: Problem, *, budget: int, seed: int) -> None:
        rng = np.random.default_rng(seed)
        for start in range(0, budget, 16):
            problem.evaluate(
                rng.uniform(problem.lower, problem.upper, (min(budget - start, 16), problem.dim))
            )


class TimeTrials:
    """Times each problem and each algorithm once, in a worker. A run is taken to cost the sum of both."""

    def __init__(self) -> None:
        self._pace: dict[str, float] = {}
        """Seconds for an evaluation, by a `Portable`'s id. An algorithm's leave out the problem's."""

    def corrected(self, runs: Sequence[PlannedRun]) -> list[PlannedRun]:
        """Raise the estimates that rest on no stored run of their own group to what trials show."""
        groups = list(dict.fromkeys(run.group for run in runs if not run.timed))
        groups.sort(key=lambda group: -group.entry.dim)
        with closing(Workers(1)) as workers:
            for group in groups:
                if group.problem.id not in self._pace:
                    self._measure(workers, group, Portable(_Evaluations(), ""), group.problem.id, 1)
            for group in groups:
                algorithm, evaluation = group.algorithm, self._pace[group.problem.id]
                least = 4 * getattr(algorithm.value, "initial_size", int)(group.entry.dim)
                is_short = 5 * least <= group.entry.budget and least * evaluation < 1
                if is_short and algorithm.id not in self._pace:
                    self._measure(workers, group, algorithm, algorithm.id, least)
                    self._pace[algorithm.id] = max(self._pace[algorithm.id] - evaluation, 0)
        return [run if run.timed else replace(run, seconds=max(run.seconds, self._cost(run))) for run in runs]

    def _cost(self, run: PlannedRun) -> float:
        group = run.group
        return group.entry.budget * (self._pace[group.problem.id] + self._pace.get(group.algorithm.id, 0))

    def _measure(
        self, workers: Workers, group: RunGroup, algorithm: Portable, name: str, budget: int
    ) -> None:
        """The first trial only warms up. One that fails says nothing: its runs will report the fault."""
        if not self._pace:
            print("Timing the problems and algorithms, to size the jobs.", file=sys.stderr, flush=True)
        self._pace[name], is_warm = 0.0, False
        while budget <= group.entry.budget:
            ((_, answer),) = workers.map([Order("trial", algorithm, group.problem, budget, 0, _LONGEST)])
            if not isinstance(answer, Finished):
                self._pace[name] = _LONGEST / budget if answer.kind == "timeout" else self._pace[name]
                return
            self._pace[name] = answer.seconds / budget
            if is_warm and answer.seconds > _ENOUGH:
                return
            budget, is_warm = 4 * budget if is_warm else budget, True
