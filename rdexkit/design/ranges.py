"""The interval or the choices that are searched for a parameter."""

import inspect
import math
from collections.abc import Callable
from typing import Annotated, Any

from rdexkit.core.parameters import Declaration, Range, declarations

_UNDECLARED = Declaration(Any)


def _settings(
    per_dim: Annotated[float, Range(search=(2, 30), log=True)],
    size: Annotated[int, Range(4)],
    max_batches: Annotated[int, Range(search=(1, 32), log=True)],
    min_trials: Annotated[int, Range(search=(4, 64), log=True)],
) -> None:
    """The engine's own settings, which have no constructor."""


def searched(constructor: Callable[..., Any] | None, name: str, value: Any) -> dict[str, Any] | None:
    """Return the fields of a `Dimension` for a parameter that has this value, or None if it stays fixed.

    Without an interval, a positive number is searched up to ten times either way, and a count up to four
    times. Only a declared number below 1 may pass 1, since it is often a probability.
    """
    declared = _declaration(constructor or _settings, name)
    limits = declared.range or Range()
    if not limits.search:
        return None
    if choices := declared.choices or ((False, True) if isinstance(value, bool) else ()):
        return {"choices": choices} if value in choices else None
    if not isinstance(value, int | float) or not math.isfinite(value):
        return None
    whole = declared.type is int or (declared.type is not float and isinstance(value, int))
    if isinstance(limits.search, tuple):
        (low, high), log = limits.search, limits.log
    elif math.isfinite(limits.low) and math.isfinite(limits.high):
        low, high, log = limits.low, limits.high, limits.log
    elif value > 0:
        factor, ceiling = 4 if whole else 10, 1 if value < 1 and not declared.range else limits.high
        low, high, log = max(value / factor, limits.low), min(value * factor, ceiling), True
    else:
        return None
    if limits.above and low == limits.low:
        low += 1 if whole else (high - low) / 100
    if whole:
        low, high = math.ceil(low), math.floor(high)
    return {"low": low, "high": high, "log": log, "whole": whole} if low < high else None


def _declaration(constructor: Callable[..., Any], name: str) -> Declaration:
    """Look in the bases too, to which a constructor may pass its keywords."""
    bases = constructor.__mro__ if isinstance(constructor, type) else ()
    functions = filter(inspect.isfunction, [vars(base).get("__init__") for base in bases] or [constructor])
    return next((found[name] for found in map(declarations, functions) if name in found), _UNDECLARED)
