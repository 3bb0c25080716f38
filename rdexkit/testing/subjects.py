"""From the words on a command line to components, and to the code that builds them again."""

import inspect
import os
import re
import sys
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from types import ModuleType
from typing import Any

from rdexkit.components import Component
from rdexkit.components.catalog import KINDS, lookup
from rdexkit.config import build_component
from rdexkit.config.plugins import anchored, is_file, load_plugins
from rdexkit.config.signatures import name_of, parameters_of
from rdexkit.core.errors import InputError, unknown

_MAX_SETTING = 1000


@dataclass(frozen=True)
class Subject:
    """A component, with an expression for it and the lines that must come first."""

    component: Any
    expression: str
    setup: list[str]


def find_subjects(target: str, settings: Sequence[str]) -> list[Subject]:
    """Build what MODULE[:CLASS], FILE.py[:CLASS] or KIND=NAME names, with `parameter=value` settings."""
    values = dict(map(_parse, settings))
    listed = values.pop("plugins", [])
    plugins = [anchored(str(p), Path.cwd()) for p in (listed if isinstance(listed, list) else [listed])]
    load_plugins(plugins)
    if registered := re.fullmatch(r"(\w+)=(\w*)", target):
        kind, name = registered.groups()
        if kind not in KINDS:
            raise unknown("kind", kind, KINDS)
        setup = [*_loading(plugins), "from rdexkit.components.catalog import lookup"]
        return [_build(lookup(kind, name), f"lookup({kind!r}, {name!r})", setup, values)]

    named = re.fullmatch(r"(.+):(\w+)", target)
    source, name = named.groups() if named else (target, "")
    module = _import(source)
    members = vars(module) | ({name: getattr(module, name, None)} if name else {})  # A name may load lazily.
    found: dict[str, Any] = {key: cls for key, cls in members.items() if _is_component(cls)}
    own = [
        key for key, cls in found.items() if cls.__module__ == module.__name__ and not inspect.isabstract(cls)
    ]
    if name and name not in found:
        if hasattr(module, name):
            raise InputError(
                f"{name} is not a component class: subclass a kind, such as rdexkit.ConstraintHandler."
            )
        raise unknown("class", name, own)
    names = [name] if name else [key for key in own if not key.startswith("_")]
    if not names:
        raise InputError(f"{source} defines no component: subclass a kind, and define its abstract methods.")
    if is_file(source):
        plugins.append(str(module.__file__))
    setup = _loading(plugins) if plugins else []
    return [
        _build(found[key], key, [*setup, f"from {module.__name__} import {key}"], values) for key in names
    ]


def find_other(name: str, kind: str, settings: Sequence[str]) -> Subject:
    """Build the one component that `--like` names. A bare word is a registered name of this kind."""
    found = find_subjects(f"{kind}={name}" if re.fullmatch(r"\w+", name) else name, settings)
    if len(found) > 1:
        raise InputError(f"{name} has {len(found)} components: name one, as in {name}:CLASS.")
    if found[0].component.kind != kind:
        raise InputError(f"--like needs a {kind}, and {name} is a {found[0].component.kind}.")
    return found[0]


def _loading(plugins: list[str]) -> list[str]:
    return ["from rdexkit.config import load_plugins", f"load_plugins({plugins!r})"]


def _is_component(cls: object) -> bool:
    return isinstance(cls, type) and issubclass(cls, tuple(KINDS.values()))


def _import(source: str) -> ModuleType:
    load_plugins([source])
    if not is_file(source):
        return sys.modules[source]
    path = Path(source).expanduser().resolve()
    files = (
        (getattr(module, "__dict__", {}).get("__file__"), module) for module in list(sys.modules.values())
    )
    return next(module for file, module in files if file and os.path.realpath(file) == str(path))


def _parse(setting: str) -> tuple[str, Any]:
    """Read `parameter=value` or `kind.parameter=value`, with Hydra's syntax for the value."""
    from hydra.core.override_parser.overrides_parser import OverridesParser  # It is slow to load.

    advice = "write parameter=value, as in weight=10 or 'shares=[0.8,0.2]'"
    if len(setting) > _MAX_SETTING:
        raise InputError(f"A setting has {len(setting):,} characters; the limit is {_MAX_SETTING:,}.")
    try:
        override = OverridesParser.create().parse_override(setting)
    except Exception:
        raise InputError(f"Cannot read {setting!r}: {advice}.") from None
    if override.is_sweep_override() or override.is_delete():
        raise InputError(f"Cannot use {setting!r}: give one value; {advice}.")
    kind, _, name = override.key_or_group.partition(".")
    return name if name and kind in KINDS else override.key_or_group, override.value()


def _build(cls: type[Component], expression: str, setup: list[str], values: dict[str, Any]) -> Subject:
    accepted = inspect.signature(cls).parameters
    if _sets_a_part(cls, values):
        node = _nested({"name": name_of(cls)}, values)
        setup = [*setup, "from rdexkit.config import build_component"]
        return Subject(build_component(cls.kind, node), f"build_component({cls.kind!r}, {node!r})", setup)
    takes_any = any(parameter.kind is parameter.VAR_KEYWORD for parameter in accepted.values())
    if not takes_any and (strays := sorted(values.keys() - accepted.keys())):
        raise unknown(f"parameter of {cls.__name__}", strays[0], accepted)
    arguments = ", ".join(f"{name}={value!r}" for name, value in values.items())
    try:
        component = cls(**values)
    except Exception as error:
        raise InputError(f"Cannot build {cls.__name__}({arguments}): {error}") from error
    return Subject(component, f"{expression}({arguments})", setup)


def _sets_a_part(cls: type, values: dict[str, Any]) -> bool:
    """Tell whether a setting concerns a parameter that is itself a component."""
    names = {key.partition(".")[0] for key in values} - {"name"}
    return bool(names) and any(one.kind and name in names for name, one in parameters_of(cls).items())


def _nested(node: dict[str, Any], values: dict[str, Any]) -> dict[str, Any]:
    """Add dotted settings to a node. A part's name is set before its parameters, whatever their order."""
    for key in sorted(values, key=lambda key: key.count(".")):
        node = _with_value(node, key.split("."), values[key])
    return node


def _with_value(node: Any, path: list[str], value: Any) -> Any:
    if not path:
        return value
    if isinstance(node, list):
        items = _with_value({str(place): item for place, item in enumerate(node)}, path, value)
        if len(items) > len(node):
            raise InputError(f"A list of {len(node)} parts has no place {path[0]!r}: count from 0.")
        return list(items.values())
    node = node if isinstance(node, dict) else {} if node is None else {"name": node}
    return node | {path[0]: _with_value(node.get(path[0]), path[1:], value)}
