"""One problem of the suite."""

from functools import cached_property
from typing import Any

from rdexkit.problems.pointwise.problem import PointwiseProblem
from rdexkit.problems.pymoo_adapter import by_name
from rdexkit.problems.suites import Facts, Numbering, Suite, register_suite

CEC2006_IDS = Numbering("CEC 2006", "g", 24)


def cec2006(id: int | str) -> "Cec2006":
    """Return problem `id` (1 to 24, or a name such as "g06") of the CEC 2006 suite, as pymoo defines it."""
    return Cec2006(CEC2006_IDS.number(id))


class Cec2006(PointwiseProblem):
    """Built by `cec2006`."""

    def __init__(self, id: int) -> None:
        from rdexkit.problems.classic.table import TABLE

        super().__init__(CEC2006_IDS.name(id), TABLE[id])
        self.id = id

    @cached_property
    def source(self) -> Any:
        """The same problem in pymoo. Needs the `pymoo` extra."""
        return by_name(f"g{self.id}")


def _facts(id: int) -> Facts:
    from rdexkit.problems.classic.table import TABLE

    problem = TABLE[id]
    return Facts("cec2006", len(problem.bounds), problem.inequalities, problem.equalities, problem.best_known)


register_suite(
    Suite(
        name="cec2006",
        summary="The CEC 2006 suite, as pymoo defines it.",
        build=cec2006,
        numbering=CEC2006_IDS,
        facts=_facts,
        published_budget=500_000,
    )
)
