"""Which component fills each slot, and which of the files' parameters were written for it.

Hydra would merge every file's `mutation: {share: 0.05}` into whatever fills that slot. Here a parameter has
an owner, the component that it was written for, and never reaches another.
"""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from rdexkit.config.layers import Layer, Stack
from rdexkit.config.messages import prefixed
from rdexkit.config.nodes import NAMING_KEYS, Node, chosen_name, parameters, updated
from rdexkit.config.slots import NODE_KINDS
from rdexkit.core.errors import InputError, unknown

_BEFORE_OPTION, _OPTION, _AFTER_OPTION = range(3)


@dataclass(frozen=True)
class Slots:
    """Fills the slots of one config from its files."""

    stack: Stack
    chosen: Mapping[str, str | None]
    """The slots that overrides chose for: with a name, or with None where Hydra's option stands."""
    names_with: Callable[[str, str], Mapping[str, str]]
    """Gives the components, by slot, that one option of one group would choose on its own."""
    inherited: Mapping[str, Mapping[str, str]] = field(default_factory=dict)
    """For a study's variant: each file of its baseline, with the components that it met there."""

    def names(self) -> dict[str, str]:
        """Return the name of the component in each slot that has one."""
        return {slot: name for slot in NODE_KINDS if (name := self._name(slot))}

    def nodes(self) -> dict[str, Node]:
        """Return each component with its defaults, and then the files' parameters."""
        names, nodes = self.names(), {}
        for layer in self.stack.layers:
            _check_constants(layer)
        for slot, kind in NODE_KINDS.items():
            changes = sorted(self._changes(slot, names.get(slot)), key=lambda change: change[0])
            if slot in names:
                nodes[slot] = updated(kind, slot, None, names[slot])
            for _, file, change in changes:
                with prefixed(file):
                    nodes[slot] = updated(kind, slot, nodes.get(slot), change)
        return nodes

    def _name(self, slot: str) -> str | None:
        if slot in self.chosen:
            return self.chosen[slot] or self._option_name(slot)
        last = self._last_choice(slot)
        return (last >= 0 and _written_name(self.stack.layers[last], slot)) or self._option_name(slot)

    def _option_name(self, slot: str) -> str | None:
        options = [layer for layer in self.stack.layers if layer.option_of == slot]
        for layer in reversed(options):
            if name := _written_name(layer, slot):
                return name
        if options and slot in self.stack.choices:
            with prefixed(f"{options[-1].file} needs `defaults: [NAME]` or `_target_` to name a component"):
                return chosen_name(NODE_KINDS[slot], self.stack.choices[slot])
        return None

    def _last_choice(self, slot: str) -> int:
        """Return the place of the last layer that chooses for a slot. Overrides come after all layers."""
        if slot in self.chosen:
            return len(self.stack.layers)
        choosing = (
            place
            for place, layer in enumerate(self.stack.layers)
            if layer.option_of != slot and (slot in layer.choices or _written_name(layer, slot))
        )
        return max(choosing, default=-1)

    def _changes(self, slot: str, name: str | None) -> Iterator[tuple[int, str, Any]]:
        """Yield the changes that are meant for the component `name`, each with its rank and its file.

        A group file overrules what was written for its component before it was chosen.
        """
        last_choice = self._last_choice(slot)
        for place, layer in enumerate(self.stack.layers):
            rank = _BEFORE_OPTION if layer.is_shipped or place < last_choice else _AFTER_OPTION
            if constants := layer.content.get("constants", {}).get(slot, {}).get(name):
                yield rank, layer.file, constants
            change = layer.content.get(slot, {})
            if change == {} or isinstance(change, str):
                continue
            if layer.option_of == slot:
                if self._option_name(slot) in (name, None):
                    yield _OPTION, layer.file, change
            elif not isinstance(change, dict):
                raise InputError(f"{layer.file}: {slot} takes a name or parameters, not {change!r}.")
            elif values := {key: value for key, value in change.items() if key not in NAMING_KEYS}:
                named = self._owner(self.stack.with_bases(layer), slot)
                met = self.inherited.get(layer.file, {}).get(slot)
                owner = named or met or self._owner(self.stack.layers[:place], slot)
                if owner in (name, None) or values.keys() - parameters(NODE_KINDS[slot], owner).keys():
                    yield rank if named == name else _AFTER_OPTION, layer.file, values
                elif not (met or (named and self._is_swapped_after(place, slot))):
                    raise InputError(
                        f"{layer.file}: {slot}.{next(iter(values))} was written for {slot}={owner}, and the "
                        f"slot holds {name or 'nothing'}. Set it on the command line, or say whose it is: "
                        f"`constants: {{{slot}: {{NAME: {{...}}}}}}`."
                    )

    def _is_swapped_after(self, place: int, slot: str) -> bool:
        """A later choice of a component or an algorithm takes the old component's parameters away with it."""
        return place < self._last_choice(slot) or (
            "algorithm" in self.chosen and slot not in self.stack.layers[place].choices
        )

    def _owner(self, layers: Sequence[Layer], slot: str) -> str | None:
        """Return the component that these layers would put into a slot, if nothing overruled them."""
        for layer in reversed(layers):
            if layer.option_of != slot and (name := _written_name(layer, slot)):
                return name
            for group in (slot,) if layer.is_shipped else (slot, "algorithm"):
                if group in layer.choices:
                    return self.names_with(group, layer.choices[group]).get(slot)
        return None


def _written_name(layer: Layer, slot: str) -> str | None:
    if slot not in layer.content:
        return None
    with prefixed(layer.file):
        return chosen_name(NODE_KINDS[slot], layer.content[slot])


def _check_constants(layer: Layer) -> None:
    """Check a file's constants, also those of components that are not in use."""
    with prefixed(f"{layer.file}, under `constants`"):
        for slot, components in _mapping(layer.content.get("constants", {})).items():
            if slot not in NODE_KINDS:
                raise unknown("slot", slot, NODE_KINDS)
            for name, values in _mapping(components).items():
                if naming := _mapping(values).keys() & NAMING_KEYS:
                    raise InputError(f"{slot}.{name}.{min(naming)} is not a parameter.")
                updated(NODE_KINDS[slot], slot, None, {"name": name, **values})


def _mapping(node: Any) -> dict[str, Any]:
    if not isinstance(node, dict):
        raise InputError(f"expected `slot: {{component: {{parameter: value}}}}`, and found {node!r}.")
    return node
