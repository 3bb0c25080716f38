"""An algorithm: parts that can be run."""

from dataclasses import dataclass
from typing import Any

from rdexkit.core import parameters
from rdexkit.core.limits import MAX_BUDGET
from rdexkit.core.problem import Problem
from rdexkit.core.result import RunResult
from rdexkit.engine.engine_run import EngineRun
from rdexkit.engine.parts import Branch, Parts, branch_slot, intervention_slot
from rdexkit.recorders import recorders_for
from rdexkit.running import Plan, SearchBox

__all__ = ["Algorithm", "Branch", "branch_slot", "intervention_slot", "run"]


@dataclass(frozen=True, kw_only=True)
class Algorithm(Parts):
    """Components that have not run yet. The engine works on a copy, so one algorithm serves many runs."""

    def run(self, problem: Problem, *, budget: int, seed: int, record: Any = ()) -> RunResult:
        """Spend the budget on one problem. It is the run that `minimize` makes with the same arguments."""
        budget, seed = (
            parameters.integer("budget", budget, 1, MAX_BUDGET),
            parameters.integer("seed", seed, 0),
        )
        run = EngineRun.start(SearchBox.of(problem), Plan(self, budget, seed, record=recorders_for(record)))
        run.keep_feasible(problem)
        run.spend(problem)
        return run.result()


def run(algorithm: Algorithm, problem: Problem, *, budget: int, seed: int) -> RunResult:
    """Spend the whole budget on one problem."""
    return algorithm.run(problem, budget=budget, seed=seed)
