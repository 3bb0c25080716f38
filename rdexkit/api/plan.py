"""From the arguments that choose an algorithm, a budget and a seed, to the things themselves."""

import inspect
import re
import reprlib
import secrets
import warnings
from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np

from rdexkit import config
from rdexkit.api.keywords import check_keywords
from rdexkit.api.known import known_points
from rdexkit.api.startup import compose_quickly, load_libraries
from rdexkit.components import Component, catalog
from rdexkit.config.checking import RUN_KEYS, override_list
from rdexkit.config.slots import ALGORITHM_KEYS
from rdexkit.core import parameters
from rdexkit.core.errors import InputError
from rdexkit.core.limits import MAX_BUDGET, MAX_POPULATION
from rdexkit.core.problem import Problem, declared_budget, default_budget
from rdexkit.engine import Algorithm, Branch
from rdexkit.engine.parts import intervention_slot
from rdexkit.fingerprint import digest
from rdexkit.problems.function import FunctionProblem
from rdexkit.recorders import recorders_for
from rdexkit.running import Plan, SearchBox
from rdexkit.solvers import Solver

DEFAULT = "auto"
BASE = "rdex_csop"
"""What components and overrides change when no algorithm is named. It was the default of release 1."""


def make_plan(
    problem: Problem,
    algorithm: str | Algorithm | Solver | None,
    overrides: Iterable[str] | str,
    components: Mapping[str, Any],
    reader: FunctionProblem | None,
    *,
    budget: Any,
    seed: Any,
    x0: Any,
    y0: Any,
    batch: Any,
    noisy: Any,
    record: Any,
) -> Plan:
    """`reader` has the constraints that y0 leaves out."""
    check_keywords(components)
    load_libraries()
    variables = SearchBox.of(problem).variables
    starts = None if x0 is None else variables.starts(x0)
    if isinstance(budget, float) and budget.is_integer():  # As in 1e5.
        budget = int(budget)
    if budget_is_default := budget is None:
        budget = declared_budget(problem) or default_budget(variables.free)
    budget = parameters.integer("budget", budget, 1, MAX_BUDGET)
    record = recorders_for(record)
    batch = parameters.integer("batch", batch, 1, MAX_POPULATION)
    if not isinstance(noisy, bool | np.bool_):
        raise InputError(f"noisy must be True or False, not {noisy!r:.60}.")
    instances = {slot: value for slot, value in components.items() if isinstance(value, Component)}
    asked = _checked(overrides) + [f"{k}={v}" for k, v in components.items() if isinstance(v, str)]
    given: dict[str, Any] = dict(instances)
    for change in asked:
        if (slot := _key(change).partition(".")[0]) in instances:
            raise InputError(
                f"{change!r} cannot change the instance in {slot}=: pass that to its constructor."
            )

    changes: list[str] = []
    if isinstance(algorithm, Algorithm | Solver):
        if asked:
            raise InputError(f"A built algorithm takes no overrides: build it with {asked[0]} instead.")
        built, nodes, given["algorithm"] = algorithm, None, algorithm
        name = algorithm.name if isinstance(algorithm, Solver) else "custom"
    elif algorithm is None or isinstance(algorithm, str):
        asked = asked if algorithm is None else [f"algorithm={algorithm}", *asked]
        name = named_in(asked) or (BASE if asked or instances else DEFAULT)
        lines = asked if named_in(asked) else [f"algorithm={name}"]
        if name == BASE and not named_in(asked):
            lines += _fitting_the_problem([*asked, *instances], variables.free) + asked
        composed = compose_quickly(lines)
        if budget_is_default and (composed["budget"] or composed["budget_per_dim"]):
            warnings.warn(f"The budget in {name} is for `rdexkit run`: pass budget= here.", stacklevel=3)
        nodes = {key: composed[key] for key in ALGORITHM_KEYS if key in composed}
        built, changes = config.build_algorithm(nodes), config.changes(lines) if len(lines) > 1 else []
    else:
        raise InputError(f'algorithm must be a name, such as "{DEFAULT}", not {algorithm!r:.60}.')

    if isinstance(built, Solver):
        wanted = {"y0": y0 is not None, "batch": batch > 1, "noisy": noisy, "record": record}
        if extras := [*instances, *(keyword for keyword, value in wanted.items() if value)]:
            raise InputError(f"{name} is an outside solver, and takes no {', '.join(extras)}: leave one out.")
        built.check_fits(problem.dim, budget)
    else:
        built = built.with_components(instances)
        if noisy and (added := ready_for_noise(built)):
            built, instances = built.with_components(added), instances | added
    changes += [f"{slot}={_spelled(component)}" for slot, component in instances.items()]
    known = None if y0 is None else known_points(x0, starts, y0, reader)
    request = {
        "overrides": asked,
        "instances": dict.fromkeys(given, ""),
        "parameters": {slot: digest(_parameters(value)) for slot, value in given.items()},
        "y0": known and digest(known[1]),
    }
    return Plan(
        built,
        budget,
        _seed(seed),
        starts,
        known,
        batch,
        bool(noisy),
        record,
        name,
        tuple(changes),
        nodes,
        request,
    )


def nothing_beside(problem: Problem, **beside: Any) -> Problem:
    """`beside` holds the caller's arguments that would describe a problem, which must all be None."""
    if given := [name for name, value in beside.items() if value is not None]:
        raise InputError(
            f"A Problem has its own bounds, constraints and tolerance: leave out {', '.join(given)}."
        )
    return problem


def named_in(overrides: Iterable[str]) -> str | None:
    """Return the algorithm that the overrides name."""
    return {_key(change): change.partition("=")[2].strip(" '\"") for change in overrides}.get("algorithm")


def _fitting_the_problem(chosen: list[str], free: int) -> list[str]:
    """Return the overrides that let the base algorithm take any problem, where the caller has no say."""
    keys, lines = {re.split(r"[./]", _key(choice))[0] for choice in chosen}, []
    if "population" not in keys:
        lines.append("population.from_budget=always")
    # Under ε the front can collapse onto an infeasible point. With one variable it never gets away, since
    # every trial is the donor and so takes no Cauchy step.
    if free == 1 and "constraint_handler" not in keys:
        lines.append("constraint_handler=feasibility_rules")
    return lines


def ready_for_noise(algorithm: Algorithm) -> dict[str, Component]:
    """Return the intervention that makes the estimate, by its slot, if the algorithm lacks it."""
    noise = catalog.registered("intervention")["noise"]
    if any(isinstance(step, noise) for step in algorithm.interventions):
        return {}
    return {intervention_slot(len(algorithm.interventions)): noise()}


def _spelled(component: Component) -> str:
    """Write an instance as a call, with those of its constructor's arguments that it keeps."""
    kept = [name for name in inspect.signature(type(component)).parameters if hasattr(component, name)]
    values = {name: getattr(component, name) for name in kept}
    spelled = (
        f"{k}={_spelled(v) if isinstance(v, Component) else reprlib.repr(v)}" for k, v in values.items()
    )
    return f"{type(component).__name__}({', '.join(spelled)})"


def _parameters(value: Any) -> Any:
    """Return a component's class and public attributes, without its code, which may be mended mid-run."""
    if isinstance(value, Component | Algorithm | Branch):
        public = sorted(name for name in vars(value) if not name.startswith("_"))
        return type(value).__name__, {name: _parameters(vars(value)[name]) for name in public}
    return [_parameters(part) for part in value] if isinstance(value, tuple | list) else value


def _key(override: str) -> str:
    return override.partition("=")[0].strip().lstrip("+~")


def _checked(overrides: Iterable[str] | str | None) -> list[str]:
    changes = override_list(overrides)
    for change in changes:
        key = re.split(r"[./@]", _key(change))[0]
        if key in (*RUN_KEYS, "hydra", "ablation") and key != "plugins":
            fix = f"pass {key}= as an argument" if key in ("seed", "budget", "workers") else "leave it out"
            raise InputError(f"The override {change!r} is for `rdexkit run`: {fix}.")
    return changes


def _seed(seed: Any) -> int:
    if isinstance(seed, np.random.Generator | np.random.RandomState):
        draw = seed.integers if isinstance(seed, np.random.Generator) else seed.randint
        return int(draw(2**63, dtype=np.int64))
    return secrets.randbits(63) if seed is None else parameters.integer("seed", seed, 0)
