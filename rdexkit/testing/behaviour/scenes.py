"""The scenes that properties of behaviour play in. All are set by the real engine."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np

from rdexkit.components.catalog import lookup
from rdexkit.components.contest import Breeding, Contest
from rdexkit.core.arrays import FloatArray, IntArray
from rdexkit.core.population import Population
from rdexkit.core.problem import Values
from rdexkit.core.state import State
from rdexkit.core.trials import Trials
from rdexkit.engine import Engine
from rdexkit.testing.case import Case, CaseProblem
from rdexkit.testing.chance import Gap, gap_between, reseed
from rdexkit.testing.host import algorithm_around
from rdexkit.testing.watching import Call, watch

BUDGET = 100_000


def stage(
    component: Any, case: Case, x0: FloatArray | None = None, problem: CaseProblem | None = None
) -> tuple[Any, State]:
    """Return the run's own copy of the component, and the state, as the first generation begins."""
    problem = problem or CaseProblem(case)
    algorithm = algorithm_around(component, case, **problem.parts)
    engine = Engine(algorithm, problem, budget=BUDGET, seed=case.seed, x0=x0)
    engine.tell(*problem.evaluate(engine.ask()))
    engine.ask()
    return engine.algorithm.slots()[component.kind], engine.state


def set_clock(state: State, progress: float) -> None:
    """Move a run to this share of its budget, with the generations that a run of usual length has by then."""
    state.count(int(progress * state.budget), state.best)
    state.generation = int(progress * 2000)


def box(lower: Any, upper: Any) -> tuple[tuple[float, float], ...]:
    return tuple(zip(map(float, lower), map(float, upper), strict=True))


def plain_parts() -> dict[str, Any]:
    """Return surroundings that add nothing of their own: the feasibility rules, and no perturbation."""
    names = {"constraint_handler": "feasibility_rules", "perturbation": "none"}
    return {kind: lookup(kind, name)() for kind, name in names.items()}


class Smooth(CaseProblem):
    """A problem whose values are `function(x)`."""

    def __init__(self, case: Case, function: Callable[[FloatArray], Values]) -> None:
        super().__init__(case)
        self.function, self.parts = function, plain_parts()

    def evaluate(self, x: FloatArray) -> Values:
        return self.keep(x, *self.function(x))


class _Spy(Contest):
    trials: Trials | None = None

    def challenge(self, trials: Trials, breeding: Breeding, state: State) -> None:
        self.trials, self.state = trials, state

    def __deepcopy__(self, memo: object) -> "_Spy":
        return self


Coach = Callable[[Trials, State, np.random.Generator], FloatArray]
"""Says by how much each trial's f is below its target's. A trial with a negative drop fails."""


class Coached(CaseProblem):
    """A problem that sees how each trial was made, and lets a coach decide which succeed."""

    def __init__(self, case: Case, coach: Coach) -> None:
        super().__init__(replace(case, g=(), h=()))
        self.coach, self.spy, self.rng = coach, _Spy(), np.random.default_rng(case.seed)
        self.parts = plain_parts() | {"contest": self.spy}

    def evaluate(self, x: FloatArray) -> Values:
        trials, none = self.spy.trials, np.empty((len(x), 0))
        if trials is None:
            return self.keep(x, 1e3 + self.rng.random(len(x)), none, none)
        f = trials.parents.f - self.coach(trials, self.spy.state, self.rng)
        return self.keep(x, f[: len(x)], none, none)


def by_luck(chance: float) -> Coach:
    """Let this share of the trials succeed, whatever made them."""
    return lambda trials, state, rng: chance - rng.random(len(trials))


def mismatch(
    first: Callable[[], FloatArray], second: Callable[[], FloatArray], state: State, calls: int = 80
) -> Gap | None:
    """Compare two calls that start from the same seed: exactly, or else in distribution.

    Each returns (n, m). `state` is the one that `second` draws from.
    """
    if all(np.allclose(first(), second(), rtol=0, atol=1e-6) for _ in range(10)):
        return None
    reseed(state, int(state.rng.integers(2**32)))
    a, b = (np.array([call() for _ in range(calls)]).round(5) for call in (first, second))
    return gap_between(a, b, least=0.01)


def shared_draw(samples: FloatArray) -> bool:
    """Tell whether (K, n, …) varies from call to call, and yet all n rows of each call are equal."""
    return bool((samples == samples[:, :1]).all() and (samples != samples[0]).any())


class Reader:
    """Stands in for an argument, and notes which of its attributes are read."""

    def __init__(self, inner: Any) -> None:
        self._inner = inner
        self.read: set[str] = set()

    def __getattr__(self, name: str) -> Any:
        self.read.add(name)
        return getattr(self._inner, name)

    def __len__(self) -> int:
        return len(self._inner)


def ramp(x: FloatArray) -> Values:
    """A bowl whose low ground is infeasible, so that f and the violation disagree."""
    return ((x - 0.3) ** 2).sum(1), 0.6 - x[:, :1], np.empty((len(x), 0))


def places(points: Population) -> IntArray:
    """Rank by violation and then f, from 0. Equal points share a place."""
    f, violation = points.f, points.violation
    ahead = (violation[:, None] > violation) | ((violation[:, None] == violation) & (f[:, None] > f))
    return np.asarray(ahead.sum(1))


def spelt(points: Population, row: Any) -> str:
    return f"(f={points.f[row]:.3g}, violation={points.violation[row]:.3g})"


def each_call(
    component: Any, case: Case, method: str, look: Callable[[Call], object], problem: CaseProblem
) -> None:
    watch(component, case, lambda call: look(call) if call.method == method else None, problem)
