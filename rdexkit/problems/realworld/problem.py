"""One problem of the suite."""

from rdexkit.problems.pointwise.problem import PointwiseProblem
from rdexkit.problems.realworld.official import CEC2020
from rdexkit.problems.suites import Facts, Numbering, Suite, register_suite

CEC2020_IDS = Numbering("CEC 2020", "RC", 57)
_BUDGETS = {10: 100_000, 30: 200_000, 50: 400_000, 150: 800_000, 158: 1_000_000}
"""The competition's budget, by the largest dimension that it applies to."""


def cec2020(id: int | str) -> "Cec2020":
    """Return problem `id` (1 to 57, or a name such as "RC06") of the CEC 2020 real-world suite.

    RC34 to RC43 and RC51 to RC57 need the organisers' data files, which `rdexkit data fetch` gets.
    """
    return Cec2020(CEC2020_IDS.number(id))


def official_budget(dim: int) -> int:
    return next(budget for largest, budget in _BUDGETS.items() if dim <= largest)


class Cec2020(PointwiseProblem):
    """Built by `cec2020`. `name` is the short name, such as RC15, and `title` says what is designed."""

    def __init__(self, id: int) -> None:
        from rdexkit.problems.realworld.table import TABLE

        self.family, definition = TABLE[id]
        super().__init__(CEC2020_IDS.name(id), definition, *map(CEC2020.read, definition.files))
        self.id, self.budget = id, official_budget(self.dim)


def _facts(id: int) -> Facts:
    from rdexkit.problems.realworld.table import TABLE

    family, problem = TABLE[id]
    dim, counts = len(problem.bounds), (problem.inequalities, problem.equalities)
    return Facts("cec2020", dim, *counts, problem.best_known, family, official_budget(dim))


register_suite(
    Suite(
        name="cec2020",
        summary="The CEC 2020 suite of 57 real-world problems. 17 of them need `rdexkit data fetch`.",
        build=cec2020,
        numbering=CEC2020_IDS,
        check=lambda: None,
        facts=_facts,
        data=CEC2020,
    )
)
