"""The cases that every search starts with, and the steps that make a case smaller.

A few dozen drawn cases can miss a plain fault by chance. These meet each hard case at least once.
"""

from collections.abc import Iterator
from dataclasses import fields, replace
from math import inf, nan
from typing import Any

from rdexkit.testing.case import Case

_PLAIN = Case(
    bounds=((-100.0, 100.0), (0.1, 0.7), (-5.0, -2.0)),
    f=(3.0, -1.0, 2.0, 7.0, 0.0, 2.0, -9.25),
    g=((-1.0, 2.0, 0.0, 0.5, 7.0),),
    h=((0.0, 0.0, -3.0, 1e-4, -2e-4, 0.0),),
    size=8,
    generations=3,
    F=(0.5, 0.0, 2.0),
    CR=(0.5, 0.0, 1.0, 0.9),
)
_CASES = (
    _PLAIN,
    replace(_PLAIN, f=(1.0, nan, -inf, 0.0, inf), g=((0.0, 1.0, -1.0, nan, 2.0, -inf, inf),), batches=3),
    replace(_PLAIN, f=(1.0,), g=((-1.0,),), h=(), bounds=((3.0, 3.0), (0.0, 1.0)), size=2, budget=10**6),
    replace(_PLAIN, g=((1e100, 2e100, 1e-100),), f=(-1e100, 1e-100, 3e100, 0.0), bounds=((-1e100, 1e100),)),
    replace(_PLAIN, g=(), h=(), bounds=((-1e-100, 1e-100), (1e9, 1e9 + 1)), branches=3, rivals=True),
    replace(_PLAIN, f=(nan,), size=3, generations=2),
    replace(_PLAIN, generations=12, branches=2, ring=True, shrinking=True),
)
_BOWL = replace(_PLAIN, f=(0.0,), g=((0.0,),), h=((0.0,),), size=6, generations=80)


def standard_cases(smooth: bool) -> list[Case]:
    return [replace(case, smooth=smooth) for case in (*_CASES, *[_BOWL] * smooth)]


def simplifications(case: Case) -> Iterator[Case]:
    """Yield the cases that are one step simpler."""
    for field in fields(case):
        value = getattr(case, field.name)
        if value != field.default and field.name != "smooth":
            options: list[Any] = [field.default, *_smaller(value, field.name, field.default)]
            for simpler in options:
                yield replace(case, **{field.name: simpler})


def _smaller(value: Any, name: str, default: Any) -> Iterator[Any]:
    if name in ("size", "generations", "branches", "batches"):
        yield from (count for count in (value // 2, value - 1) if count > default)
    elif isinstance(value, tuple):
        if name in ("f", ""):
            yield from ((*value[:i], 0.0, *value[i + 1 :]) for i in range(len(value)) if value[i])
        if len(value) > 1:
            yield from (value[:i] + value[i + 1 :] for i in reversed(range(len(value))))
        for i, column in enumerate(value if name in ("g", "h") else ()):
            yield from ((*value[:i], short, *value[i + 1 :]) for short in _smaller(column, "", None))
