"""A run of an outside solver, which calls the problem itself and so cannot be saved."""

from rdexkit.core.evaluator import Evaluator
from rdexkit.core.problem import Values
from rdexkit.running import Plan, Run, SearchBox
from rdexkit.running.points import Points
from rdexkit.running.run import Step


class SolverRun(Run):
    def __init__(self, box: SearchBox, plan: Plan) -> None:
        super().__init__(box, plan)
        self.ledger: Evaluator = Evaluator(plan.budget, 1, box.tolerance)
        self.restarts = 0
        self.told: Values
        """The values of the last asked points, as the solver is to see them."""

    @property
    def evaluator(self) -> Evaluator:
        return self.ledger

    @property
    def generations(self) -> int:
        return self.restarts

    @property
    def iterations(self) -> int:
        """D + 1 evaluations, the price of one gradient, count as one."""
        return self.ledger.nfev // (self.box.dim + 1)

    def propose(self) -> None:
        """The solver has asked before it takes a step."""

    def drive(self, step: Step) -> str:
        while (reason := self.plan.algorithm.search(self, step)) is None:
            self.restarts += 1
        return str(reason)

    def _learn(self, points: Points) -> None:
        x, f, g, h = points
        assert self.asked is not None
        self.told = f, g if self.guard is None else self.guard.as_asked(self.asked, x, g), h
        self._clear()
