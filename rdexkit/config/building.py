"""A plain config in, an algorithm out."""

from collections.abc import Callable, Mapping
from copy import deepcopy
from typing import Any

from rdexkit.components.catalog import KINDS
from rdexkit.config.nodes import Node, constructor, parameters, updated
from rdexkit.config.plugins import imported_targets
from rdexkit.config.signatures import REQUIRED
from rdexkit.config.slots import (
    BRANCH_SLOTS,
    INTERVENTION_SLOTS,
    OPTIONAL_SLOTS,
    SINGLE_SLOTS,
    SLOTS,
    SOLVER,
    SWITCHES,
)
from rdexkit.core.errors import InputError, unknown
from rdexkit.engine.algorithm import Algorithm, Branch
from rdexkit.solvers import Solver, build_solver


def build_algorithm(config: Mapping[str, Any]) -> Algorithm | Solver:
    """Construct the components, or the outside solver, that a composed config names."""
    if SOLVER in config:
        node = updated(SOLVER, SOLVER, None, dict(config[SOLVER]))
        return build_solver(node["name"], **_arguments(SOLVER, SOLVER, node))

    def built(slot: str) -> Any:
        if slot in config:
            return build_component(SLOTS[slot], config[slot], slot)
        if slot in OPTIONAL_SLOTS:
            return None
        raise InputError(f"The algorithm has no {slot}: set {slot}=NAME (see `rdexkit list {SLOTS[slot]}`).")

    last = max((i for i, slots in enumerate(BRANCH_SLOTS) if config.keys() & slots.values()), default=0)
    branches = [{kind: built(slot) for kind, slot in slots.items()} for slots in BRANCH_SLOTS[: last + 1]]
    population, batching = (SWITCHES[section] | config[section] for section in ("population", "batching"))
    return Algorithm(
        **{slot: built(slot) for slot in SINGLE_SLOTS},
        branches=tuple(Branch(**parts) for parts in branches),
        interventions=tuple(built(slot) for slot in INTERVENTION_SLOTS if slot in config),
        size=population["size"],
        size_per_dim=population["per_dim"],
        size_from_budget=population["from_budget"],
        size_max_share=population["max_share"],
        max_batches=batching["max_batches"],
        min_trials=batching["min_trials"],
        reuse=batching["reuse"],
    )


def build_component(kind: str, node: str | Mapping[str, Any], key: str | None = None) -> Any:
    """Construct a component with its parts, from a name or from `{"name": ..., parameter: value}`.

    Parameters that are left out take their defaults. Messages call the component `key`, or by its kind.
    """
    key = key or kind
    whole = updated(kind, key, None, node if isinstance(node, str) else dict(node))
    component = _call(
        constructor(kind, whole["name"]), _arguments(kind, key, whole), f"{key}={whole['name']}"
    )
    if not isinstance(component, KINDS[kind]):
        raise InputError(f"{key}={whole['name']} must make a rdexkit.{KINDS[kind].__name__}.")
    return component


def algorithm_settings(config: Mapping[str, Any]) -> dict[str, Any]:
    """Return the part of a config that decides what the algorithm does.

    A branch that the branching never takes is left out, as is the rest of `population` once it has a size.
    """
    if SOLVER in config:
        return {SOLVER: deepcopy(config[SOLVER])}
    settings = {slot: config[slot] for slot in usable_slots(config) if slot in config}
    for section, off in SWITCHES.items():
        settings[section] = {key: v for key, v in config[section].items() if (key, v) not in off.items()}
    population = settings["population"]
    if (size := population.pop("size")) is None:
        population["per_dim"] = float(population["per_dim"])
    else:
        settings["population"] = {"size": size}
    return deepcopy(settings)


def usable_slots(config: Mapping[str, Any]) -> list[str]:
    """Return every slot but those of the branches that the config's branching never takes."""
    used = build_component("branching", config["branching"]).branches
    idle = {slot for slots in BRANCH_SLOTS[used or len(BRANCH_SLOTS) :] for slot in slots.values()}
    return [slot for slot in SLOTS if slot not in idle]


def _arguments(kind: str, key: str, node: Node) -> dict[str, Any]:
    arguments = {}
    for name, parameter in parameters(kind, node["name"]).items():
        value, place = node[name], f"{key}.{name}"
        if value == REQUIRED:
            raise InputError(f"{key}={node['name']} has no default for {name}: set {place}=VALUE.")
        if parameter.kind is None or value is None:
            value = _instantiated(value, place)
        elif isinstance(value, list):
            value = [build_component(parameter.kind, item, f"{place}.{i}") for i, item in enumerate(value)]
        else:
            value = build_component(parameter.kind, value, place)
        arguments[name] = tuple(value) if parameter.wants_tuple and isinstance(value, list) else value
    return arguments


def _instantiated(value: Any, key: str) -> Any:
    """Make the objects that a plain parameter names with `_target_`."""
    if isinstance(value, list):
        return [_instantiated(item, key) for item in value]
    if not isinstance(value, dict):
        return value
    arguments = {name: _instantiated(item, key) for name, item in value.items() if name != "_target_"}
    if "_target_" not in value:
        return arguments
    if value["_target_"] not in imported_targets:
        raise unknown(f"{key}._target_", value["_target_"], imported_targets)
    return _call(imported_targets[value["_target_"]], arguments, key)


def _call(function: Callable[..., Any], arguments: dict[str, Any], what: str) -> Any:
    try:
        return function(**arguments)
    except InputError as error:
        raise InputError(f"{what}: {error}") from error
    except Exception as error:
        raise InputError(f"{what}: {function.__name__} raised {type(error).__name__}: {error}") from error
