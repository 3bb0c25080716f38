"""Handlers that are stated as a rule on the pair (violation, f), and not as one number."""

from abc import abstractmethod
from typing import Any

import numpy as np

from rdexkit.components.constraint_handler.base import ConstraintHandler, Verdict
from rdexkit.core.arrays import BoolArray, FloatArray
from rdexkit.core.population import Population
from rdexkit.core.state import State


class RuleHandler(ConstraintHandler):
    """Ranks and judges by a rule, since packing violation and f into one number would round them.

    `accept`, `gain` and `compare` all come from the one method `_rule_judge`, so they cannot disagree. The
    rule stands for `_rule_score`. So if a subclass overrides `score`, everything follows that score instead,
    as in any other handler. A rule's own `rank` tests `_own_score` for that reason.
    """

    _own_score = _own_verdict = False

    def __init_subclass__(cls, **keywords: Any) -> None:
        """Note what the class overrides. Asking in each of a run's many small batches would be slow."""
        super().__init_subclass__(**keywords)
        cls._own_score = cls.score is not RuleHandler.score
        cls._own_verdict = (
            cls._own_score or cls.accept is not RuleHandler.accept or cls.gain is not RuleHandler.gain
        )

    @abstractmethod
    def _rule_score(self, population: Population, state: State) -> FloatArray:
        """Return the rule's order as one number for each point, as nearly as one number can."""

    @abstractmethod
    def _rule_judge(
        self, targets: Population, trials: Population, state: State, accepted: BoolArray, gain: FloatArray
    ) -> None:
        """Fill in what `compare` returns."""

    def score(self, population: Population, state: State) -> FloatArray:
        return self._rule_score(population, state)

    def accept(
        self, targets: Population, trials: Population, before: FloatArray, after: FloatArray, state: State
    ) -> BoolArray:
        if self._own_score:
            return super().accept(targets, trials, before, after, state)
        return self._rule_verdict(targets, trials, state)[0]

    def gain(
        self, targets: Population, trials: Population, before: FloatArray, after: FloatArray, state: State
    ) -> FloatArray:
        if self._own_score:
            return super().gain(targets, trials, before, after, state)
        return self._rule_verdict(targets, trials, state)[1]

    def compare(
        self, targets: Population, trials: Population, state: State, out: Verdict | None = None
    ) -> Verdict:
        if self._own_verdict:
            return super().compare(targets, trials, state, out)
        if out is None:
            return self._rule_verdict(targets, trials, state)
        self._rule_judge(targets, trials, state, out[0], out[1])
        return out

    def _rule_verdict(self, targets: Population, trials: Population, state: State) -> Verdict:
        accepted, gain = np.empty(len(trials), np.bool_), np.empty(len(trials))
        self._rule_judge(targets, trials, state, accepted, gain)
        return accepted, gain
