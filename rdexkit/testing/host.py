"""The algorithm that a component is tested in. It runs in the real engine, so every call can occur in use."""

from collections.abc import Callable
from functools import cache
from typing import Any, NamedTuple

import numpy as np

from rdexkit.components import Component
from rdexkit.components.branching import Branching
from rdexkit.components.catalog import lookup
from rdexkit.components.contest import Breeding, Contest
from rdexkit.components.sampler import Sampler
from rdexkit.core.arrays import FloatArray, IntArray
from rdexkit.core.state import State
from rdexkit.core.trials import Trials
from rdexkit.engine import Algorithm, Branch, Engine
from rdexkit.testing.case import Case, CaseProblem


class _Listed(Sampler):
    def __init__(self, case: Case) -> None:
        self.F, self.CR = np.array(case.F, np.float64), np.array(case.CR, np.float64)

    def sample(self, targets: IntArray, state: State) -> tuple[FloatArray, FloatArray]:
        serial = state.nfev + np.arange(len(targets))
        return self.F[serial % len(self.F)], self.CR[serial % len(self.CR)]


class _Random(Branching):
    def choose(self, targets: IntArray, state: State) -> IntArray:
        return (state.rng.random(len(targets)) * state.branches).astype(np.int64)


class _OneRival(Contest):
    def challenge(self, trials: Trials, breeding: Breeding, state: State) -> tuple[IntArray, Trials]:
        targets, branch = trials.targets[:1], trials.branch[:1]
        F, CR = breeding.sample(targets, branch, state)
        return np.zeros(1, np.int64), breeding.breed(targets, branch, F, CR, state)


@cache
def rdex_csop() -> Algorithm:
    """Return what `algorithm=rdex_csop` composes to, without the time that Hydra takes to start."""
    names = {
        "constraint_handler": "adaptive_epsilon",
        "violation": "mean",
        "memory": "success_history",
        "branching": "gain_share",
        "crossover": "binomial",
        "perturbation": "cauchy",
        "repair": "midpoint",
        "contest": "none",
        "replacement": "ring",
        "elite": "best_accepted",
        "reducer": "linear",
        "initializer": "uniform",
    }
    pairs = ("ranked_pbest", "success_rate"), ("ordered", "memory_cauchy")
    branches = tuple(Branch(_made("mutation", one), _made("sampler", other)) for one, other in pairs)
    return Algorithm(branches=branches, **{kind: _made(kind, name) for kind, name in names.items()})


def _made(kind: str, name: str) -> Any:
    return lookup(kind, name)()


def algorithm_around(component: Component | None, case: Case, **given: Component) -> Algorithm:
    parts: dict[str, Any] = {slot: part for slot, part in rdex_csop().slots().items() if slot == part.kind}
    # Clipping is continuous, so that two runs which differ by rounding stay close.
    parts |= {"repair": _made("repair", "clip"), "reducer": _made("reducer", "constant")}
    parts |= {"sampler": _Listed(case), "branching": _Random()}
    if not case.ring:
        parts["replacement"] = _made("replacement", "one_to_one")
    if case.shrinking:
        parts["reducer"] = lookup("reducer", "linear")(minimum=1)
    if case.rivals:
        parts["contest"] = _OneRival()
    parts |= given
    count = max(case.branches, getattr(component, "branches", None) or 1)
    others = [Branch(parts["mutation"], parts["sampler"])] * (count - 1)
    if component is not None:
        parts[component.kind] = component
    first = Branch(parts.pop("mutation"), parts.pop("sampler"))
    interventions = (parts.pop("intervention"),) if "intervention" in parts else ()
    return Algorithm(
        branches=(first, *others),
        interventions=interventions,
        size=max(case.size, first.mutation.min_size, 2),
        max_batches=case.batches,
        min_trials=1,
        **parts,
    )


class Played(NamedTuple):
    """A case that has been run."""

    engine: Engine
    problem: CaseProblem


def play(
    component: Component | None,
    case: Case,
    problem: CaseProblem | None = None,
    between: Callable[[Engine], Engine] = lambda engine: engine,
) -> Played:
    """Run a case. `between` may exchange the engine before each `ask` and each `tell`."""
    problem = problem or CaseProblem(case)
    algorithm = algorithm_around(component, case, **problem.parts)
    # The engine does not judge the batch that ends the budget; one evaluation more completes the generation.
    evaluations = algorithm.initial_size(problem.dim) * (case.generations + 1) + 1
    engine = Engine(algorithm, problem, budget=case.budget or evaluations, seed=case.seed)
    while not engine.done and engine.state.nfev < evaluations:
        engine = between(engine)
        values = problem.evaluate(engine.ask())
        engine = between(engine)
        engine.tell(*values)
    return Played(engine, problem)
