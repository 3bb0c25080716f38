"""The adaptive trade-off model (ATM) as a plugin: `plugins=[examples/atm.py] constraint_handler=atm`."""

import numpy as np

import rdexkit
from rdexkit import FloatArray, Population, State


def unit(values: FloatArray) -> FloatArray:
    """Scale to [0, 1]. Equal values all become 0."""
    span = np.ptp(values)
    return (values - values.min()) / span if span > 0 else np.zeros(len(values))


def peel(f: FloatArray, violation: FloatArray) -> FloatArray:
    """Return each point's place, taking the less violated half of the non-dominated points at a time."""
    pairs, pair_of = np.unique(np.column_stack([violation, f]), axis=0, return_inverse=True)
    places, left = np.empty(len(pairs)), np.arange(len(pairs))
    while len(left):
        # The pairs are sorted by violation, so one is non-dominated if its f is a new low.
        lows = np.minimum.accumulate(pairs[left, 1])
        leaders = np.flatnonzero(np.r_[True, lows[1:] < lows[:-1]])
        taken = leaders[: (len(leaders) + 1) // 2]
        places[left[taken]] = len(pairs) - len(left) + np.arange(len(taken))
        left = np.delete(left, taken)
    return places[pair_of]


@rdexkit.register("atm")
class AdaptiveTradeoff(rdexkit.ConstraintHandler):
    """Trade f against the violation φ, by how many of the points at hand are feasible.

    - None: the less violated half of the points that are non-dominated in (f, φ) come first, and so on.
    - Some: an infeasible point's f is raised to at least p·best + (1 − p)·worst, of the feasible points' f.
      p is the feasible share of the front as the last generation left it. The score is this f, scaled to
      [0, 1] over all points, plus φ, scaled to [0, 1] over the infeasible ones.
    - All: the score is f.

    Wang, Cai, Zhou and Zeng, "An adaptive tradeoff model for constrained evolutionary optimization", IEEE
    Transactions on Evolutionary Computation 12(1), 80–92, 2008. Checked against the VAMOS library's account
    of it, not against the paper. ATM picks survivors from parents and offspring together; here a trial meets
    only its target, and φ is the run's `violation`.
    """

    def start(self, state: State) -> None:
        self.feasible_share = 0.0

    def score(self, population: Population, state: State) -> FloatArray:
        f, violation = population.f, population.violation
        feasible = violation == 0
        if feasible.all():
            return f
        if not feasible.any():
            return peel(f, violation)
        floor = self.feasible_share * f[feasible].min() + (1 - self.feasible_share) * f[feasible].max()
        scores = unit(np.where(feasible, f, np.maximum(f, floor)))
        scores[~feasible] += unit(violation[~feasible])
        return scores

    def learn(self, trials: rdexkit.Trials, state: State) -> None:
        self.feasible_share = float(np.mean(state.front.violation == 0))

    def telemetry(self) -> dict[str, float]:
        return {"feasible_share": self.feasible_share}
