"""Merging a config's files and overrides into plain, resolved values."""

import re
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from omegaconf import OmegaConf

from rdexkit.config import interventions
from rdexkit.config.files import is_yaml
from rdexkit.config.layers import Layer, Stack, import_targets, leaves
from rdexkit.config.messages import prefixed, short_errors
from rdexkit.config.nodes import NAMING_KEYS, chosen_name, merged, parameters, updated
from rdexkit.config.overrides import FILE_GROUPS, nested, parse, path_of
from rdexkit.config.ownership import Slots
from rdexkit.config.plugins import anchored, plugin_list
from rdexkit.config.slots import (
    ALGORITHM_KEYS,
    BY_NAME,
    NODE_KINDS,
    SECTIONS,
    SLOTS,
    SOLVER,
    UNNUMBERED_SLOTS,
)
from rdexkit.core.errors import InputError, unknown

COMMAND_LINE = "the command line"
_OWN_PACKAGES = (*ALGORITHM_KEYS, BY_NAME, "problem", "study", "constants")
_MERGED_ELSEWHERE = (*NODE_KINDS, BY_NAME, "constants", "hydra")
_CHOICES = (*FILE_GROUPS, *UNNUMBERED_SLOTS, BY_NAME)


@dataclass(frozen=True)
class Composition:
    """One variant's config, and where it came from."""

    config: dict[str, Any]
    """Plain and resolved, but not checked."""
    stack: Stack
    origins: dict[str, str]
    """The file, or `COMMAND_LINE`, that set each dotted key last. Shipped defaults are left out."""
    interpolated: list[str]
    """The keys whose values came from interpolations."""
    notes: list[str]
    """Warnings for whoever runs it."""

    def is_overridden(self, key: str) -> bool:
        return self.origins.get(key) == COMMAND_LINE

    @contextmanager
    def naming_files(self) -> Iterator[None]:
        """Add to an error the file that set the key which it speaks of."""
        try:
            yield
        except InputError as error:
            words = set(re.findall(r"\w+", re.split(" Did you mean| Choices:", str(error))[0]))
            steps = {key: [step for step in key.split(".") if not step.isdigit()] for key in self.origins}
            keys = [key for key in steps if words.issuperset(steps[key])]
            keys = keys or [key for key in steps if steps[key][0] in words]
            notes = [f"{self.origins[key]} sets {key}" for key in keys if self.origins[key] != COMMAND_LINE]
            if not notes:
                raise
            raise InputError(f"{error} ({'; '.join(notes[:3])}.)") from error.__cause__


def compose_layers(slots: Slots, overrides: Sequence[str]) -> Composition:
    """Merge the files, and apply the overrides that set values. Those that choose options made the stack."""
    stack = slots.stack
    settings = [line for line in overrides if path_of(line)[0] not in (*NODE_KINDS, BY_NAME)]
    config = merge_settings(stack, settings)
    config.pop("study", None)
    nodes = slots.nodes()
    config |= interventions.changed_by_name(nodes, slots, overrides)
    # A component is chosen before its parameters are set, in whichever order they are given.
    for line in sorted(overrides, key=lambda line: len([s for s in path_of(line) if s not in NAMING_KEYS])):
        if path_of(line)[0] in NODE_KINDS:
            _change_node(config, line)

    origins: dict[str, str] = {}
    for layer in stack.layers:
        if not layer.is_shipped:
            _refuse_overruled(layer, stack)
            origins |= dict.fromkeys([*_keys(layer.content), *layer.choices.keys() & SLOTS], layer.file)
    given = [key for line in overrides for key in _keys(nested(line))]
    origins |= dict.fromkeys([*given, *slots.chosen.keys() & SLOTS], COMMAND_LINE)
    config["algorithm"] = _algorithm_name(stack, config, origins)
    if SOLVER in config:
        _leave_only_solver(config, origins)
    targets = [plugin for line in overrides for plugin in import_targets(nested(line), [])]
    named = [anchored(plugin, Path.cwd()) for plugin in plugin_list(config.get("plugins"))]
    of_files = [plugin for layer in stack.layers for plugin in layer.plugins]
    config["plugins"] = list(dict.fromkeys([*of_files, *named, *targets]))

    interpolated = [key for key, value in leaves(config) if "${" in str(value)]
    composition = Composition(config, stack, origins, interpolated, interventions.displaced(nodes, slots))
    if composition.interpolated:
        with composition.naming_files(), short_errors():
            config |= _resolved(config, stack.choices)
    return composition


def merge_settings(stack: Stack, overrides: Sequence[str]) -> dict[str, Any]:
    """Merge all but the components, and leave interpolations as they are."""
    config: dict[str, Any] = {}
    for layer in stack.layers:
        if misplaced := layer.content.keys() & {"variants", "factors", "baseline"}:
            raise InputError(f"{layer.file}: `{min(misplaced)}` belongs under `study:`.")
        group = layer.name.partition("/")[0]
        if list(layer.content) == [group] and group not in (*_OWN_PACKAGES, layer.name):
            advice = "make `# @package _global_` its first line"
            raise InputError(f"{layer.file} sets keys under `{group}`: {advice}.")
        own = {key: value for key, value in layer.content.items() if key not in _MERGED_ELSEWHERE}
        with prefixed(layer.file):
            config = merged(config, own)
    config["plugins"] = []  # The layers hold the files' own.
    for line in overrides:
        config = changed(config, line)
    return config


def chosen_by(overrides: Sequence[str]) -> dict[str, str]:
    """Return the components that overrides such as `repair.name=clip` or `repair={_target_:...}` choose."""
    found = {}
    for line in overrides:
        slot = path_of(line)[0]
        if slot in NODE_KINDS:
            import_targets(nested(line), [])
            if name := chosen_name(NODE_KINDS[slot], nested(line)[slot]):
                found[slot] = name
    return found


def _keys(content: dict[str, Any]) -> list[str]:
    """List the keys that a file sets, with constants under their slots."""
    return [re.sub(r"^constants\.([^.]+)\.[^.]+", r"\1", key) for key, _ in leaves(content)]


def _refuse_overruled(layer: Layer, stack: Stack) -> None:
    """Refuse a value that is lost because `_self_` stands before the shipped config that it should change."""
    later = stack.layers[stack.layers.index(layer) :]
    bases = [base for base in stack.with_bases(layer) if base.is_shipped and base in later]
    if layer.name.startswith("algorithm/") or any(base.name == "config" for base in bases):
        theirs = {key for base in bases for key in (*_keys(base.content), *dict(leaves(base.content)))}
        if lost := [key for key, _ in leaves(layer.content) if key in theirs]:
            raise InputError(
                f"{layer.file}: its base overrules {lost[0]}. In `defaults:`, put `_self_` after it."
            )


def changed(config: dict[str, Any], line: str) -> dict[str, Any]:
    """Apply an override outside the slots. As in Hydra, a key that is not there needs a `+`."""
    override, path = parse(line), path_of(line)
    node: Any = config
    for depth, step in enumerate(path):
        owner, parent = ".".join(path[:depth]), node
        if isinstance(node, list) and not override.is_delete():
            break
        if not isinstance(node, dict):
            raise InputError(f"Cannot set {line!r}: {owner} has no settings of its own.")
        if step not in node:
            if override.is_add() or override.is_force_add():
                break
            if depth > 1:
                raise InputError(f"{owner} has no {step!r} yet: add it with +{line}.")
            raise unknown(f"{owner} setting".strip(), step, node if owner else [*node, *_CHOICES])
        node = node[step]
    if not override.is_delete():
        return dict(merged(config, nested(line)))
    del parent[path[-1]]
    return config


def _change_node(config: dict[str, Any], line: str) -> None:
    slot, *steps = path_of(line)
    kind, change = NODE_KINDS[slot], nested(line)[slot]
    with prefixed(f"Cannot set {line!r}"):
        if slot == SOLVER and slot not in config:
            raise InputError("the algorithm is no outside solver. Choose one with algorithm=NAME.")
        if slot != SOLVER and SOLVER in config:
            raise InputError(
                f"the solver {config[SOLVER]['name']} has no {slot}. Its settings are under `solver`."
            )
        if parse(line).is_delete():  # The constructor's default applies again.
            known = parameters(kind, config[slot]["name"]) if slot in config else {}
            if len(steps) != 1 or steps[0] not in known:
                raise unknown(f"{slot} parameter", ".".join(steps), known)
            config[slot][steps[0]] = updated(kind, slot, None, config[slot]["name"])[steps[0]]
        else:
            config[slot] = updated(kind, slot, config.get(slot), change)


def _algorithm_name(stack: Stack, config: dict[str, Any], origins: dict[str, str]) -> str:
    option = stack.choices.get("algorithm", "custom")
    name = Path(option).stem if is_yaml(option) else Path(option).name
    if config.get("algorithm", name) != name:
        place = origins.get("algorithm", "A file")
        raise InputError(
            f"{place}: choose the algorithm under `defaults:`, with `- override /algorithm: NAME`."
        )
    return name


def _leave_only_solver(config: dict[str, Any], origins: dict[str, str]) -> None:
    """Drop the engine's default settings, and refuse any that the user gave."""
    filled = [slot for slot in SLOTS if slot in config]
    if keys := [key for key in origins if key.partition(".")[0] in (*SECTIONS, BY_NAME, *filled)] + filled:
        place = origins.get(keys[0], "the algorithm")
        raise InputError(
            f"{keys[0]}, which {place} sets, is a setting of differential evolution, and the solver "
            f"{config[SOLVER]['name']} has no use for it. Leave it out, or give the solver its own command."
        )
    for section in SECTIONS:
        config.pop(section, None)


def _resolved(config: dict[str, Any], choices: dict[str, str]) -> dict[str, Any]:
    """Resolve interpolations, and give the results their parameters' types."""

    def with_choices(node: Any) -> Any:
        """Hydra's resolver would give the choices of the whole command, and not this variant's."""
        if isinstance(node, dict):
            return {key: with_choices(value) for key, value in node.items()}
        pattern = r"\$\{hydra:runtime\.choices\.([\w/]+)\}"
        return re.sub(pattern, lambda m: choices.get(m[1], "null"), node) if isinstance(node, str) else node

    resolved: Any = OmegaConf.to_container(OmegaConf.create(with_choices(config)), resolve=True)
    slots = NODE_KINDS.keys() & resolved.keys()
    return dict(resolved) | {slot: updated(NODE_KINDS[slot], slot, None, resolved[slot]) for slot in slots}
