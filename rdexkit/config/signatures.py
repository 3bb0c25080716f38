"""The parameters that a config can give to a constructor or a function, read from its signature."""

import inspect
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, make_dataclass
from functools import lru_cache
from types import UnionType
from typing import Any, Union, get_args, get_origin

import numpy as np

from rdexkit.components import Component
from rdexkit.components.catalog import registered
from rdexkit.core.errors import InputError
from rdexkit.core.parameters import LENIENT, Declaration, declaration, declarations

REQUIRED = "???"
"""OmegaConf's mark for a value that must be given."""

_SCALARS = (bool, int, float, str)
_SEQUENCES = (list, tuple, Sequence)


@dataclass(frozen=True)
class Parameter:
    """An argument that a config can hold."""

    type: Any
    """In the terms that OmegaConf checks, or Any."""
    default: Any
    wants_tuple: bool
    keyword_only: bool
    kind: str | None = None
    """Set for a part: an argument that is itself a component, or a sequence of them."""
    is_sequence: bool = False

    def converted(self, value: Any) -> Any:
        """Return the value as this parameter's type, as a structured config would. An interpolation waits."""
        if _fits(value, self.type, exactly=True) or value == REQUIRED or "${" in str(value):
            return value
        from omegaconf import OmegaConf
        from omegaconf.errors import OmegaConfBaseException

        holder = OmegaConf.structured(_holder(self.type))
        try:
            OmegaConf.update(holder, "value", value, merge=False)
        except OmegaConfBaseException as error:
            raise InputError(f"{str(error).splitlines()[0]}.") from None
        return OmegaConf.to_container(holder)["value"]  # type: ignore[call-overload,index]


@lru_cache(maxsize=1024)
def parameters_of(target: Callable[..., Any]) -> dict[str, Parameter]:
    """Read a function, or a class's constructor and its bases' where it passes `**keywords` on.

    An argument whose default no config can hold, such as a function, keeps that default. The result is
    shared, so it must stay as it is.
    """
    found: dict[str, Parameter] = {}
    for argument, function in _arguments(target):
        by_keyword = argument.kind in (argument.KEYWORD_ONLY, argument.POSITIONAL_OR_KEYWORD)
        if by_keyword and (parameter := _describe(argument, function)):
            found.setdefault(argument.name, parameter)
    if "name" in found:
        raise InputError(
            f"{target.__name__} has a parameter called 'name', which configs reserve: rename it."
        )
    return found


def name_of(cls: type[Component]) -> str:
    """Return the name that a class is registered under, or else its import path."""
    names = [name for name, known in registered(cls.kind).items() if known is cls]
    return names[0] if names else f"{cls.__module__}.{cls.__qualname__}"


def _arguments(target: Any) -> Iterator[tuple[inspect.Parameter, Any]]:
    is_class = isinstance(target, type)
    functions = [vars(base).get("__init__") for base in target.__mro__[:-1]] if is_class else [target]
    for function in filter(None, functions):
        arguments = list(inspect.signature(function, **LENIENT).parameters.values())
        yield from ((argument, function) for argument in arguments[is_class:])
        if all(argument.kind is not argument.VAR_KEYWORD for argument in arguments):
            return


def _describe(argument: inspect.Parameter, function: Any) -> Parameter | None:
    try:
        default = REQUIRED if argument.default is argument.empty else _plain(argument.default)
    except TypeError:
        return None
    declared = declarations(function)[argument.name]
    hint, checked = declared.type, _checkable(declared)
    if default is not REQUIRED and not _fits(default, checked):
        checked = Any
    examples = argument.default if isinstance(argument.default, list | tuple) else [argument.default]
    types = [*_types_in(hint), type(argument.default), *map(type, examples)]
    kinds = [getattr(cls, "kind", None) for cls in types if issubclass(cls, Component)]
    kind = next(filter(None, kinds), None)
    keyword_only = argument.kind is argument.KEYWORD_ONLY
    is_sequence = any(cls in _SEQUENCES for cls in types)
    return Parameter(Any if kind else checked, default, tuple in types, keyword_only, kind, is_sequence)


def _types_in(hint: Any) -> list[type]:
    """List the classes in a hint, through unions and sequences."""
    origin = get_origin(hint := declaration(hint).type)
    inner = get_args(hint) if origin in (Union, UnionType, *_SEQUENCES) else ()
    own = [cls for cls in [origin or hint] if isinstance(cls, type)]
    return own + [cls for argument in inner for cls in _types_in(argument)]


def _plain(value: Any) -> Any:
    """Return a default as a config holds it, or raise TypeError."""
    if isinstance(value, np.generic):
        value = value.item()
    if value is None or type(value) in _SCALARS:
        return value
    if type(value) in (list, tuple):
        return [_plain(item) for item in value]
    if type(value) is dict and all(isinstance(key, str) for key in value):
        return {key: _plain(item) for key, item in value.items()}
    if isinstance(value, Component) and "<locals>" not in (name := name_of(type(value))):
        cls: Any = type(value)
        given = {key: getattr(value, key) for key in parameters_of(cls) if hasattr(value, key)}
        if _state(cls(**given)) == _state(value):  # Its attributes do tell how it was made.
            return {"name": name, **_plain(given)}
    raise TypeError


def _state(value: Any) -> Any:
    if isinstance(value, Component):
        return type(value), {key: _state(item) for key, item in vars(value).items()}
    return [_state(item) for item in value] if isinstance(value, list | tuple) else repr(value)


def _checkable(declared: Declaration) -> Any:
    checked = declared.type
    if get_origin(checked) in _SEQUENCES:
        items = {_checkable(declaration(item)) for item in get_args(checked) if item is not Ellipsis}
        item = items.pop() if len(items) == 1 else Any
        checked = list[item] if item in _SCALARS else list[Any]  # type: ignore[valid-type]
    elif checked not in _SCALARS or any(type(choice) is not checked for choice in declared.choices):
        return Any
    return checked | None if declared.optional else checked


def _fits(value: Any, checked: Any, exactly: bool = False) -> bool:
    if checked is Any:
        return True
    if get_origin(checked) is UnionType:
        return value is None or _fits(value, get_args(checked)[0], exactly)
    if get_origin(checked) is list:
        return isinstance(value, list) and all(_fits(item, get_args(checked)[0], exactly) for item in value)
    return type(value) is checked or (checked is float and type(value) is int and not exactly)


@lru_cache(maxsize=64)
def _holder(checked: Any) -> type:
    return make_dataclass("Holder", [("value", checked)])
