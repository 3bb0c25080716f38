"""One run, stopped at chosen moments to copy its state."""

import copy
import shlex
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from rdexkit.api.plan import BASE, make_plan, named_in
from rdexkit.components import Component
from rdexkit.components.violation import Violation
from rdexkit.core.errors import InputError
from rdexkit.core.problem import Problem
from rdexkit.core.result import RunResult
from rdexkit.core.state import State
from rdexkit.engine import Algorithm
from rdexkit.engine.engine_run import EngineRun
from rdexkit.running import Plan, SearchBox

Choice = str | Component | Algorithm
"""An algorithm's name, overrides, a component to try in RDEx-CSOP, or a built algorithm."""


@dataclass(frozen=True)
class Frame:
    """Copies, which may be asked anything without changing the run."""

    state: State
    violation: Violation


@dataclass(frozen=True)
class Film:
    frames: list[Frame]
    result: RunResult


def plan_for(problem: Problem, choice: Choice, budget: int, seed: int) -> Plan:
    """Return the plan that `minimize` would make, with RDEx-CSOP as the algorithm where none is named."""
    algorithm: Any = choice
    overrides, components = [], {}
    if isinstance(choice, Component):
        algorithm, components = BASE, {choice.kind: choice}
    elif isinstance(choice, str) and "=" in choice:
        overrides = _split(choice)
        algorithm = None if named_in(overrides) else BASE
    plain = {"x0": None, "y0": None, "batch": 1, "noisy": False, "record": ()}
    plan = make_plan(problem, algorithm, overrides, components, None, budget=budget, seed=seed, **plain)
    if not isinstance(plan.algorithm, Algorithm):
        raise InputError(
            f"{plan.name} is an outside solver, whose population cannot be seen. Choose another."
        )
    return plan


def shoot(problem: Problem, plan: Plan, moments: Sequence[float]) -> Film:
    """Run the plan, and keep a frame for each of these rising shares of the budget."""
    run = EngineRun.start(SearchBox.of(problem), plan)
    run.keep_feasible(problem)
    frames: list[Frame] = []
    while run.ending is None:
        run.step(problem)
        due = sum(run.ending is not None or share * plan.budget <= run.evaluator.nfev for share in moments)
        # Before the first generation, a handler has not yet set what it tolerates.
        engine = run.engine
        if due > len(frames) and engine and engine.state.nfev > engine.state.initial_size:
            frames += [copy.deepcopy(Frame(engine.state, engine.algorithm.violation))] * (due - len(frames))
    if len(frames) < len(moments) or not hasattr(frames[0].state, "front_order"):
        raise InputError(f"{plan.name} did not get past its first population. Give it a larger budget.")
    return Film(frames, run.result())


def _split(overrides: str) -> list[str]:
    try:
        return shlex.split(overrides)
    except ValueError as error:
        raise InputError(f"Cannot read the overrides {overrides!r}: {error}.") from None
