"""What a suite of problems is, and which there are.

A suite's own module describes it once, with `register_suite`. The config group `problem`, `rdexkit list`,
`rdexkit data`, the readers of result files and the report all read that description.
"""

import re
from collections.abc import Callable
from dataclasses import dataclass, field
from numbers import Integral
from typing import TYPE_CHECKING, Any

from rdexkit.core.errors import InputError
from rdexkit.core.problem import Problem

if TYPE_CHECKING:
    from rdexkit.problems.data.official import OfficialData


@dataclass(frozen=True)
class Numbering:
    """Problems 1 to `count`. The name of one is `prefix` and its number in two digits."""

    suite: str
    prefix: str
    count: int

    @property
    def numbers(self) -> range:
        return range(1, self.count + 1)

    def name(self, number: int) -> str:
        return f"{self.prefix}{number:02}"

    def find(self, name: str) -> int | None:
        """The number of the problem of that name, in any case and with or without its leading zero."""
        match = re.fullmatch(rf"{re.escape(self.prefix)}([0-9]{{1,3}})", name, re.IGNORECASE)
        return int(match[1]) if match and int(match[1]) in self.numbers else None

    def number(self, id: object) -> int:
        """The number of the problem that `id` gives as a number, as digits or as a name."""
        if isinstance(id, str) and (found := self.find(id) or self.find(self.prefix + id)):
            return found
        if isinstance(id, Integral) and not isinstance(id, bool) and int(id) in self.numbers:
            return int(id)
        raise InputError(
            f"The {self.suite} problem id must be a whole number from 1 to {self.count}, not {id!r}. "
            f"A name such as {self.name(6)} also works."
        )


@dataclass(frozen=True)
class Facts:
    """`family`, `budget` and `best_known` are those of the `Problem`."""

    suite: str
    dim: int | None
    inequalities: int
    equalities: int
    best_known: float | None = None
    family: str = ""
    budget: int | None = None
    rotated: bool | None = None
    """Whether any function of the problem takes a rotated point, in suites that rotate."""


@dataclass(frozen=True, kw_only=True)
class Suite:
    name: str
    """As in `problem=NAME`."""
    summary: str
    build: Callable[..., Problem]
    """Takes an id, and the settings as keywords."""
    settings: dict[str, Any] = field(default_factory=dict)
    """The keys of the `problem` node besides `id`, with their defaults."""
    numbering: Numbering | None = None
    check: Callable[..., object] | None = None
    """Refuses bad settings without reading data files. By default, each problem is built to check it."""
    facts: Callable[[int], Facts] | None = None
    """What is known of a problem from its number. With these, others' results on the suite can be read."""
    published_budget: int | None = None
    """The budget of published results, where neither `Facts.budget` nor 20,000·D gives it."""
    data: "OfficialData | None" = None
    """The organisers' files, for `rdexkit data`."""


SUITES: dict[str, Suite] = {}


def register_suite(suite: Suite) -> None:
    SUITES[suite.name] = suite


def official_data() -> dict[str, "OfficialData"]:
    """Return the data of each suite that has some, by the suite's name."""
    return {name: suite.data for name, suite in sorted(SUITES.items()) if suite.data}
