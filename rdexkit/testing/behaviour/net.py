"""The last net: whatever the other properties miss, RDEx-CSOP must still work with the component in it."""

import copy
from dataclasses import replace
from typing import Any

import numpy as np

from rdexkit.core.arrays import FloatArray
from rdexkit.core.problem import Problem, Values
from rdexkit.engine import Algorithm, run
from rdexkit.testing.behaviour import of_behaviour
from rdexkit.testing.host import rdex_csop
from rdexkit.testing.properties import EVERY_KIND, Broken

_LOWER, _UPPER = np.array([-100.0, -20.0, 10.0, -50.0]), np.array([100.0, 60.0, 110.0, 0.0])
_SIZE, _BUDGET = 30, 2000
COLLAPSE = 3e-3
"""An error that counts as no search at all. The best of 10,000 uniform points has about 0.004."""


class _Tiny(Problem):
    """The squared distance from a point, in shares of the box. The first variable has a lower limit."""

    def __init__(self, name: str, centre: list[float], wall: float) -> None:
        super().__init__(_LOWER, _UPPER, name=name)
        self.centre, self.wall = np.array(centre), wall

    def evaluate(self, x: FloatArray) -> Values:
        unit = (x - _LOWER) / (_UPPER - _LOWER)
        f = ((unit - self.centre) ** 2).sum(1)
        return f, self.wall - unit[:, :1], np.empty((len(x), 0))


PROBLEMS = (
    _Tiny("a bowl near a corner of the box", [0.9, 0.1, 0.85, 0.2], wall=0.0),
    _Tiny("a bowl that is mostly infeasible", [0.8, 0.7, 0.25, 0.4], wall=0.8),
)
"""No optimum is held back by a constraint: in so short a run, sound designs that let f lead would miss it."""


def in_rdex_csop(component: Any) -> Algorithm:
    """Return RDEx-CSOP with the component in every slot of its kind, and as many branches as that needs."""
    algorithm = rdex_csop()
    missing = (getattr(component, "branches", None) or 0) - len(algorithm.branches)
    algorithm = replace(algorithm, branches=algorithm.branches + algorithm.branches[:1] * missing)
    slots = [slot for slot, part in algorithm.slots().items() if part.kind == component.kind]
    return algorithm.with_components({slot: copy.deepcopy(component) for slot in slots or [component.kind]})


def error_of(algorithm: Algorithm, problem: Problem, seed: int, effort: int) -> float:
    result = run(
        replace(algorithm, size=max(effort * _SIZE, algorithm.min_size)),
        problem,
        budget=effort * _BUDGET,
        seed=seed,
    )
    return np.inf if result.violation else result.fun


@of_behaviour(EVERY_KIND, needs="feasible_wins_in_the_end objective_counts")
def works_in_rdex_csop(component: Any, seed: int) -> None:
    """With it, RDEx-CSOP still solves two tiny problems.

    A slip that no other property names. Compare it with a component that you trust, with --like.
    """
    for problem in PROBLEMS:
        if error_of(in_rdex_csop(component), problem, seed, 1) < COLLAPSE:
            continue
        # A greedy design may only need a larger population.
        error = error_of(in_rdex_csop(component), problem, seed, 5)
        if error > COLLAPSE and (usual := error_of(rdex_csop(), problem, seed, 5)) < COLLAPSE / 100:
            ending = "with no feasible point" if error == np.inf else f"{error:.2g} above the optimum"
            raise Broken(
                f"The search collapses. On {problem.name} (4 variables, {5 * _BUDGET:,} "
                f"evaluations), it ends {ending}. As it ships, RDEx-CSOP ends {usual:.2g} above."
            )
