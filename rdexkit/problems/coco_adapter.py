"""COCO's `bbob-constrained` suite, and its observer. Needs the `coco` extra."""

import os
import re
from collections.abc import Iterable, Iterator
from contextlib import closing
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from rdexkit.core.arrays import FloatArray
from rdexkit.core.errors import InputError
from rdexkit.core.parameters import integer
from rdexkit.core.problem import Problem
from rdexkit.problems.coco_optimum import optimum
from rdexkit.problems.extras import require
from rdexkit.problems.points import as_points
from rdexkit.problems.suites import Numbering, Suite, register_suite

COCO_IDS = Numbering("COCO", "bbob-constrained-f", 54)
DIMS = (2, 3, 5, 10, 20, 40)
MAX_INSTANCE = 100_000
FAMILIES = (
    "sphere",
    "separable ellipsoid",
    "linear slope",
    "rotated ellipsoid",
    "discus",
    "bent cigar",
    "different powers",
    "separable Rastrigin",
    "rotated Rastrigin",
)
"""The objectives. Six problems in a row share one, and have more and more constraints."""


def coco(id: int | str, dim: int = 10, instance: int = 1) -> "CocoProblem":
    """Return function `id` (1 to 54) of COCO's `bbob-constrained` suite, unobserved."""
    return CocoProblem(id, dim, instance)


def coco_experiment(
    folder: str | os.PathLike[str],
    *,
    ids: Iterable[int] = COCO_IDS.numbers,
    dims: Iterable[int] = DIMS,
    instances: Iterable[int] = range(1, 16),
    name: str = "rdexkit",
) -> Iterator["CocoProblem"]:
    """Yield `bbob-constrained` problems one at a time, while COCO's observer logs them to the new `folder`.

    A problem's log is complete once the loop moves on. `name` is the algorithm's name in the logs.
    """
    cocoex = require("cocoex", "coco")
    path = Path(os.path.abspath(os.path.expanduser(folder)))
    if path.exists():
        raise InputError(f"{path} exists. COCO logs each experiment to a new folder.")
    # COCO parses its options from one ASCII string, and ends the process where it cannot.
    for what, text in (("folder", str(path)), ("name", name)):
        if not re.fullmatch(r"[ !#-~]{1,200}", text) or re.search(r"\w\w:", text):
            raise InputError(
                f'COCO needs a {what} of at most 200 ASCII characters, without " or :, not {text!r}.'
            )
    ids, dims, instances = list(ids), list(dims), list(instances)
    problems = [CocoProblem(id, dim, instance) for dim in dims for id in ids for instance in instances]
    path.mkdir(parents=True)  # Python reports a folder that cannot be made; COCO would end the process.
    path.rmdir()
    options = f'outer_folder: "{path.parent}" result_folder: "{path.name}" algorithm_name: "{name}"'
    return _observed(problems, cocoex.Observer("bbob", options))


def _observed(problems: list["CocoProblem"], observer: Any) -> Iterator["CocoProblem"]:
    for problem in problems:
        problem.source.observe_with(observer)
        try:
            yield problem
        finally:  # The observer ends the process if it is given a second problem before the first is freed.
            problem.close()


class CocoProblem(Problem):
    """Built by `coco` and `coco_experiment`. COCO counts one f and one g evaluation for each point."""

    def __init__(self, id: int | str, dim: int, instance: int) -> None:
        self.id = COCO_IDS.number(id)
        self.instance = str(integer("The COCO instance", instance, 1, MAX_INSTANCE))
        if integer("The dimension", dim) not in DIMS:
            raise InputError(f"COCO's dimensions are {', '.join(map(str, DIMS))}, not {dim}.")
        require("cocoex", "coco")
        super().__init__(np.full(dim, -5.0), np.full(dim, 5.0), name=COCO_IDS.name(self.id))
        self.family = FAMILIES[(self.id - 1) // 6]
        self._suite: Any = None
        self._source: Any = None

    @property
    def source(self) -> Any:
        """The `cocoex` problem, which has `initial_solution`, `evaluations` and `final_target_hit`."""
        if self._source is None:
            options = f"instances: {self.instance}", f"dimensions: {self.dim} function_indices: {self.id}"
            self._suite = require("cocoex", "coco").Suite("bbob-constrained", *options)
            self._source = self._suite.get_problem(0)
        return self._source

    @cached_property
    def best_known(self) -> float:  # type: ignore[override]
        """f at COCO's optimum. A copy of the problem evaluates it, so no count or log of this one changes."""
        settings = self.id, self.dim, int(self.instance)
        with closing(CocoProblem(*settings)) as copy:
            return float(copy.source(optimum(*settings)))

    def evaluate(self, x: ArrayLike) -> tuple[FloatArray, FloatArray, FloatArray]:
        points, source = as_points(x, self).copy(), self.source  # COCO takes only writable arrays.
        f, g = np.empty(len(points)), np.empty((len(points), source.number_of_constraints))
        constraint = source.constraint
        for i, point in enumerate(points):
            # The observer logs at the call of f, so the constraints must be counted by then.
            g[i] = constraint(point)
            f[i] = source(point)
        return f, g, np.empty((len(points), 0))

    def close(self) -> None:
        """Free COCO's problem, which completes its log. Later evaluations are unobserved."""
        if self._source is not None:
            self._source.free()
        self._suite = self._source = None

    def fingerprint(self) -> tuple[Any, ...]:
        """What decides this problem's values, besides its name, dimension and instance."""
        return CocoProblem.evaluate, require("cocoex", "coco").__version__

    def __getstate__(self) -> dict[str, Any]:
        if self._source is not None and self._source.is_observed:
            raise InputError("An observed COCO problem cannot be copied or saved: its log would miss points.")
        return {**vars(self), "_suite": None, "_source": None}


register_suite(
    Suite(
        name="coco",
        summary="COCO's bbob-constrained suite. Needs the coco extra.",
        build=coco,
        settings={"dim": 10, "instance": 1},
        numbering=COCO_IDS,
    )
)
