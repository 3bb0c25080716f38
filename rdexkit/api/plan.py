"""From the arguments that choose an algorithm, a budget and a seed, to the things themselves."""

import re
import secrets
import warnings
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from rdexkit import config
from rdexkit.api.box import SearchBox
from rdexkit.api.keywords import check_keywords, with_components
from rdexkit.components import Component
from rdexkit.config.checking import RUN_KEYS, override_list
from rdexkit.config.slots import ALGORITHM_KEYS
from rdexkit.core import parameters
from rdexkit.core.arrays import FloatArray
from rdexkit.core.errors import InputError
from rdexkit.core.limits import MAX_BUDGET, MAX_POPULATION_CELLS
from rdexkit.core.problem import default_budget
from rdexkit.engine import Algorithm, Branch
from rdexkit.fingerprint import digest
from rdexkit.solvers import Solver

DEFAULT = "auto"
BASE = "rdex_csop"
"""What components and overrides change when no algorithm is named. It was the default of release 1."""


@dataclass(frozen=True, eq=False)
class Plan:
    algorithm: Algorithm | Solver
    name: str
    budget: int
    seed: int
    x0: FloatArray | None
    config: dict[str, Any] | None
    """What built the algorithm, before instances took their slots; None if it was passed whole."""
    request: dict[str, Any]
    """The caller's own choices as plain data, which mean the same in every release."""
    batch: int = 1
    noisy: bool = False


def make_plan(
    box: SearchBox,
    algorithm: str | Algorithm | Solver | None,
    overrides: Iterable[str] | str,
    components: Mapping[str, Any],
    *,
    budget: Any,
    seed: Any,
    x0: Any,
    batch: int = 1,
    noisy: bool = False,
) -> Plan:
    check_keywords(components)
    starts = None if x0 is None else box.variables.starts(x0)
    if isinstance(budget, float) and budget.is_integer():  # As in 1e5.
        budget = int(budget)
    if budget_is_default := budget is None:
        budget = box.budget or default_budget(box.free)
    budget = parameters.integer("budget", budget, 1, MAX_BUDGET)
    instances = {slot: value for slot, value in components.items() if isinstance(value, Component)}
    changes = _checked(overrides) + [f"{k}={v}" for k, v in components.items() if isinstance(v, str)]
    given: dict[str, Any] = dict(instances)
    for change in changes:
        if (slot := _key(change).partition(".")[0]) in instances:
            raise InputError(
                f"{change!r} cannot change the instance in {slot}=: pass that to its constructor."
            )

    if isinstance(algorithm, Algorithm | Solver):
        if changes:
            raise InputError(f"A built algorithm takes no overrides: build it with {changes[0]} instead.")
        built, nodes, given["algorithm"] = algorithm, None, algorithm
        name = algorithm.name if isinstance(algorithm, Solver) else "custom"
    elif algorithm is None or isinstance(algorithm, str):
        changes = changes if algorithm is None else [f"algorithm={algorithm}", *changes]
        name = named_in(changes) or (BASE if changes or instances else DEFAULT)
        composed = config.compose(_with_base(name, changes, box.free))
        if budget_is_default and (composed["budget"] or composed["budget_per_dim"]):
            warnings.warn(f"The budget in {name} is for `rdexkit run`: pass budget= here.", stacklevel=3)
        nodes = {key: composed[key] for key in ALGORITHM_KEYS if key in composed}
        built = config.build_algorithm(nodes)
    else:
        raise InputError(f'algorithm must be a name, such as "{DEFAULT}", not {algorithm!r:.60}.')

    if isinstance(built, Solver):
        for slot in instances:
            raise InputError(f"{name} is an outside solver, and has no {slot}: leave out one of the two.")
        built.check_fits(box.dim, budget)
        size = budget
    else:
        built, count = with_components(built, instances), 0 if starts is None else len(starts)
        if any(_key(change).startswith("population") for change in changes) or (
            name != DEFAULT and (nodes is None or named_in(changes))
        ):
            built.check_fits(box.dim, budget)
            size = built.initial_size(box.dim)
        else:
            size = _own_size(built, box, budget) if name == DEFAULT else _size_for_budget(box, budget)
            size = max(min(max(size, count), budget), built.min_size)
        built = replace(built, size=size)
    if starts is not None and len(starts) > min(size, budget):
        raise InputError(f"x0 has {len(starts):,} points, and the first population {min(size, budget):,}.")
    request = {"overrides": changes, "instances": dict.fromkeys(given, "")}
    request["parameters"] = {slot: digest(_parameters(value)) for slot, value in given.items()}
    return Plan(built, name, budget, _seed(seed), starts, nodes, request, batch, noisy)


def named_in(overrides: Iterable[str]) -> str | None:
    """Return the algorithm that the overrides name."""
    return {_key(change): change.partition("=")[2].strip(" '\"") for change in overrides}.get("algorithm")


def _with_base(name: str, changes: list[str], free: int) -> list[str]:
    if named_in(changes):
        return changes
    # Under ε the front can collapse onto an infeasible point. With one variable it never gets away, since
    # every trial is the donor and so takes no Cauchy step.
    plain = name == BASE and free == 1 and not any(_key(c).startswith("constraint_handler") for c in changes)
    return [f"algorithm={name}", *["constraint_handler=feasibility_rules"] * plain, *changes]


def _size_for_budget(box: SearchBox, budget: int) -> int:
    """Return a first population for the base algorithm. benchmarks/population.py measures the rule."""
    # The second term is the competition's 10·D at its budget of 20,000·D.
    affordable = max(round(3.5 * budget ** (1 / 3)), budget // 2000)
    size = min(affordable, max(10 * box.free, 150))
    # A few variables converge long before a large budget is spent, so breadth is the better use of it.
    broad = min(budget // max(8 * box.free**2, 100), 600)
    # The engine holds about ten copies of the population.
    return min(max(size, broad), MAX_POPULATION_CELLS // (10 * box.dim))


def _own_size(algorithm: Algorithm, box: SearchBox, budget: int) -> int:
    """Return the default algorithm's first population, cut to what any budget and any memory can bear."""
    size = algorithm.initial_size(box.dim)
    if box.variables.integer.any():  # No local search moves these, so the population must stay varied.
        size = max(size, _size_for_budget(box, budget))
    return min(size, budget // 4, MAX_POPULATION_CELLS // (10 * box.dim))


def _parameters(value: Any) -> Any:
    """Return a component's class and public attributes, without its code, which may be mended mid-run."""
    if isinstance(value, Component | Algorithm | Branch):
        public = sorted(name for name in vars(value) if not name.startswith("_"))
        return type(value).__name__, {name: _parameters(vars(value)[name]) for name in public}
    return [_parameters(part) for part in value] if isinstance(value, tuple | list) else value


def _key(override: str) -> str:
    return override.partition("=")[0].strip().lstrip("+~")


def _checked(overrides: Iterable[str] | str | None) -> list[str]:
    for change in (changes := override_list(overrides)):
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
