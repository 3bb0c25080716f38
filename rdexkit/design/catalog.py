"""The registry as a space, and a candidate as a config.

A slot's key is as in a config, and a parameter's is `slot.component.parameter`. Interventions go by name:
`interventions.restart` is true or false, and has parameters such as `interventions.restart.tolerance`.
"""

from collections.abc import Iterator, Sequence
from copy import deepcopy
from fnmatch import fnmatchcase
from typing import Any

from rdexkit.components.catalog import KINDS, registered
from rdexkit.config.building import build_component, usable_slots
from rdexkit.config.nodes import Node, constructor, spelled, updated
from rdexkit.config.overrides import path_of
from rdexkit.config.slots import BY_NAME, INTERVENTION_SLOTS, SECTIONS, SLOTS, SOLVER
from rdexkit.core.errors import InputError, unknown
from rdexkit.design.ranges import searched
from rdexkit.design.space import Candidate, Change, Dimension, Space

Config = dict[str, Any]
_KIND, _EMPTY = "intervention", "none"


class Catalog:
    """`vary` and `fix` hold keys or patterns. What `overrides` set is fixed too."""

    def __init__(
        self,
        starts: Sequence[Config],
        *,
        vary: Sequence[str] = (),
        fix: Sequence[str] = (),
        overrides: Sequence[str] = (),
        slow: bool = False,
    ) -> None:
        if any(SOLVER in start for start in starts):
            raise InputError("An outside solver has no parts to swap. Start from an algorithm of the engine.")
        self.starts = starts
        self.left_out: dict[str, str] = {}
        """The reason for each component that is not tried."""
        self._values: list[dict[str, Any]] = [{} for _ in starts]
        self._usable = {kind: self._tried(kind, slow) for kind in KINDS}
        every = [*self._slots(), *self._interventions(), *self._sections()]
        free = set.union(*(_matching(one, every, "vary") for one in vary or ["*"]))
        free = free.difference(*(_matching(one, every, "fix") for one in fix), self._set_by(overrides, every))
        dimensions = [one for one in every if one.key in free and self._can_act(one, free)]
        if not dimensions:
            raise InputError(
                "Nothing is left to search. Widen vary=, narrow fix=, or declare a parameter's Range. "
                "What the command line sets stays fixed."
            )
        kinds = {
            _KIND if x.key.startswith(BY_NAME) else SLOTS.get(x.key) for x in dimensions if x.key == x.slot
        }
        self.left_out = {key: why for key, why in self.left_out.items() if key.partition("=")[0] in kinds}
        self.space = Space(dimensions, self._values)

    def config(self, candidate: Candidate) -> Config:
        config = deepcopy(self.starts[candidate.start])
        for key, value in candidate.changes:  # A component comes before its parameters.
            slot, *rest = key.split(".", 1)
            if slot in SECTIONS:
                config[slot][rest[0]] = value
            elif slot == BY_NAME:
                _change_intervention(config, *rest[0].partition(".")[::2], value)
            elif rest:
                config[slot][key.rpartition(".")[2]] = value
            elif value is None:
                raise InputError(f"{slot} cannot be emptied.")
            else:
                config[slot] = _defaults(SLOTS[slot], value)
        return config

    def _tried(self, kind: str, slow: bool) -> list[str]:
        held = {start[slot]["name"] for start in self.starts for slot in start if SLOTS.get(slot) == kind}
        for name, cls in registered(kind).items():
            if name in held:
                continue
            if getattr(cls, "slow", False) and not slow:
                self.left_out[f"{kind}={name}"] = f"{kind}={name} is slow; slow=true lets it in."
            try:
                build_component(kind, name)
            except InputError as error:
                self.left_out[f"{kind}={name}"] = str(error)
        return [name for name in registered(kind) if f"{kind}={name}" not in self.left_out]

    def _slots(self) -> Iterator[Dimension]:
        branchings = {name: _defaults("branching", name) for name in self._usable["branching"]}
        branchings |= {start["branching"]["name"]: start["branching"] for start in self.starts}
        in_use = {name: usable_slots({"branching": node}) for name, node in branchings.items()}
        for slot, kind in SLOTS.items():
            nodes = [start.get(slot) for start in self.starts]
            if kind == _KIND or not (slot in KINDS or any(nodes)):
                continue
            own = self._note(slot, [node and node["name"] for node in nodes])
            # An empty slot needs no component that does nothing.
            others = [name for name in self._usable[kind] if name != _EMPTY or any(nodes)]
            users = tuple(name for name in in_use if slot in in_use[name])
            needs = {"branching": users} if len(users) < len(in_use) else {}
            names = tuple(dict.fromkeys([*own, *others]))
            yield Dimension(slot, slot, names, needs=needs)
            for name in filter(None, names):
                held = [node if node and node["name"] == name else None for node in nodes]
                yield from self._parameters(kind, name, slot, held, needs | {slot: (name,)})

    def _interventions(self) -> Iterator[Dimension]:
        own = [interventions(start) for start in self.starts]
        for name in dict.fromkeys([*(name for found in own for name in found), *self._usable[_KIND]]):
            if name != _EMPTY:
                key = f"{BY_NAME}.{name}"
                self._note(key, [name in found for found in own])
                yield Dimension(key, key, (False, True))
                yield from self._parameters(_KIND, name, key, [x.get(name) for x in own], {key: (True,)})

    def _sections(self) -> Iterator[Dimension]:
        for section, names in SECTIONS.items():
            for name in names:
                values = self._note(f"{section}.{name}", [start[section][name] for start in self.starts])
                if None not in values and (fields := searched(None, name, values[0])):
                    needs = {"population.size": (None,)} if name == "per_dim" else {}
                    yield Dimension(f"{section}.{name}", section, needs=needs, **fields)

    def _parameters(
        self, kind: str, name: str, slot: str, held: Sequence[Node | None], needs: dict[str, tuple[Any, ...]]
    ) -> Iterator[Dimension]:
        nodes = [node or _defaults(kind, name) for node in held]
        for parameter in nodes[0]:
            key = f"{slot}.{parameter}" if kind == _KIND else f"{slot}.{name}.{parameter}"
            found = [searched(constructor(kind, name), parameter, node[parameter]) for node in nodes]
            if found[0] and all(found):
                self._note(key, [node[parameter] for node in nodes])
                yield Dimension(key, slot, needs=needs, **found[0])

    def _note(self, key: str, values: list[Any]) -> list[Any]:
        for own, value in zip(self._values, values, strict=True):
            own[key] = value
        return values

    def _can_act(self, dimension: Dimension, free: set[str]) -> bool:
        needs = {key: allowed for key, allowed in dimension.needs.items() if key not in free}
        is_choice = len(dimension.choices) != 1
        return is_choice and any(all(own[key] in needs[key] for key in needs) for own in self._values)

    def _set_by(self, overrides: Sequence[str], every: Sequence[Dimension]) -> set[str]:
        """A parameter holds its component in place, which would else take the value away with it."""
        names = set()
        for slot, *steps in map(path_of, overrides):
            if slot in INTERVENTION_SLOTS and steps:
                own = [start[slot]["name"] for start in self.starts if slot in start]
                names |= {f"{BY_NAME}.{name}{end}" for name in own for end in ("", f".{steps[0]}")}
            elif slot in (*INTERVENTION_SLOTS, BY_NAME) and not steps:
                names |= {one.slot for one in every if one.slot.startswith(BY_NAME)}
            else:
                names |= {".".join([slot, *steps[:depth]]) for depth in range(3)}
        return {one.key for one in every if override_key(one.key) in names}


def interventions(config: Config) -> dict[str, Node]:
    """Return a config's interventions by name, in the order of their turns."""
    nodes = [
        config[slot] for slot in INTERVENTION_SLOTS if config.get(slot, {}).get("name", _EMPTY) != _EMPTY
    ]
    if len({node["name"] for node in nodes}) < len(nodes):
        raise InputError("A design tells interventions apart by name, so a start may hold each only once.")
    return {node["name"]: node for node in nodes}


def override_key(key: str) -> str:
    """Spell a dimension's key as an override does, without the component's name."""
    steps = key.split(".")
    return f"{steps[0]}.{steps[-1]}" if len(steps) > 2 and steps[0] != BY_NAME else key


def as_override(change: Change) -> str:
    key, value = change
    return f"{override_key(key)}={f'{value:.3g}' if isinstance(value, float) else spelled(value)}"


def _defaults(kind: str, name: str) -> Node:
    return updated(kind, kind, None, name)


def _change_intervention(config: Config, name: str, parameter: str, value: Any) -> None:
    names = {slot: config[slot]["name"] for slot in INTERVENTION_SLOTS if slot in config}
    slot = next((slot for slot in names if names[slot] == name), None)
    if slot and parameter:
        config[slot][parameter] = value
    elif slot:
        config[slot] = _defaults(_KIND, _EMPTY)
    else:
        end = max(
            (at + 1 for at, x in enumerate(INTERVENTION_SLOTS) if names.get(x, _EMPTY) != _EMPTY), default=0
        )
        if end == len(INTERVENTION_SLOTS):
            raise InputError(f"There is no slot left for {name}.")
        config[INTERVENTION_SLOTS[end]] = _defaults(_KIND, name)


def _matching(pattern: str, dimensions: Sequence[Dimension], option: str) -> set[str]:
    """A key stands for itself and for all that is under it."""
    pattern = BY_NAME if pattern == _KIND else pattern
    found = {
        one.key
        for one in dimensions
        for key in (one.key, override_key(one.key))
        if fnmatchcase(key, pattern) or fnmatchcase(key, f"{pattern}.*")
    }
    if not found:
        slot = pattern.partition(".")[0]
        under = {override_key(one.key) for one in dimensions if one.key.startswith(f"{slot}.")}
        raise unknown(
            f"key in {option}=:", pattern, under or {one.key.partition(".")[0] for one in dimensions}
        )
    return found
