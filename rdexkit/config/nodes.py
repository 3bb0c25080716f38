"""A node is a component or a solver as a config holds it: its `name`, and a value for each parameter.

A part is a parameter that is itself a component, so its value is a node too, or a list of nodes.
"""

import json
import sys
from collections.abc import Callable
from copy import deepcopy
from typing import Any

from rdexkit.components import Component
from rdexkit.components.catalog import KINDS, lookup
from rdexkit.config.plugins import imported_targets
from rdexkit.config.signatures import REQUIRED, Parameter, name_of, parameters_of
from rdexkit.config.slots import SOLVER
from rdexkit.core.errors import InputError, unknown
from rdexkit.solvers import registered_solvers

Node = dict[str, Any]
NAMING_KEYS = ("name", "_target_")


def constructor(kind: str, name: str) -> Callable[..., Any]:
    """Find a registered name, or the import path of a `_target_`.

    The name may come from a saved run, so nothing is imported here.
    """
    if kind == SOLVER:
        if name not in registered_solvers():
            raise unknown(SOLVER, name, registered_solvers())
        return registered_solvers()[name]
    if name in imported_targets:
        return imported_targets[name]
    module, _, attribute = name.rpartition(".")
    found = getattr(sys.modules.get(module), "__dict__", {}).get(attribute)
    return found if isinstance(found, type) and issubclass(found, KINDS[kind]) else lookup(kind, name)


def parameters(kind: str, name: str) -> dict[str, Parameter]:
    found = parameters_of(constructor(kind, name))
    return {key: one for key, one in found.items() if one.keyword_only or kind != SOLVER}


def chosen_name(kind: str, change: Any) -> str | None:
    """Return the component that a change names, if it names one. A registered class goes by its name."""
    if isinstance(change, dict):
        change = change.get("_target_", change.get("name"))
    if change is None:
        return None
    found = constructor(kind, str(change))
    is_path = "." in change and isinstance(found, type) and issubclass(found, Component)
    if is_path and not issubclass(found, KINDS[kind]):  # type: ignore[arg-type]
        raise InputError(f"{change} is not a {kind}: it must subclass rdexkit.{KINDS[kind].__name__}.")
    return name_of(found) if is_path and hasattr(found, "kind") else str(change)  # type: ignore[arg-type]


def updated(kind: str, key: str, node: Node | None, change: Any) -> Node:
    """Return the node at `key` after a change: a name, or a mapping of parameters that may hold a name.

    Another component starts from its own defaults, so that no parameter reaches it from the old one.
    """
    if not isinstance(change, str | dict):
        raise InputError(f"{key} takes the name of a {kind}, or its parameters, not {change!r}.")
    name = chosen_name(kind, change) or (node or {}).get("name")
    if name is None:
        raise InputError(f"{key} is empty: choose the component first, with {key}=NAME.")
    known = parameters(kind, name)
    if node is None or node["name"] != name:
        node = {"name": name} | {p: _value(known[p], f"{key}.{p}", None, known[p].default) for p in known}
    changed = dict(node)
    for parameter, value in change.items() if isinstance(change, dict) else ():
        if parameter in known:
            changed[parameter] = _value(known[parameter], f"{key}.{parameter}", node[parameter], value)
        elif parameter not in (*NAMING_KEYS, "_convert_"):  # Values are always passed as plain data.
            raise unknown(f"{key}={name} parameter", parameter, known)
    return changed


def merged(old: Any, new: Any) -> Any:
    """Merge plain values as OmegaConf would. A mapping with numbers as its keys changes items of a list."""
    if isinstance(old, dict) and isinstance(new, dict):
        return old | {key: merged(old.get(key), value) for key, value in new.items()}
    if isinstance(old, list) and isinstance(new, dict):
        return [merged(item, change) for item, change in zip(old, _by_index(old, new), strict=True)]
    return old if new == REQUIRED and old is not None else deepcopy(new)


def differences(kind: str, key: str, node: Node, base: Node) -> list[str]:
    """Spell as overrides how a node's parameters differ from those of `base`, the same component's."""
    lines = []
    for name, parameter in parameters(kind, node["name"]).items():
        place, value, usual = f"{key}.{name}", node[name], base[name]
        if parameter.kind is None or value is None:
            lines += [f"{place}={spelled(value)}"] if value != usual else []
            continue
        if _names(value) != _names(usual):
            lines.append(f"{place}={spelled(_names(value)).replace(chr(34), '')}")
            usual = _value(parameter, place, usual, _names(value))
        if isinstance(value, list):
            for index, pair in enumerate(zip(value, usual, strict=True)):
                lines += differences(parameter.kind, f"{place}.{index}", *pair)
        else:
            lines += differences(parameter.kind, place, value, usual)
    return lines


def spelled(value: Any) -> str:
    """Write a value as short text, with 3 for 3.0."""
    if isinstance(value, float) and value.is_integer() and abs(value) < 1e15:
        return str(int(value))
    return value if isinstance(value, str) else json.dumps(value, separators=(",", ":"), default=str)


def _value(parameter: Parameter, key: str, old: Any, new: Any) -> Any:
    if parameter.kind is None or new is None or new == REQUIRED:
        try:
            return parameter.converted(merged(old, new))
        except InputError as error:
            raise InputError(f"{key}: {error}") from None
    if not parameter.is_sequence:
        return updated(parameter.kind, key, old if isinstance(old, dict) else None, new)
    items = old if isinstance(old, list) else []
    if isinstance(new, dict) and items:
        new = [{} if change == REQUIRED else change for change in _by_index(items, new)]
    if not isinstance(new, list):
        raise InputError(f"{key} takes a list of components, as in {key}=[a,b], not {new!r}.")
    return [
        updated(parameter.kind, f"{key}.{index}", items[index] if index < len(items) else None, change)
        for index, change in enumerate(new)
    ]


def _by_index(items: list[Any], changes: dict[Any, Any]) -> list[Any]:
    """Return a change for each item, and REQUIRED, which changes nothing, where there is none."""
    places, given = [str(index) for index in range(len(items))], {str(k): v for k, v in changes.items()}
    if missing := sorted(given.keys() - set(places)):
        raise unknown("place in the list", missing[0], places)
    return [given.get(place, REQUIRED) for place in places]


def _names(part: Any) -> Any:
    if isinstance(part, list):
        return [_names(item) for item in part]
    return part["name"] if isinstance(part, dict) else None
