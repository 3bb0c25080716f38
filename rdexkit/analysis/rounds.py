"""How many runs each variant of a study with `runs=auto` gets in the next round."""

import math
from collections.abc import Collection, Hashable, Mapping

import numpy as np

from rdexkit.analysis.sequential import FIRST_ROUND, next_round
from rdexkit.core.arrays import FloatArray, IntArray

EVEN_RUNS = 4
"""Up to here all problems get equally many runs. A rank-sum test needs as many."""


class Rounds:
    """`runs` has each label's runs on each of its problems so far; the baseline is left out if it is stored.

    `cells` are the labels of a factorial study. They get equally many runs, since their seeds pair them.
    """

    def __init__(
        self,
        runs: Mapping[str, Mapping[Hashable, int]],
        baseline: str,
        max_runs: int,
        cells: Collection[str] = (),
    ) -> None:
        self.baseline, self.max_runs, self.cells = baseline, max_runs, cells
        self.runs = {
            label: {problem: min(max(count, FIRST_ROUND), max_runs) for problem, count in counts.items()}
            for label, counts in runs.items()
        }
        """By the end of the coming round."""
        self.running = [label for label in runs if label != baseline]
        """The variants that get runs in the coming round. The study ends when there are none."""
        self._grow_baseline([label for label in self.running if not any(runs[label].values())])

    def plan_next(self, unsettled: Mapping[str, FloatArray]) -> None:
        """Give a further round to these variants, each with its `Evidence.spreads`."""
        theirs = self.runs.get(self.baseline, {})
        self.running = [
            label
            for label in unsettled
            if any(min(n, theirs.get(problem, n)) < self.max_runs for problem, n in self.runs[label].items())
        ]
        for label in self.running:
            counts, spreads = np.array(list(self.runs[label].values())), unsettled[label]
            more = grown(counts, None if label in self.cells else spreads, self.max_runs)
            self.runs[label] = dict(zip(self.runs[label], more.tolist(), strict=True))
        self._grow_baseline(self.running)

    def _grow_baseline(self, running: list[str]) -> None:
        """A run of the baseline serves all k comparisons, so it gets k^(2/3) times a variant's runs.

        For a single round √k would be best. A little more is cheaper, as later rounds need those runs anyway.
        """
        counts = self.runs.get(self.baseline, {})
        factor = max(sum(label not in self.cells for label in running), 1) ** (2 / 3)
        for problem, count in counts.items():
            most = max((self.runs[label].get(problem, 0) for label in running), default=0)
            counts[problem] = min(max(count, math.ceil(most * factor - 1e-9)), self.max_runs)


def grown(counts: IntArray, spreads: FloatArray | None, max_runs: int) -> IntArray:
    """Return each problem's runs after one more round. Each new run goes where it removes most variance.

    A problem may only seem quiet, as its rare outcomes have not shown yet. So its spread is taken to hold
    one more such run. Without that, a variant that fails one run in ten often passes for equivalent.
    """
    wanted = min(next_round(float(counts.mean())), max_runs)
    if spreads is None or wanted <= EVEN_RUNS or wanted == max_runs:
        return np.maximum(counts, wanted)
    added = wanted * len(counts) - int(counts.sum())
    sizes = counts[:, None] + np.arange(min(added, max_runs))
    gains = np.where(sizes < max_runs, (spreads + 1 / counts)[:, None] / (sizes * (sizes + 1.0)), 0)
    # Rounded and sorted stably, so that every machine breaks ties alike.
    best = np.argsort(-gains.astype(np.float32), axis=None, kind="stable")[:added]
    return counts + np.bincount(best // sizes.shape[1], minlength=len(counts))
