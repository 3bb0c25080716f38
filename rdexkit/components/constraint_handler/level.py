"""The ε-level comparison, and the feasibility rules that it becomes at ε = 0."""

import numpy as np
from numpy import empty

from rdexkit.compiled import kernel
from rdexkit.components.constraint_handler.base import MAX_GAIN, is_finite
from rdexkit.components.constraint_handler.rule import RuleHandler
from rdexkit.core import checks
from rdexkit.core.arrays import BoolArray, FloatArray, IntArray
from rdexkit.core.checks import INT
from rdexkit.core.ordering import NO_ORDER, sort_rows, start_order
from rdexkit.core.population import OBJECTIVE, VIOLATION, Population
from rdexkit.core.registry import register
from rdexkit.core.state import State


class LevelHandler(RuleHandler):
    """Treats a violation up to ε as none. A subclass sets ε, the attribute `level`, in `prepare`.

    Let φ̃ be 0 where φ ≤ ε, and φ elsewhere. A point with φ̃ = 0 scores f, and any other f_max + 1 + φ (Eq.
    8). A trial is accepted if its φ̃ is lower than its target's, or is equal and its f is no higher (Eq. 9).
    """

    level: float = 0.0
    prefer_objective_gain: bool = False
    """Where a trial becomes ε-feasible and its f is no worse either, its gain is the drop in f."""
    equal_violations_rank_by_f: bool = False
    """Rank equal violations above ε by f. In Eq. 8 they tie, and so go by position."""

    def _rule_score(self, population: Population, state: State) -> FloatArray:
        f, violation = population.f, population.violation
        with np.errstate(over="ignore"):
            # Past 2^53, adding 1 changes nothing, and the next number up keeps the two groups apart.
            ceiling = max(f.max() + 1.0, np.nextafter(f.max(), np.inf))
            return np.where(violation <= self.level, f, ceiling + violation)

    def rank(self, population: Population, state: State) -> IntArray:
        if self._own_score:
            return super().rank(population, state)
        values, level, start = population.values, self.level, population.last_order
        if not level >= 0.0:
            raise checks.fault(self, "prepare", f"with level = {level}", "a level of at least 0")
        order, by_f = empty(len(values), INT), self.equal_violations_rank_by_f
        _sort_at_level(values, level, by_f, NO_ORDER if start is None else start, order)
        population.last_order = order
        return order

    def _rule_judge(
        self, targets: Population, trials: Population, state: State, accepted: BoolArray, gain: FloatArray
    ) -> None:
        _judge_at_level(targets.values, trials.values, self.level, self.prefer_objective_gain, accepted, gain)

    def telemetry(self) -> dict[str, float]:
        return {"epsilon": self.level}


@register("feasibility_rules")
class FeasibilityRules(LevelHandler):
    """Feasible points rank by f, ahead of infeasible ones, which rank by violation: Eqs. 8 and 9 with ε = 0.

    Deb (2000), Computer Methods in Applied Mechanics and Engineering 186, 311–338.
    """


class StrictlyRanked(RuleHandler):
    """Ranks by violation and then f, whatever its rule of acceptance is."""

    def _rule_score(self, population: Population, state: State) -> FloatArray:
        """Count the distinct pairs (violation, f) that are better."""
        pairs = np.column_stack([population.violation, population.f])
        return np.unique(pairs, axis=0, return_inverse=True)[1].ravel().astype(np.float64)

    def rank(self, population: Population, state: State) -> IntArray:
        return super().rank(population, state) if self._own_score else strict_order(population)


def strict_order(population: Population) -> IntArray:
    """Return the rows by violation, then f, then position. Points that are not finite come last."""
    order = empty(len(population.x), INT)
    _sort_at_level(population.values, 0.0, True, start_order(population), order)
    population.last_order = order
    return order


@kernel(allocates=True)
def _sort_at_level(
    values: FloatArray, level: float, ties_by_f: bool, start: IntArray, order: IntArray
) -> None:
    """Sort by the keys (φ̃, f): the order of Eq. 8, without the rounding of its sum.

    Unless `ties_by_f` is set, f counts only where φ̃ = 0.
    """
    keys = np.empty((len(order), 2))
    for i in range(len(order)):
        finite = is_finite(values, i)
        within = finite & (values[i, VIOLATION] <= level)
        keys[i, 0] = 0.0 if within else values[i, VIOLATION] if finite else np.inf
        keys[i, 1] = values[i, OBJECTIVE] if within | (finite & ties_by_f) else 0.0
    sort_rows(keys, start, np.empty((2, len(order)), np.int64), order)


@kernel
def _judge_at_level(
    targets: FloatArray,
    trials: FloatArray,
    level: float,
    prefer_f: bool,
    accepted: BoolArray,
    gain: FloatArray,
) -> None:
    """Eq. 9: accept where φ̃ falls, or stays while f does not rise. The gain is the drop in what decided."""
    for i in range(len(accepted)):
        old = targets[i, VIOLATION] if targets[i, VIOLATION] > level else 0.0
        new = trials[i, VIOLATION] if trials[i, VIOLATION] > level else 0.0
        by_f = ((new == old) | (prefer_f & (new == 0.0))) & (trials[i, OBJECTIVE] <= targets[i, OBJECTIVE])
        drop = targets[i, OBJECTIVE] - trials[i, OBJECTIVE] if by_f else old - new
        both = is_finite(targets, i) & is_finite(trials, i)
        accepted[i] = by_f | (new < old) if both else is_finite(trials, i)
        gain[i] = min(drop, MAX_GAIN) if both & accepted[i] else 0.0
