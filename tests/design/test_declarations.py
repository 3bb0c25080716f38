from dataclasses import dataclass
from typing import Annotated, Literal

import numpy as np
import pytest

from rdexkit.components import Component
from rdexkit.core.errors import InputError
from rdexkit.core.parameters import Range, Share, enforce_declarations


class Declared(Component):
    def __init__(
        self,
        count: Annotated[int, Range(1, 9)] = 3,
        *,
        weight: "Annotated[float, Range(0, above=True)]" = 1.0,
        share: Share | None = None,
        mode: Literal["a", "b"] = "a",
        other: "NotImported" = 0,  # noqa: F821
    ):
        self.given = count, weight, share, mode, other


def test_arguments_arrive_as_plain_numbers():
    given = Declared(np.int64(9), weight=2, share=None, mode="b", other=-1).given
    assert given == (9, 2.0, None, "b", -1)
    assert [type(value) for value in given[:2]] == [int, float]


@pytest.mark.parametrize(
    ("name", "value", "message"),
    [
        ("count", 10, "count must be a whole number from 1 to 9"),
        ("count", 2.0, "whole number"),
        ("weight", 0, "weight must be a finite number above 0"),
        ("weight", None, "not None"),
        ("share", float("nan"), "share must be a finite number from 0 to 1"),
        ("mode", "c", "Unknown mode 'c'"),
    ],
)
def test_a_value_outside_its_declaration_is_refused(name, value, message):
    with pytest.raises(InputError, match=message):
        Declared(**{name: value})


def test_a_dataclass_is_checked_too():
    @dataclass
    class Fields(Component):
        share: Share = 0.5

    enforce_declarations(Fields)
    with pytest.raises(InputError, match="share"):
        Fields(2)


@pytest.mark.parametrize(
    "limits", [{"low": 1, "high": 0}, {"high": 1, "search": (0, 2)}, {"search": (0, 2), "log": True}]
)
def test_a_range_that_cannot_be_searched_is_refused(limits):
    with pytest.raises(InputError):
        Range(**limits)
