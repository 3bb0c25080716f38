"""Interventions by name, as in `interventions.restart=false`. They end up in the numbered slots."""

from collections.abc import Iterator, Sequence
from typing import Any

from rdexkit.config.messages import prefixed
from rdexkit.config.nodes import Node, updated
from rdexkit.config.overrides import nested, parse, path_of
from rdexkit.config.ownership import Slots
from rdexkit.config.slots import BY_NAME, INTERVENTION_SLOTS
from rdexkit.core.errors import InputError

_KIND, _EMPTY = "intervention", "none"


def changed_by_name(nodes: dict[str, Node], slots: Slots, overrides: Sequence[str]) -> dict[str, Node]:
    """Return the nodes after all changes by name. One that is switched on again keeps its parameters."""
    changes = list(_changes(slots, overrides))
    if not changes:
        return nodes
    own = [nodes[slot] for slot in INTERVENTION_SLOTS if slot in nodes]
    known = {node["name"]: node for node in own}
    order = [node["name"] for node in own]
    if twice := {name for name in order if name != _EMPTY and order.count(name) > 1}:
        raise InputError(f"{min(twice)} is in two slots, so use the numbered slots and not `{BY_NAME}`.")
    is_on = dict.fromkeys(order, True)
    for place, change, may_add in changes:
        with prefixed(place):
            if isinstance(change, list):
                order = list(map(str, change))
                if len(set(order)) < len(order):
                    raise InputError("name each intervention once.")
                is_on, change = dict.fromkeys(known, False), dict.fromkeys(order, True)
            for name, value in change.items():
                known[name] = _changed_node(known.get(name), name, value)
                if not (may_add or name in is_on):
                    raise InputError(f"the algorithm has no {name}: add it with {BY_NAME}.{name}=true.")
                is_on[name] = value if isinstance(value, bool) else is_on.get(name, True)
                if is_on[name] and name not in order:
                    order.insert(_end(order), name)
    # One that is switched off leaves its slot empty, so that the others keep their numbers and labels.
    steps = [known[name] if is_on[name] else updated(_KIND, _KIND, None, _EMPTY) for name in order]
    steps = steps[: max(_end([node["name"] for node in steps]), len(own))] or [{"name": _EMPTY}]
    if len(steps) > len(INTERVENTION_SLOTS):
        raise InputError(f"An algorithm can have at most {len(INTERVENTION_SLOTS)} interventions.")
    others = {slot: node for slot, node in nodes.items() if slot not in INTERVENTION_SLOTS}
    return others | dict(zip(INTERVENTION_SLOTS, steps, strict=False))


def displaced(nodes: dict[str, Node], slots: Slots) -> list[str]:
    """Say where a choice by number puts one intervention in the place of another, or repeats one."""
    names = {slot: nodes[slot]["name"] for slot in INTERVENTION_SLOTS if slot in nodes}
    chosen = [slot for slot in names if slot in slots.chosen and names[slot] != _EMPTY]
    algorithm = slots.stack.choices.get("algorithm")
    own = slots.names_with("algorithm", algorithm) if chosen and algorithm else {}
    notes = []
    for slot in chosen:
        name, effects = names[slot], []
        if own.get(slot, _EMPTY) not in (_EMPTY, *names.values()):
            effects.append(f"takes the place of {own[slot]}")
        if list(names.values()).count(name) > 1:
            effects.append(f"makes {name} run twice")
        if effects:
            notes.append(f"{slot}={name} {' and '.join(effects)}. To add it, use {BY_NAME}.{name}=true.")
    return notes


def _changes(slots: Slots, overrides: Sequence[str]) -> Iterator[tuple[str, Any, bool]]:
    """Yield each change's place, a list or a mapping by name, and whether it may add an intervention."""
    for layer in slots.stack.layers:
        if BY_NAME in layer.content:
            if numbered := slots.chosen.keys() & set(INTERVENTION_SLOTS):
                raise InputError(
                    f"{layer.file} sets interventions by name, so {min(numbered)}= could mean any of them. "
                    f"Use {BY_NAME}.NAME=true or {BY_NAME}.NAME=false."
                )
            yield layer.file, _spelled_out(layer.content[BY_NAME], layer.file), True
    # An intervention is added before its parameters are set, in whichever order they are given.
    lines = [line for line in overrides if path_of(line)[0] == BY_NAME]
    for line in sorted(lines, key=lambda line: len(path_of(line)) > 2):
        override, steps, place = parse(line), path_of(line)[1:], f"Cannot set {line!r}"
        if override.is_delete() and len(steps) == 1:
            yield place, {steps[0]: False}, True
        elif override.is_delete():
            raise InputError(f"{place}: remove one with ~{BY_NAME}.NAME, or all with {BY_NAME}=[].")
        elif (override.is_add() or override.is_force_add()) and not steps:
            change = _spelled_out(override.value(), place)
            yield place, dict.fromkeys(map(str, change), True) if isinstance(change, list) else change, True
        else:
            yield place, _spelled_out(nested(line)[BY_NAME], place), len(steps) < 2 or override.is_add()


def _spelled_out(change: Any, place: str) -> list[Any] | dict[str, Any]:
    if not isinstance(change, str | list | dict):
        raise InputError(f"{place}: {BY_NAME} takes names, as in [local_search,restart], not {change!r}.")
    return [change] if isinstance(change, str) else change


def _changed_node(node: Node | None, name: str, value: Any) -> Node:
    if not isinstance(value, bool | dict) or (isinstance(value, dict) and "name" in value):
        raise InputError(f"{BY_NAME}.{name} takes true, false or its parameters, not {value!r}.")
    parameters = value if isinstance(value, dict) else {}
    return updated(_KIND, f"{BY_NAME}.{name}", node, {"name": str(name), **parameters})


def _end(names: list[str]) -> int:
    """Return the place after the last slot that is not empty."""
    return max((place + 1 for place, name in enumerate(names) if name != _EMPTY), default=0)
