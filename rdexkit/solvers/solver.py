"""An outside solver with its settings, and the loop that restarts it."""

from collections.abc import Callable
from copy import deepcopy
from dataclasses import dataclass, field
from importlib import import_module, util
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from rdexkit.core import parameters
from rdexkit.core.errors import InputError, RdexkitError
from rdexkit.core.evaluator import Evaluator
from rdexkit.core.limits import MAX_BUDGET, MAX_DIM
from rdexkit.core.problem import Problem
from rdexkit.core.result import RunResult
from rdexkit.core.threads import one_thread
from rdexkit.running import Plan, SearchBox
from rdexkit.running.run import Step
from rdexkit.solvers.counted import CountedProblem, ProblemOfRun, RunOver, Stalled
from rdexkit.solvers.run import SolverRun

MAX_IDLE_ATTEMPTS = 10
"""A solver is given up after this many attempts in a row without a new point."""


class SolverError(RdexkitError):
    """An outside solver raised, or stopped asking for new points."""

    result: RunResult | None = None
    """The run up to the fault, if it had evaluated a point."""


@dataclass(frozen=True)
class Solver:
    """A registered function with its settings. `build_solver` makes one; `register_solver` has the fields."""

    name: str
    function: Callable[..., object]
    settings: dict[str, Any] = field(default_factory=dict)
    requires: tuple[str, ...] = ()
    extra: str = ""
    restart_on: tuple[type[Exception], ...] = ()
    max_dim: int = MAX_DIM

    def check_installed(self) -> None:
        """Refuse to start without the modules that the solver needs."""
        for module in self.requires:
            if util.find_spec(module) is None:
                fix = f'pip install ".[{self.extra}]" (in a clone)' if self.extra else f"pip install {module}"
                raise InputError(f"The solver {self.name} needs {module}: {fix}.")

    def versions(self) -> dict[str, str]:
        """Return the version of each required module, since results depend on them."""
        from importlib.metadata import PackageNotFoundError, version

        found = {}
        for module in self.requires:
            try:
                found[module] = version(module)
            except PackageNotFoundError:
                found[module] = str(getattr(import_module(module), "__version__", ""))
        return found

    def check_fits(self, dim: int, budget: int) -> None:
        """Refuse a problem size or a budget that this solver cannot run with."""
        self.check_installed()
        parameters.integer("budget", budget, 1, MAX_BUDGET)
        if dim > self.max_dim:
            raise InputError(
                f"The solver {self.name} takes at most {self.max_dim:,} variables, not {dim:,}: "
                "choose another algorithm."
            )

    def run(
        self,
        problem: Problem,
        *,
        budget: int,
        seed: int,
        x0: ArrayLike | None = None,
        observe: Callable[[Evaluator], object] | None = None,
    ) -> RunResult:
        """Restart the solver until the budget is spent. The result's `generations` counts the restarts.

        The points `x0` (k, D) are evaluated first, and are the first starts. `observe` is called after each
        batch of evaluations, and ends the run by returning true.
        """
        self.check_fits(problem.dim, budget)
        box = SearchBox.of(problem)
        starts = None if x0 is None else box.variables.starts(x0)
        run = SolverRun(box, Plan(self, int(budget), parameters.integer("seed", seed, 0), starts))

        def step() -> str | None:
            ending = run.step(problem)
            return "callback" if observe is not None and observe(run.evaluator) else ending

        run.keep_feasible(problem)
        try:
            run.drive(step)
        except SolverError as error:
            error.result = run.result() if run.nfev else None
            raise
        return run.result()

    def search(self, run: SolverRun, step: Step) -> str | None:
        """Drive the run, and return why it is over; or None if the search must start again."""
        problem, plan = run.box, run.plan
        seeds = np.random.default_rng(plan.seed + run.nfev)
        starts = np.empty((0, problem.dim)) if plan.x0 is None or run.nfev else plan.x0
        counted = ProblemOfRun(run, step, starts)
        fault: BaseException | None = None
        try:
            with one_thread():
                if len(starts):
                    counted.evaluate(starts)
                if (problem.lower == problem.upper).all():
                    counted.evaluate([problem.lower])
                    counted.reason = "exhausted"
                else:
                    self._restart_until_over(run, counted, seeds)
        except RunOver:
            pass
        except (Exception, SystemExit) as error:
            fault = None if counted.over else error  # A library may wrap `RunOver` in an error of its own.
        if counted.failure is not None:
            raise counted.failure
        if fault is not None:
            raise self._blame(fault, run.evaluator) from fault
        return counted.reason

    def _restart_until_over(
        self, run: SolverRun, problem: CountedProblem, seeds: np.random.Generator
    ) -> None:
        idle_attempts = 0
        while True:
            spent, ending = problem.nfev, "returned; use the seed to vary its start"
            # Every library takes a seed in this range, and some read 0 as "use the clock".
            seed = int(seeds.integers(1, 2**31))
            try:
                self.function(problem, problem.remaining, seed, **deepcopy(self.settings))
            except self.restart_on as error:
                ending = f"raised {type(error).__name__}: {error}"
            if problem.over:
                return
            idle_attempts = 0 if problem.nfev > spent else idle_attempts + 1
            if idle_attempts == MAX_IDLE_ATTEMPTS:
                raise Stalled(f"{idle_attempts} attempts in a row asked for none, and the last {ending}")
            problem.restarts = run.restarts = run.restarts + 1

    def _blame(self, fault: BaseException, evaluator: Evaluator) -> SolverError:
        stalled = isinstance(fault, Stalled)
        what = "stopped asking for new points" if stalled else f"raised {type(fault).__name__}"
        return SolverError(
            f"The solver {self.name} {what} after {evaluator.nfev:,} of {evaluator.budget:,} evaluations: "
            f"{str(fault).rstrip('.') or 'it gave no reason'}."
        )
