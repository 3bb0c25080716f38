"""The copy of an algorithm that one run works on."""

import copy
import inspect
from typing import Any, TypeVar

from rdexkit.engine.parts import Parts

AnyParts = TypeVar("AnyParts", bound=Parts)

_COPY_HOOKS = "__new__", "__deepcopy__", "__reduce_ex__", "__reduce__", "__getstate__", "__setstate__"


def own_copy(algorithm: AnyParts) -> AnyParts:
    """Return what `copy.deepcopy` would.

    `deepcopy` fills a new object's `__dict__`, and Python 3.11 then finds that object's methods more slowly.
    So where it makes no other difference, the attributes are set one by one.
    """
    plain = [holder for holder in (algorithm, *algorithm.slots().values()) if _is_plain(holder)]
    copies: dict[int, Any] = {id(holder): object.__new__(type(holder)) for holder in plain}
    for holder in plain:
        for name, value in vars(holder).items():
            object.__setattr__(copies[id(holder)], name, copy.deepcopy(value, copies))
    return copy.deepcopy(algorithm, copies)


def _is_plain(holder: object) -> bool:
    """Tell whether an object is just its `__dict__`, and has no say in how it is copied."""
    cls = type(holder)
    return (
        all(getattr(cls, hook, None) is getattr(object, hook, None) for hook in _COPY_HOOKS)
        and not any(vars(base).get("__slots__") for base in cls.__mro__)
        and not any(inspect.isdatadescriptor(getattr(cls, name, None)) for name in vars(holder))
    )
