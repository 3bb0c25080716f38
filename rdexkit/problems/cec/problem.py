"""One problem of the suite, on one instance."""

import os
from collections.abc import Callable
from numbers import Integral
from typing import Any

import numpy as np
from numpy import empty
from numpy.typing import ArrayLike

from rdexkit.core.arrays import FloatArray
from rdexkit.core.errors import InputError
from rdexkit.core.parameters import integer
from rdexkit.core.problem import Problem, Values
from rdexkit.problems.cec.files import read_instance
from rdexkit.problems.cec.fingerprint import code_digest
from rdexkit.problems.cec.generated import generate
from rdexkit.problems.cec.official import CEC2017
from rdexkit.problems.cec.table import MAX_DIM, REVISED, REVISIONS, ROTATION_OF, TABLE
from rdexkit.problems.data.official import digest
from rdexkit.problems.points import as_points
from rdexkit.problems.suites import Facts, Numbering, Suite, register_suite

CEC2017_IDS = Numbering("CEC 2017", "C", 28)


def cec2017(
    id: int | str, dim: int = 30, instance: int | str | os.PathLike[str] = 1, revision: int = 2024
) -> "Cec2017":
    """Return problem `id` (1 to 28, or a name such as "C06") of the CEC 2017 constrained suite.

    `instance` is a number that seeds the shift and the matrices, "official", or a folder laid out like the
    official one. `revision` is 2024, or 2016 for the evaluator before its correction of C09, C15 and C24.
    """
    id = CEC2017_IDS.number(id)
    check_settings(dim, instance, revision)
    dim = int(dim)
    if isinstance(instance, str | os.PathLike):
        label, data = read_instance(id, dim, instance)
    else:
        label, data = str(instance), generate(id, dim, int(instance)).copy()
    return Cec2017(id, data, label, int(revision))


def check_settings(dim: int, instance: int | str | os.PathLike[str], revision: int) -> None:
    """Refuse the settings that `cec2017` would, short of reading any data."""
    integer("The dimension of a CEC 2017 problem", dim, 4, MAX_DIM)
    if dim % 2:
        raise InputError(f"The dimension of a CEC 2017 problem must be even: use {dim - 1} or {dim + 1}.")
    if not isinstance(revision, Integral) or revision not in REVISIONS:
        raise InputError(f"The CEC 2017 revision must be the number 2016 or 2024, not {revision!r}.")
    if not isinstance(instance, str | os.PathLike):
        integer("The instance, if not 'official' or a folder,", instance, 0, 2**32 - 1)


class Cec2017(Problem):
    """Built by `cec2017`. `data` holds the shift in row 0, then the rows of each matrix."""

    def __init__(self, id: int, data: FloatArray, instance: str, revision: int) -> None:
        entry = TABLE[id]
        upper = np.full(data.shape[1], entry.bound)
        super().__init__(-upper, upper, name=CEC2017_IDS.name(id))
        self.id, self.data, self.instance = id, data, instance
        self.revision = str(revision) if id in REVISED else ""
        self._inequalities, self._equalities = entry.inequalities, entry.equalities
        self._kernel: Callable[..., None] | None = None

    def evaluate(self, x: ArrayLike, out: Values | None = None) -> Values:
        """Return f, g and h. With `out`, as the engine passes it, no shape is checked."""
        if out is None:
            x = as_points(x, self)
            n = len(x)
            out = empty(n), empty((n, self._inequalities)), empty((n, self._equalities))
        f, g, h = out
        (self._kernel or self._load_kernel())(x, self.data, f, g, h)
        return out

    def fingerprint(self) -> str:
        """A digest of the data and the code that decide this problem's values."""
        return f"{self.name} {digest(self.data)} {code_digest(self._formula())}"

    def _formula(self) -> str:
        return f"c{ROTATION_OF.get(self.id, self.id):02}" + ("_2016" if self.revision == "2016" else "")

    def _load_kernel(self) -> Callable[..., None]:
        from rdexkit.problems.cec.evaluators import evaluator

        self._kernel = evaluator(self._formula(), self.id in ROTATION_OF)
        return self._kernel

    def __getstate__(self) -> dict[str, Any]:
        return {**vars(self), "_kernel": None}


def _facts(id: int) -> Facts:
    entry = TABLE[id]
    return Facts("cec2017", None, entry.inequalities, entry.equalities, rotated=bool(entry.matrices))


register_suite(
    Suite(
        name="cec2017",
        summary="The CEC 2017 constrained suite, which the 2024 to 2026 competitions use.",
        build=cec2017,
        settings={"dim": 30, "instance": 1, "revision": 2024},
        numbering=CEC2017_IDS,
        check=check_settings,
        facts=_facts,
        data=CEC2017,
    )
)
