"""A problem without its functions: all that an optimiser keeps of it."""

from typing import NoReturn

from rdexkit.core.arrays import FloatArray
from rdexkit.core.errors import InputError
from rdexkit.core.problem import Problem
from rdexkit.problems.function import FunctionProblem
from rdexkit.problems.variables import Variables


class SearchBox(Problem):
    def __init__(self, variables: Variables, tolerance: float) -> None:
        super().__init__(variables.lower, variables.upper, tolerance=tolerance)
        self.variables, self.integer = variables, variables.integer

    @classmethod
    def of(cls, problem: Problem) -> "SearchBox":
        if isinstance(problem, FunctionProblem | SearchBox):
            return cls(problem.variables, problem.tolerance)
        return cls(Variables.of(problem), problem.tolerance)

    def evaluate(self, x: FloatArray) -> NoReturn:
        raise InputError("An optimiser has no functions to evaluate: tell it the values.")
