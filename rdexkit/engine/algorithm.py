"""An algorithm: parts that can be run."""

from dataclasses import dataclass

from rdexkit.core.problem import Problem
from rdexkit.core.result import RunResult
from rdexkit.engine.parts import Branch, Parts, branch_slot, intervention_slot

__all__ = ["Algorithm", "Branch", "branch_slot", "intervention_slot"]


@dataclass(frozen=True, kw_only=True)
class Algorithm(Parts):
    """Components that have not run yet. The engine works on a copy, so one algorithm serves many runs."""

    def run(self, problem: Problem, *, budget: int, seed: int) -> RunResult:
        """Spend the whole budget on one problem."""
        from rdexkit.engine.loop import run

        return run(self, problem, budget=budget, seed=seed)
